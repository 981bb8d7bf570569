"""What an index stores, replaces and erases."""

import csv
import random
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.sanitize

CASES = Path(__file__).parent / "index_cases"
DAY_1, DAY_2, SECRET = (CASES / f"{name}.csv" for name in ("row-index-day1", "row-index-day2", "secret-column"))


def on_disk(program, text):
    return any(text.encode() in file.read_bytes() for file in (program.folder / "index").iterdir())


def facts(program):
    return dict(line.split(": ", 1) for line in program("index", "info", "index").stdout.splitlines())


def best(program, queries, *options, **streams):
    printed = program("index", "search", "index", queries, "--top", 1, "--side-by-side", *options, **streams).stdout
    return list(csv.DictReader(printed.splitlines()))


@pytest.mark.parametrize(("first", "second"), [("", ""), ("index", "index"), ("Unnamed: 0", "")])
def test_a_row_index_replaces_no_record(program, first, second):
    program("index", "create", "index", "-", stdin=first + DAY_1.read_text())
    assert "get the ids 200 to 249" in program("index", "add", "index", "-", stdin=second + DAY_2.read_text()).stderr
    assert facts(program)["records"] == "250"
    assert [best(program, day)[0]["b_id"] for day in (DAY_1, DAY_2)] == ["0", "200"]


def test_a_row_index_is_an_id_when_it_is_named(program):
    program("index", "create", "index", DAY_1)
    assert "give --id column1" in program.refusal("index", "remove", "index", DAY_2)
    assert "replaced 50" in program("index", "add", "index", DAY_2, "--id", "column1").stderr
    assert "warning" not in program("index", "add", "index", DAY_2, "--id", "none").stderr
    assert "Removed 50" in program("index", "remove", "index", DAY_2, "--id", "column1").stderr
    program("index", "create", "named", DAY_1, "--id", "column1")
    assert "replaced 50" in program("index", "add", "named", DAY_2).stderr


@pytest.mark.parametrize("choice", [("--exclude", "ssn"), ("--columns", "first,last,street,city,born")])
def test_a_column_that_is_not_compared_is_not_stored(program, choice):
    program("index", "create", "index", SECRET, *choice)
    assert "b_ssn" not in best(program, SECRET)[0]
    # The index remembers, so a later table needs no flag.
    assert "warning" not in program("index", "add", "index", SECRET).stderr
    program("index", "refresh", "index")
    assert not on_disk(program, "SSN-") and facts(program)["not_stored"] == "[ssn]"
    assert "with --store ssn" in program.refusal("index", "search", "index", SECRET, "--must-agree", "ssn")
    program("index", "add", "index", SECRET, "--store", "ssn")
    assert best(program, SECRET, "--must-agree", "ssn")[0]["b_ssn"] == "SSN-900000"
    assert "ssn" not in facts(program)["compared"]


def test_a_column_is_stored_on_request_until_it_is_dropped(program):
    program("index", "create", "index", SECRET, "--exclude", "first,ssn", "--store", "SSN")
    program("index", "add", "index", SECRET)
    before = best(program, SECRET)
    assert before[0].pop("b_ssn") == "SSN-900000" and "b_first" not in before[0]
    assert "needs 'city'" in program.refusal("index", "merge", "index", "--drop", "city")
    program("index", "merge", "index", "--drop", "ssn")
    assert best(program, SECRET)[0] == before[0]
    program("index", "add", "index", SECRET)
    assert not on_disk(program, "SSN-")


def test_a_rule_keeps_its_column(program):
    program("index", "create", "index", SECRET, "--exclude", "ssn", "--must-differ", "ssn")
    assert all(pair["a_ssn"] != pair["b_ssn"] != "" for pair in best(program, SECRET))
    assert "needs 'ssn'" in program.refusal("index", "merge", "index", "--drop", "ssn")


def test_an_added_table_can_exclude_a_column(program):
    program("index", "create", "index", "-", stdin="id,name,note\n1,Anna Berg,kind\n")
    table = "id,name,note,ssn\n2,Carl Dahl,NOTE-2,SSN-2\n"
    assert "did you mean 'ssn'" in program.refusal("index", "add", "index", "-", "--exclude", "snn", stdin=table)
    assert "did you mean 'ssn'" in program.refusal("index", "add", "index", "-", "--store", "snn", stdin=table)
    program("index", "add", "index", "-", "--exclude", "ssn,note", stdin=table)
    assert [on_disk(program, text) for text in ("Carl", "NOTE-2", "SSN-2")] == [True, False, False]


def test_nothing_is_left_of_removed_records(program):
    table = CASES / "shared-address.csv"
    ids = [row["id"] for row in csv.DictReader(table.read_text().splitlines()) if "Shelter" in row["street"]]
    program("index", "create", "index", table)
    # The record's earlier version must go too.
    for rows in ("1,Earlier,b,c,d,e\nx,a,b,c,d,e", "1,Later,b,c,d,e"):
        program("index", "add", "index", "-", stdin=f"id,first,last,street,city,born\n{rows}\n")
    assert on_disk(program, "Shelter") and on_disk(program, "Earlier")
    program("index", "remove", "index", "-", stdin="\n".join([*ids, "1"]))
    assert not on_disk(program, "Shelter") and not on_disk(program, "Earlier")
    assert facts(program)["removed_but_on_disk"] == "0"


@pytest.mark.parametrize("seed", [1, 2])
def test_erasing_gives_the_pairs_and_the_size_of_a_merge(program, seed):
    program("index", "create", "index", DAY_1, "--id", "column1")
    shutil.copytree(program.folder / "index", program.folder / "merged")
    ids = "\n".join(map(str, random.Random(seed).sample(range(200), 3 if seed == 1 else 150)))
    program("index", "remove", "index", "-", stdin=ids)
    program("index", "remove", "merged", "-", "--erase-later", stdin=ids)
    program("index", "merge", "merged")
    pairs = [program("index", "search", name, DAY_1, "--side-by-side").stdout for name in ("index", "merged")]
    sizes = [[file.stat().st_size for file in program.folder.glob(f"{name}/*.segment")] for name in ("index", "merged")]
    assert pairs[0] == pairs[1] and pairs[0].count("\n") > 200 and sizes[0] == sizes[1]


@pytest.mark.parametrize(
    ("stored", "listed"),
    [
        ("1", '"1"'),
        ("1", "1.0"),
        ("1", '"1.0"'),
        ("1.0", "1"),
        ("1", " 1 "),
        ("001", "1"),
        ("=x", "'=x"),
        ('"a""b"', '"a""b"'),
    ],
)
def test_ids_to_remove_are_read_as_in_a_file_of_matches(program, stored, listed):
    program("index", "create", "index", "-", stdin=f"id,name\n{stored},Anna Berg\n777,Carl Dahl\n")
    done = program("index", "remove", "index", "-", stdin=f"{listed}\nunknown\n")
    assert "no record for 1 id: 'unknown'" in done.stderr and not on_disk(program, "Anna")


def test_an_id_as_it_stands_comes_first(program):
    program("index", "create", "index", "-", stdin="id,name\n1,Anna Berg\n1.0,Carl Dahl\n")
    program("index", "remove", "index", "-", stdin="1.0\n")
    assert on_disk(program, "Anna") and not on_disk(program, "Carl")
    assert "nothing was removed" in program.refusal("index", "remove", "index", "-", stdin="2\n3\n")


def test_records_with_different_columns_erase_no_cell_unasked(program):
    program("index", "create", "index", "-", stdin="id,name,phone\n1,Anna Berg,555\n2,Carl Dahl,777\n")
    folder = program.folder
    (folder / "uneven.jsonl").write_text('{"id": 1, "name": "Anna Falk"}\n{"id": 2, "name": "Carl", "phone": 8}\n')
    (folder / "parts").mkdir()
    (folder / "parts/1.csv").write_text("id,name\n1,Anna Falk\n")
    (folder / "parts/2.csv").write_text("id,name,phone\n2,Carl,8\n")
    for path in ["uneven.jsonl", "parts"]:
        assert "has no 'phone' for the record '1'" in program.refusal("index", "add", "index", path)
    (folder / "cleared.jsonl").write_text('{"id": 1, "name": "Anna Falk", "phone": null}\n')
    program("index", "add", "index", "cleared.jsonl")
    assert best(program, "-", stdin="id,name\nq,Anna Falk\n")[0]["b_phone"] == ""


def test_a_table_with_some_columns_erases_no_cell_unasked(program):
    def stored():
        pair = best(program, "-", stdin="id,name\nq,Anna\n")[0]
        return pair["b_name"], pair["b_town"], pair["b_phone"]

    program("index", "create", "index", "-", stdin="id,name,town,phone\n1,Anna Berg,Oslo,555\n2,Carl Dahl,Lund,\n")
    add, some = ("index", "add", "index", "-"), "id,name,town\n1,Anna Falk,\n"
    assert "has no 'phone' for the record '1'" in program.refusal(*add, stdin=some)
    assert "has no 'phone'" in program.refusal(*add, "--exclude", "phone", stdin="id,name,town,phone\n1,x,y,z\n")
    assert stored() == ("Anna Berg", "Oslo", "555")
    program(*add, stdin="id,name,town\n2,Carl Dahl,Ystad\n3,Eva Ek,Visby\n")  # These lose nothing.
    program(*add, "--absent-cells", "keep", stdin=some)
    assert stored() == ("Anna Falk", "Oslo", "555")
    program(*add, "--absent-cells", "clear", stdin=some)
    assert stored() == ("Anna Falk", "", "")
