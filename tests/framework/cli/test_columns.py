"""What `default` makes of columns and groups, on made-up people."""

import csv
import json
import random
import re
import uuid
from collections import Counter

import pytest


def word(generator, syllables=3):
    return "".join(generator.choice("bdfgklmnprstv") + generator.choice("aeiou") for _ in range(syllables))


def people(count, seed=1):
    generator = random.Random(seed)
    return [
        {
            "first": word(generator, 2),
            "last": word(generator),
            "born": (generator.randrange(1940, 2000), generator.randrange(1, 13), generator.randrange(1, 29)),
            "at": (generator.uniform(50, 52), generator.uniform(-2, 2)),
        }
        for _ in range(count)
    ]


@pytest.fixture
def write(tmp_path):
    def write_table(name, rows):
        with open(tmp_path / name, "w", newline="") as file:
            table = csv.DictWriter(file, ["id", *rows[0]])
            table.writeheader()
            table.writerows({"id": i, **row} for i, row in enumerate(rows))
        return name

    return write_table


@pytest.fixture
def noisy(write):
    """The first 300 rows of each table are the same people, under other names for the columns and much noise."""
    generator = random.Random(2)
    words = [word(generator) for _ in range(400)]

    def noise():
        return {
            "key": str(uuid.UUID(int=generator.getrandbits(128))),
            "loaded": "2024-05-{}T{}:{}".format(*(generator.randrange(10, end) for end in (14, 24, 60))),
            "note": " ".join(generator.choices(words, k=8)),
        }

    everyone = people(1200)
    a = [{"name": f"{p['first']} {p['last']}", "dob": "{}{:02}{:02}".format(*p["born"]), **noise()} for p in everyone]
    b = [
        {"birthday": "{2}/{1}/{0}".format(*p["born"]), "given": p["first"], "family": p["last"], **noise()}
        for p in everyone
    ]
    return write("a.csv", a[:400]), write("b.csv", b[:300] + b[400:])


def pairs_in(path):
    return [line.split(",")[:2] for line in path.read_text().splitlines()[1:]]


def found(pairs, count=300):
    return sum(a == b and int(a) < count for a, b in pairs)


@pytest.mark.sanitize
def test_columns_are_paired_by_content_and_noise_counts_for_nothing(program, noisy, tmp_path):
    done = program("block", *noisy, "-k", 1, "--report", "run.html", "-o", "pairs.csv")
    counted, others = re.search(r"Columns that counted: (.*); little or not at all: (.*)\.", done.stderr).groups()
    assert {part.rsplit(" ", 1)[0] for part in counted.split(", ")} == {"name ~ given + family", "dob ~ birthday"}
    assert set(others.split(", ")) == {"key", "loaded", "note"}
    assert found(pairs_in(tmp_path / "pairs.csv")) == 300
    assert re.search(r"<th>dob ~ birthday</th><td>\d+%, as dates</td>", (tmp_path / "run.html").read_text())


def test_a_run_says_little_unless_it_is_asked(program, noisy):
    said = program("block", *noisy, "-o", "pairs.csv").stderr.splitlines()
    assert [line.split()[0] for line in said] == ["a.csv:", "b.csv:", "Columns", "Expected", "Wrote"]
    assert "Score by cosine" in program("block", *noisy, "--verbose").stderr


@pytest.mark.parametrize("options", [("-k", "auto"), ("--matches", "known.csv", "-k", 2)])
def test_the_plan_holds_the_model_and_gives_the_same_bytes(program, noisy, tmp_path, options):
    (tmp_path / "known.csv").write_text("a_id,b_id\n" + "".join(f"{i},{i}\n" for i in range(100)))
    outputs = {program("block", *noisy, *options, "--threads", n, "--plan", "plan.yaml").stdout for n in (1, 5)}
    (tmp_path / "known.csv").unlink()
    assert outputs == {program("run", "plan.yaml").stdout}


def test_a_model_can_be_written_by_hand(program, noisy, tmp_path):
    def run(column):
        return program.pairs(
            "block", *noisy, "-k", 1, "--set", f"stages=[{{use: columns, share: 0.9, model: [{column}]}}]"
        )

    assert found(run("{a: dob, b: birthday, type: date}")) > 250 > 100 > found(run("{a: loaded}"))
    assert "expected 7 numbers" in program.refusal(
        "block", *noisy, "--set", "stages=[{use: columns, model: [{a: note, evidence: [1, 2]}]}]"
    )
    assert "no column 'dobb'" in program.refusal(
        "block", *noisy, "--set", "stages=[{use: columns, model: [{a: dobb}]}]"
    )


def test_known_matches_overrule_the_guess(program, write, tmp_path):
    """Each row of A has the name and the street of one row of B, and the account of another, which is its match."""
    generator = random.Random(3)
    rows = [
        {"name": word(generator, 4), "street": word(generator, 4), "account": word(generator, 5)} for _ in range(300)
    ]
    tables = write("a.csv", rows), write("b.csv", [rows[i - 1] | {"account": rows[i]["account"]} for i in range(300)])
    (tmp_path / "known.csv").write_text("a_id,b_id\n" + "".join(f"{i},{i}\n" for i in range(60)))
    assert found(program.pairs("block", *tables, "-k", 1)) < 30
    assert found(program.pairs("block", *tables, "-k", 1, "--matches", "known.csv")) == 300


def test_a_point_in_one_cell_tells_namesakes_apart(program, write):
    generator = random.Random(4)
    shops = [{"name": f"chain {generator.choice(['north', 'south', 'west'])}", "at": p["at"]} for p in people(900)]
    a = [shop | {"at": "{:.6f}, {:.6f}".format(*shop["at"])} for shop in shops[:300]]
    moved = [[x + generator.uniform(-3e-4, 3e-4) for x in shop["at"]] for shop in shops]
    b = [shop | {"at": "POINT ({1:.5f} {0:.5f})".format(*at)} for shop, at in zip(shops, moved, strict=True)]
    assert found(program.pairs("block", write("a.csv", a), write("b.csv", b), "-k", 2)) >= 295


def test_values_that_wander_are_compared_as_whole_records(program, write):
    everyone = [[p["first"], p["last"], str(p["born"][0])] for p in people(300)]
    generator = random.Random(5)
    tables = [write(name, [dict(zip("xyz", generator.sample(p, 3), strict=True)) for p in everyone]) for name in "ab"]
    done = program("block", *tables, "-k", 1)
    assert "Values wander" in done.stderr and "Columns that counted" not in done.stderr
    assert found(line.split(",")[:2] for line in done.stdout.splitlines()[1:]) >= 298


@pytest.mark.sanitize
def test_k_auto_gives_a_group_its_pairs_and_a_lone_record_few(program, write):
    generator = random.Random(6)
    everyone = people(1100)
    groups = [0] * 100 + [1] * 20 + list(range(2, 100)) * 2 + list(range(100, 1100))
    generator.shuffle(groups)
    rows = [
        {"name": f"{p['first']} {p['last']}", "born": "{}-{}-{}".format(*p["born"]), "order": word(generator)}
        for p in (everyone[group] for group in groups)
    ]
    pairs = [(int(a), int(b)) for a, b in program.pairs("block", write("a.csv", rows), "-k", "auto")]
    assert sum(groups[a] == groups[b] for a, b in pairs) == 100 * 99 // 2 + 20 * 19 // 2 + 98
    ends = Counter(row for pair in pairs for row in pair)
    assert sum(ends[row] for row, group in enumerate(groups) if group >= 100) < 1000


def test_k_auto_cuts_a_flood_so_that_it_stays_connected(program, write, tmp_path):
    rows = [{"name": f"{p['first']} {p['last']}"} for p in people(500)] + [{"name": "acme ltd"}] * 20_000
    done = program("block", write("a.csv", rows), "-k", "auto", "-o", "pairs.csv", "--stats", "stats.json")
    assert "identical records" in done.stderr
    assert json.loads((tmp_path / "stats.json").read_text())["pairs"] < 20_000**2 / 20
    leaders = list(range(len(rows)))

    def leader(row):
        while leaders[row] != row:
            leaders[row] = row = leaders[leaders[row]]
        return row

    for a, b in pairs_in(tmp_path / "pairs.csv"):
        if min(int(a), int(b)) >= 500:
            low, high = sorted((leader(int(a)), leader(int(b))))
            leaders[high] = low
    assert {leader(row) for row in range(500, len(rows))} == {500}


def test_k_auto_needs_a_stage_that_chooses(program, noisy):
    assert "nothing in this pipeline chooses k" in program.refusal("block", *noisy, "-k", "auto", "--pipeline", "bm25")


def test_exclude_leaves_columns_out_of_the_tables_that_have_them(program, noisy):
    said = program("block", *noisy, "--exclude", "key,Note,dob").stderr
    assert "text: name, loaded\n" in said and "text: birthday, given, family, loaded\n" in said
    assert "no column 'nte' to exclude; did you mean 'note'?" in program.refusal("block", *noisy, "--exclude", "nte")
    assert "no column 'dob' to exclude" in program.refusal("block", *noisy, "--exclude-b", "dob")
    assert "leaves no column" in program.refusal("block", "a.csv", "--columns", "name", "--exclude", "name")
