"""A saved index, as its user meets it."""

import csv
import itertools
import random
import re
import shutil

import pytest

pytestmark = pytest.mark.sanitize

HEADER = "id,name,street,country"


class People:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.words = ["".join(self.random.choices("abcdefghiklmnoprstu", k=6)) for _ in range(400)]

    def new(self):
        name, street = (" ".join(self.random.sample(self.words, 2)) for _ in range(2))
        return name, f"{self.random.randrange(99)} {street}", self.random.choice(["NO", "SE", "DK"])

    def table(self, prefix, count):
        return {f"{prefix}{i}": self.new() for i in range(count)}


def write(program, name, records, header=HEADER):
    (program.folder / name).write_text("\n".join([header, *(",".join([id, *cells]) for id, cells in records.items())]))
    return name


def rows(program, *arguments, **options):
    return list(csv.DictReader(program(*arguments, **options).stdout.splitlines()))


def info(program, folder="index"):
    return dict(line.split(": ", 1) for line in program("index", "info", folder).stdout.splitlines())


def with_typos(records):
    return {"q" + id: (name[1:], street, country) for id, (name, street, country) in records.items()}


@pytest.fixture
def stored(program):
    records = People(1).table("s", 300)
    program("index", "create", "index", write(program, "master.csv", records))
    write(program, "queries.csv", with_typos(dict(list(records.items())[:40])))
    return records


def test_each_query_finds_its_record_first(program, stored):
    assert program.pairs("index", "search", "index", "queries.csv", "--top", 1) == [
        (f"qs{i}", f"s{i}") for i in range(40)
    ]
    assert len(program.pairs("index", "search", "index", "queries.csv")) == 400
    assert info(program).items() >= {"records": "300", "id": "id", "segments": "1", "refresh_due": "false"}.items()


@pytest.mark.parametrize("pipeline", ["default", "bm25", "shallowblocker", "tau-join"])
def test_a_result_depends_neither_on_other_queries_nor_on_threads(program, stored, pipeline):
    program("index", "create", "other", "master.csv", "--pipeline", pipeline)
    together = rows(program, "index", "search", "other", "queries.csv", "--threads", 3)
    assert together == rows(program, "index", "search", "other", "queries.csv", "--threads", 1)
    for id in ("s0", "s17", "s39"):
        alone = rows(program, "index", "search", "other", write(program, "one.csv", with_typos({id: stored[id]})))
        assert alone == [row for row in together if row["a_id"] == "q" + id] != []


def test_an_exact_join_gives_the_pairs_of_block(program, stored):
    (program.folder / "plan.yaml").write_text(
        "plan: [{tokenizer: word, weighting: binary, measure: jaccard, tau: 0.2}]"
    )
    program("index", "create", "other", "master.csv", "--pipeline", "plan.yaml", "--top", 300)
    oracle = rows(program, "block", "queries.csv", "master.csv", "--pipeline", "plan.yaml", "--set", "join=exhaustive")
    assert rows(program, "index", "search", "other", "queries.csv") == oracle
    assert len(oracle) > 40


def test_records_are_found_however_far_apart_they_are_stored(program):
    # The gaps in a word's list take one, two or three bytes.
    wanted = list(itertools.accumulate([0, 1, 128, 129, 2, 16384, 16385, 300, 1]))
    records = {str(i): (f"w{i} {'rare' * (i in wanted)}",) for i in range(wanted[-1] + 1)}
    (program.folder / "plan.yaml").write_text("plan: [{tokenizer: word, weighting: binary, measure: jaccard, k: 10}]")
    program("index", "create", "index", write(program, "master.csv", records, "id,name"), "--pipeline", "plan.yaml")
    pairs = program.pairs("index", "search", "index", write(program, "one.csv", {"q": ("rare",)}, "id,name"))
    assert pairs == [("q", str(i)) for i in wanted]


def test_scores_stay_until_a_refresh(program, stored):
    def best():
        return rows(program, "index", "search", "index", "queries.csv", "--top", 1)

    before = best()
    unlike = {f"n{i}": (f"zzz{i} yyy", f"xxx{i}", "") for i in range(100)}
    added = program("index", "add", "index", write(program, "new.csv", unlike), "--no-refresh")
    assert "'index refresh' is due" in added.stderr
    assert best() == before
    program("index", "merge", "index")
    assert best() == before
    assert info(program)["refresh_due"] == "true"
    program("index", "refresh", "index")
    assert best() != before
    assert [row["b_id"] for row in best()] == [row["b_id"] for row in before]
    assert info(program).items() >= {"refresh_due": "false", "learned_from_records": "400"}.items()


def test_an_add_refreshes_the_index_when_that_is_due(program, stored):
    people = People(2)
    program("index", "add", "index", write(program, "new.csv", people.table("n", 70)))
    assert info(program)["learned_from_records"] == "300"
    assert "refreshed" in program("index", "add", "index", write(program, "new.csv", people.table("m", 10))).stderr
    assert info(program).items() >= {"refresh_due": "false", "learned_from_records": "380"}.items()


def test_added_records_are_paired_with_the_old_and_once_with_each_other(program, stored):
    twin = People(2).new()
    new = {"n0": stored["s5"], "n1": twin, "n2": twin, "s7": stored["s8"]}
    pairs = program.pairs("index", "add", "index", write(program, "new.csv", new), "-o", "-", "--top", 1)
    assert pairs == [("n0", "s5"), ("n1", "n2"), ("s7", "s8")]
    assert info(program)["records"] == "303"


def test_rules_and_cells(program, stored):
    found = rows(program, "index", "search", "index", "queries.csv", "--must-agree", "country", "--side-by-side")
    assert len(found) == 400
    assert all(row["a_country"] == row["b_country"] and row["b_name"] == stored[row["b_id"]][0] for row in found)
    program("index", "create", "other", "master.csv", "--must-differ", "country")
    assert all(stored[a[1:]][2] != stored[b][2] for a, b in program.pairs("index", "search", "other", "queries.csv"))
    assert "no column 'country'" in program.refusal("index", "search", "other", "-", stdin="id,name\n1,x\n")


def test_columns_are_matched_by_name(program, stored):
    expected = program("index", "search", "index", "queries.csv").stdout
    turned = {id: cells[::-1] for id, cells in with_typos(dict(list(stored.items())[:40])).items()}
    assert (
        program("index", "search", "index", write(program, "q.csv", turned, "id,COUNTRY,street,name")).stdout
        == expected
    )
    done = program("index", "search", "index", "-", stdin=f"id,person\n1,{stored['s3'][0]}\n")
    assert "lacks 'name', 'street' and 'country'" in done.stderr
    assert done.stdout.splitlines()[1].startswith("1,s3,")


def test_a_new_column_is_kept(program, stored):
    added = program("index", "add", "index", "-", stdin="id,name,street,country,phone\nn,Ada Byron,1 Way,UK,555123\n")
    assert "also has 'phone'" in added.stderr
    program("index", "merge", "index")
    best = rows(program, "index", "search", "index", "-", "--side-by-side", stdin="id,name\n1,Ada Byron\n")[0]
    assert (best["b_id"], best["b_phone"]) == ("n", "555123")


def test_records_without_ids_are_numbered_on(program):
    program("index", "create", "index", "-", stdin="name,town\nAnna Berg,Oslo\nCarl Dahl,Lund\n")
    program("index", "remove", "index", "-", stdin="1\n")
    program("index", "add", "index", "-", stdin="id,name,town\n0,Eva Falk,Visby\n")
    pairs = program.pairs(
        "index", "search", "index", "-", "--top", 1, stdin="name,town\nEva Falk,Visby\nAnna Berg,Oslo\n"
    )
    assert pairs == [("0", "2"), ("1", "0")]


def test_a_table_without_the_ids_is_not_added(program, stored):
    for table in ("name,street\nAnna,1 Way\n", "order_id,name\ns1,Anna\n"):
        assert "has its ids from the column 'id'" in program.refusal("index", "add", "index", "-", stdin=table)
    own = "key,name,street,country\ns1,Anna,1 Way,SE\n"
    assert "replaced 1" in program("index", "add", "index", "-", "--id", "key", stdin=own).stderr


@pytest.mark.parametrize(
    "ids",
    ["s1\ns2\n", "id\ns1\ns2\n", '"id"\n"s1"\n"s2"\n', "name,ID\nx,s1\ny,s2\ny,s2\n", '{"id":"s1"}\n{"id":"s2"}\n'],
)
def test_ids_to_remove_come_in_several_layouts(program, stored, ids):
    done = program("index", "remove", "index", "-", stdin=ids)
    assert "Removed 2 records" in done.stderr and "warning" not in done.stderr
    assert not {"s1", "s2"} & {b for _, b in program.pairs("index", "search", "index", "queries.csv")}
    assert "no record for 2 ids" in program.refusal("index", "remove", "index", "-", stdin=ids)


def test_a_merge_erases_what_was_removed_or_replaced(program, stored):
    def on_disk(text):
        return any(text.encode() in file.read_bytes() for file in (program.folder / "index").iterdir())

    program("index", "remove", "index", "-", "--erase-later", stdin="s1\n")
    program("index", "add", "index", write(program, "new.csv", {"s2": ("a", "b", "c")}))
    assert on_disk(stored["s1"][0]) and info(program)["removed_but_on_disk"] == "2"
    program("index", "merge", "index")
    assert [on_disk(stored[id][0]) for id in ("s1", "s2", "s3")] == [False, False, True]


def test_an_emptied_index_goes_on(program, stored):
    program("index", "remove", "index", "master.csv")
    assert program.pairs("index", "search", "index", "queries.csv") == []
    program("index", "merge", "index")
    assert "has no records" in program.refusal("index", "refresh", "index")
    program("index", "add", "index", "master.csv")
    assert program.pairs("index", "search", "index", "queries.csv")[0] == ("qs0", "s0")


def test_what_was_learned_from_matches_outlasts_a_refresh(program, stored):
    write(program, "both.csv", stored | with_typos(dict(list(stored.items())[:60])))
    (program.folder / "known.csv").write_text("a_id,b_id\n" + "".join(f"s{i},qs{i}\n" for i in range(60)))
    program("index", "create", "other", "both.csv", "--matches", "known.csv")
    before = program("index", "search", "other", "queries.csv").stdout
    assert "Keeping what was learned" in program("index", "refresh", "other").stderr
    assert program("index", "search", "other", "queries.csv").stdout == before
    program("index", "refresh", "index")
    assert (info(program)["learned_from_matches"], info(program, "other")["learned_from_matches"]) == ("false", "true")


def test_columns_that_were_guessed_at_count_less_than_the_whole_record(program, stored):
    def share(file):
        return float(re.search(r"\bshare: ([\d.]+)", (program.folder / file).read_text())[1])

    write(program, "both.csv", stored | with_typos(dict(list(stored.items())[:60])))
    (program.folder / "known.csv").write_text("a_id,b_id\n" + "".join(f"s{i},qs{i}\n" for i in range(60)))
    program("block", "both.csv", "--plan", "plan.yaml")
    program("index", "create", "guessed", "both.csv")
    program("index", "create", "taught", "both.csv", "--matches", "known.csv")
    assert share("guessed/manifest.yaml") == 0.4 < min(share("plan.yaml"), share("taught/manifest.yaml"))


def test_a_users_stage_takes_part_and_is_missed_when_gone(program, build):
    (program.folder / "plugins").mkdir()
    shutil.copy(build / "tests/stage_plugins/stage-close-numbers.so", program.folder / "plugins")
    (program.folder / "own.yaml").write_text(
        "plugin_paths: [plugins]\nplan: [{tokenizer: word, weighting: binary, measure: dice, k: 5}]\n"
        "stages: [{use: close-numbers, column: price, within: 1}]\n"
    )
    program(
        "index", "create", "index", "-", "--pipeline", "own.yaml", stdin="id,name,price\n1,red pen,10\n2,red pen,900\n"
    )
    query = "id,name,price\nq,red pen,10.1\n"
    assert program.pairs("index", "search", "index", "-", stdin=query) == [("q", "1")]
    (program.folder / "plugins").rename(program.folder / "moved")
    assert "no stage 'close-numbers'" in program.refusal("index", "search", "index", "-", stdin=query)
    assert info(program)["records"] == "2"
    assert program.pairs("index", "search", "index", "-", "--plugin-path", "moved", stdin=query) == [("q", "1")]


def test_changed_synonyms_need_a_refresh(program):
    (program.folder / "names.csv").write_text("William,Bill\n")
    program("index", "create", "index", "-", "--synonyms", "names.csv", stdin="id,name\n1,Bill\n2,Robert\n")
    query = "id,name\nx,William\ny,Bob\n"
    assert program.pairs("index", "search", "index", "-", stdin=query) == [("x", "1")]
    (program.folder / "names.csv").write_text("Bill,William\nRobert,Bob\n")
    assert "has changed since the index was made" in program.refusal("index", "search", "index", "-", stdin=query)
    program("index", "refresh", "index")
    assert program.pairs("index", "search", "index", "-", stdin=query) == [("x", "1"), ("y", "2")]


def test_refusals(program, stored):
    assert "holds an index already" in program.refusal("index", "create", "index", "master.csv")
    assert "needs a folder of its own" in program.refusal("index", "create", ".", "master.csv")
    assert "a blocker works on whole tables" in program.refusal(
        "index", "create", "x", "master.csv", "--pipeline", "minhash"
    )
    assert "has no records" in program.refusal("index", "create", "x", "-", stdin="id,name\n")
    assert not (program.folder / "x").exists()
    assert "there is no such folder" in program.refusal("index", "info", "x")
    assert "is no index" in program.refusal("index", "search", ".", "queries.csv")
    assert "manifest.yaml" in program.refusal("index", "search", "index", "queries.csv", "-o", "index/manifest.yaml")
    assert "did you mean 'search'" in program.refusal("index", "serch")
    assert info(program)["records"] == "300"


@pytest.mark.parametrize("seed", [1, 2])
def test_random_changes_agree_with_a_dict(program, stored, seed):
    people = People(seed + 10)
    model = dict(stored)
    gone = {}
    for step in range(30):
        chosen = people.random.sample(sorted(model), people.random.choice([1, 3, 20]))
        verb = people.random.choice(["add", "add", "add", "replace", "remove", "merge"])
        if verb == "merge":
            program("index", "merge", "index")
        elif verb == "remove":
            gone |= {f"{id}.{step}": model.pop(id) for id in chosen}
            program("index", "remove", "index", "-", *["--erase-later"] * (step % 2), stdin="\n".join(chosen))
        else:
            new = people.table(f"n{step}.", len(chosen)) if verb == "add" else {id: people.new() for id in chosen}
            gone |= {f"{id}.{step}": model[id] for id in new if id in model}
            model |= new
            program("index", "add", "index", write(program, "new.csv", new))
        if step % 6 == 5:
            asked = dict(people.random.sample(sorted(model.items()), 30)) | dict(list(model.items())[-10:])
            write(program, "asked.csv", asked | {"gone " + id: cells for id, cells in list(gone.items())[-10:]})
            found = rows(program, "index", "search", "index", "asked.csv", "--top", 1, "--side-by-side")
            assert all(model[row["b_id"]] == (row["b_name"], row["b_street"], row["b_country"]) for row in found)
            assert [row["b_id"] for row in found[: len(asked)]] == list(asked)
            assert info(program)["records"] == str(len(model))
            assert int(info(program)["segments"]) <= 5
