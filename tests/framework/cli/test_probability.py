"""Scores as probabilities, and the choices that read them, as a user runs them."""

import csv
import io
import json
import random
import subprocess
import sys
from collections import Counter

import pytest

HEADER = ["id", "first_name", "last_name", "born", "street", "phone"]


def person(rng):
    def word():
        return "".join(rng.choice("bdfgklmnprstvz") + rng.choice("aeiou") for _ in range(rng.randint(3, 4))).title()

    born = f"{rng.randint(1940, 2005)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
    return [word(), word(), born, f"{rng.randint(1, 99)} {word()} Road", f"07{rng.randrange(10**8, 10**9)}"]


def mistyped(record, rng):
    column = rng.choice([0, 1, 3])
    at = rng.randrange(3, 6) if column < 3 else -7
    return [*record[:column], record[column][:at] + "x" + record[column][at + 1 :], *record[column + 1 :]]


def save(path, records, header=HEADER):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header, *([i, *record] for i, record in enumerate(records))])
    return path.name


@pytest.fixture
def customers(tmp_path):
    """600 people. Rows 600 to 639 are the first 40 again, and rows 640 to 739 are the spouses of the next 100."""
    rng = random.Random(5)
    records = [person(rng) for _ in range(600)]
    records += [mistyped(record, rng) for record in records[:40]]
    records += [[(own := person(rng))[0], record[1], own[2], *record[3:]] for record in records[40:140]]
    save(tmp_path / "a.csv", records)
    return records


DUPLICATES = {(i, 600 + i) for i in range(40)}


def scores(done):
    return {(int(a), int(b)): float(score) for a, b, score in list(csv.reader(io.StringIO(done.stdout)))[1:]}


def clusters(program, *arguments):
    program("block", *arguments, "-o", "pairs.csv", "--clusters", "clusters.csv")
    with open(program.folder / "clusters.csv") as file:
        return {(row["table"], row["id"]): row["cluster"] for row in csv.DictReader(file)}


@pytest.mark.sanitize
def test_a_plain_run_finds_the_duplicates_and_says_what_it_expects(program, customers, tmp_path):
    done = program("block", "a.csv", "--stats", "stats.json")
    found = scores(done)
    assert {pair for pair, score in found.items() if score > 0.5} == DUPLICATES
    assert len(found) < len(customers) / 2
    assert done.stdout == program("block", "a.csv", "-k", "auto", "--threads", 1).stdout
    details = json.loads((tmp_path / "stats.json").read_text())["details"]
    assert 36 <= details["expected_matches"] <= 44 and 0.97 < details["expected_share_kept"] <= 1
    assert f"Expected matches: about {details['expected_matches']:.0f}, of which the pairs hold" in done.stderr
    assert len(set(clusters(program, "a.csv").values())) == 700


@pytest.mark.parametrize("least", [0, 0.00001, 0.01, 0.9])
def test_min_score_keeps_exactly_the_pairs_from_it_up(program, customers, least):
    every = scores(program("block", "a.csv", "--set", "reranker.min_score=0"))
    assert len(every) > 10 * len(customers)
    assert scores(program("block", "a.csv", "--min-score", least)) == {p: s for p, s in every.items() if s >= least}


def test_min_score_works_in_other_pipelines_and_in_an_index(program, customers, tmp_path):
    every = scores(program("block", "a.csv", "--pipeline", "k-join"))
    some = scores(program("block", "a.csv", "--pipeline", "k-join", "--min-score", 0.5))
    assert some == {pair: score for pair, score in every.items() if score >= 0.5} and 0 < len(some) < len(every)
    program("index", "create", "index", save(tmp_path / "stored.csv", customers[:600]))
    found = scores(program("index", "search", "index", save(tmp_path / "new.csv", customers[600:]), "--min-score", 0.5))
    assert set(found) == {(i, i) for i in range(40)}


@pytest.mark.parametrize("options", [(), ("--recall", 0.98), ("--min-score", 0.3), ("--one-to-one",)])
def test_a_plan_gives_the_same_bytes(program, customers, options):
    done = program("block", "a.csv", *options, "--plan", "plan.yaml")
    assert len(set(scores(done)) & DUPLICATES) >= 39
    assert program("run", "plan.yaml").stdout == done.stdout


def test_a_lower_recall_keeps_fewer_pairs(program, customers):
    low, high = (set(scores(program("block", "a.csv", "--recall", recall))) for recall in (0.5, 0.999))
    assert low < high and len(low & DUPLICATES) >= 20 and high >= DUPLICATES


def test_one_to_one_leaves_a_record_without_a_match_unpaired(program, customers, tmp_path):
    tables = save(tmp_path / "old.csv", customers[:600]), save(tmp_path / "new.csv", customers[600:])
    assert set(scores(program("block", *tables, "--one-to-one"))) == {(i, i) for i in range(40)}
    assert len(scores(program("block", *tables, "--one-to-one", "--min-score", 0))) == 140


def test_a_role_that_the_user_gives_counts(program, tmp_path):
    rng = random.Random(6)
    records = [[*person(rng), f"x{rng.randrange(10**4)}"] for _ in range(400)]
    records += [mistyped(record, rng) for record in records[:100]]
    records += [[*record[:-1], f"x{rng.randrange(10**4)}"] for record in records[100:110]]
    table = save(tmp_path / "a.csv", records, [*HEADER, "karta"])

    def with_another_card(role):
        done = program("block", table, "-v", "--min-score", 0, "--set", f"reranker.roles.{role}=karta")
        assert f"karta: {role}" in done.stderr
        return [scores(done)[100 + i, 500 + i] for i in range(10)]

    assert all(fixed < free for fixed, free in zip(*map(with_another_card, ("identifier", "address")), strict=True))
    assert "no column 'carta' is compared" in program.refusal("block", table, "--set", "reranker.roles.sex=carta")


def test_a_column_with_a_given_role_is_compared_however_many_there_are(program, customers, tmp_path):
    rng = random.Random(8)
    extra = [[f"w{rng.randrange(10**6)}" for _ in range(70)] for _ in customers]
    extra[600:640] = extra[:40]
    records = [[*record, *more, rng.choice("xy")] for record, more in zip(customers, extra, strict=True)]
    table = save(tmp_path / "a.csv", records, [*HEADER, *(f"c{i}" for i in range(70)), "kind"])
    assert "kind: code" in program("block", table, "-v", "--set", "reranker.roles.code=kind").stderr


@pytest.mark.parametrize("is_near", [False, True])
def test_a_flood_of_copies_is_one_cluster_and_leaves_the_others_as_they_were(program, customers, tmp_path, is_near):
    rng = random.Random(7)
    copied = person(rng)
    flood = [mistyped(mistyped(copied, rng), rng) if is_near else copied for _ in range(1500)]
    before, after = clusters(program, "a.csv"), clusters(program, save(tmp_path / "a.csv", customers + flood))
    assert len({cluster for record, cluster in after.items() if record not in before}) == 1
    assert {record: after[record] for record in before} == before


def test_a_file_that_is_no_model_is_refused(program, customers, tmp_path):
    for text, fault in (("1 2 3\n", "weights, found 3"), ("# x\n1\nnan", "a weight on line 3"), ("id,name", "line 1")):
        (tmp_path / "model.txt").write_text(text)
        assert fault in program.refusal("block", "a.csv", "--set", "reranker.model=model.txt")


HARD = [
    *("contact-formats", "house-letters", "legal-forms", "married-names", "nicknames", "pack-sizes", "paper-parts"),
    *("recurring-payments", "spouses", "swapped-fields", "thin-records", "twins"),
]


@pytest.mark.parametrize("name", HARD)
def test_hard_matches_merge_and_look_alikes_do_not(program, shared_data, name):
    folder = shared_data.parent / "cases/tables" / name
    tables = sorted(folder.glob("[ab].csv"))
    cluster_of = clusters(program, *tables)
    merged = Counter()
    for a, b, label, *_ in list(csv.reader((folder / "hard.csv").read_text().splitlines()))[1:]:
        merged[label, cluster_of["a", a] == cluster_of[tables[-1].stem, b]] += 1
    assert merged["1", True] >= 9 * merged["1", False] and merged["0", False] >= 9 * merged["0", True]


@pytest.mark.parametrize(
    ("name", "least"),
    [("../cases/tables/rare-duplicates", 0.9), ("../cases/tables/households", 0.9), ("reviews-haematology", 0.82)],
)
def test_rare_duplicates_get_few_pairs_and_right_clusters(program, shared_data, name, least):
    folder = shared_data / name
    rows = len(clusters(program, folder / "a.csv"))
    assert len((program.folder / "pairs.csv").read_text().splitlines()) <= rows
    figures = program("evaluate", "clusters.csv", "--truth", folder / "matches.csv", "--stats", "-").stdout
    assert json.loads(figures)["f1"] >= least


def test_tables_without_duplicates_stay_apart(program, shared_data, tmp_path):
    tool = shared_data.parent / "tools/thin_out.py"
    subprocess.run([sys.executable, "-B", tool, tmp_path, shared_data / "rldata10000"], check=True)
    for table in (shared_data.parent / "cases/tables/no-duplicates/a.csv", "rldata10000-none/a.csv"):
        sizes = Counter(clusters(program, table).values()).values()
        assert sum(size for size in sizes if size > 1) <= 0.005 * sum(sizes)


def test_namesakes_in_a_register_stay_apart(program, shared_data, tmp_path):
    folder = shared_data / "baseball-register"
    (header, *a), (_, *b), (_, *matches) = (
        csv.reader((folder / name).read_text().splitlines()) for name in ("a.csv", "b.csv", "matches.csv")
    )
    rows = [[side + row[0], *row[1:]] for side, own in (("a", a), ("b", b)) for row in own if row[2].startswith("Ba")]
    with open(tmp_path / "a.csv", "w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    cluster_of = clusters(program, "a.csv")
    truth = [
        (("a", "a" + x), ("a", "b" + y)) for x, y in matches if {("a", "a" + x), ("a", "b" + y)} <= cluster_of.keys()
    ]
    claimed = sum(size * (size - 1) // 2 for size in Counter(cluster_of.values()).values())
    assert 2 * sum(cluster_of[x] == cluster_of[y] for x, y in truth) / (claimed + len(truth)) >= 0.9


def test_namesakes_with_little_else_known_are_not_merged(program, shared_data):
    """Each row is another person. Most have no birth date, and many only a surname."""
    lines = (shared_data / "baseball-register/b.csv").read_text().splitlines(keepends=True)[:30001]
    program("block", "-", "-o", "pairs.csv", "--clusters", "clusters.csv", stdin="".join(lines))
    clusters = {line.rsplit(",", 1)[1] for line in (program.folder / "clusters.csv").read_text().splitlines()[1:]}
    assert len(clusters) > 0.995 * 30000
