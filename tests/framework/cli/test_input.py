"""Tables and match files, as the program reads them."""

import gzip
import resource

import pytest

QUICK = ("--pipeline", "k-join", "-k", "1")
TABLE = "id,name\n1,Müller GmbH\n2,Acme Tools\n"
TWINS = [("1", "1"), ("2", "2")]


@pytest.mark.parametrize(
    ("name", "rows", "column"),
    [
        ("abt-latin1.csv", "1,081", "id"),
        ("beer-bom.csv", "3,000", "id"),
        ("cora-pipe.csv", "1,295", "Entity Id"),
        ("dblp-jsonlines.json", "2,616", "realProfileID"),
        ("dblp-latin1.csv", "2,616", "id"),
        ("dblp-percent.csv", "2,616", "id"),
        ("febrl4a-spaces.csv", "5,000", "rec_id"),
    ],
)
def test_public_files_read_with_no_options(program, shared_data, name, rows, column):
    summary = program("block", shared_data / "awkward" / name, *QUICK).stderr
    assert f"{name}: {rows} rows" in summary
    assert f"; id: {column};" in summary


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (TABLE.encode("utf-16"), []),
        (TABLE.encode("utf-16-be"), []),
        (TABLE.encode("utf-32"), []),
        (gzip.compress(TABLE[:12].encode(), mtime=0) + gzip.compress(TABLE[12:].encode(), mtime=0), []),
        (TABLE.encode("cp850"), ["--set", "input.a.encoding=cp850"]),
        (TABLE.replace(",", "=>").encode(), ["--set", "input.a.separator==>"]),
        (("x,y\n" + TABLE).encode(), ["--set", "input.a.skip_lines=1"]),
        ("Müller GmbH,1\nAcme Tools,2\n".encode(), ["--set", "input.a.header=false", "--set", "input.a.id=column2"]),
    ],
    ids=["utf-16", "unmarked", "utf-32", "gzip", "encoding", "separator", "skip_lines", "header"],
)
def test_standard_input_in_any_form(program, tmp_path, content, options):
    (tmp_path / "b.csv").write_text(TABLE)
    assert program.pairs("block", "-", "b.csv", *QUICK, *options, stdin=content) == TWINS


def test_empty_records_are_counted_and_never_paired(program):
    table = "id,name\n1,NULL\n2,NULL\n3,\n4,\n5,Nan River\n6,Nan River\n"
    assert program.pairs("block", "-", *QUICK, stdin=table) == [("5", "6")]
    assert "4 empty records" in program("block", "-", *QUICK, stdin=table).stderr


def test_wrong_column_gets_a_near_spelling(program):
    assert "did you mean 'name'?" in program.refusal("block", "-", *QUICK, "--columns", "nmae", stdin=TABLE)


def test_truth_is_cleaned_with_counts(program, tmp_path, tables):
    rows = ["a0,b0,1", "a0,b0,1", "b1,a1,1", "a2,b7,0", "a3,nobody,1"]
    (tmp_path / "t.csv").write_text("\n".join(["ltable_id,rtable_id,label", *rows]))
    summary = program("block", *tables, *QUICK, "--truth", "t.csv").stderr
    assert "2 matching pairs in 5 rows; left out 1 negative label, 1 repeat and 1 unknown id" in summary
    assert "turned round 1 reversed pair" in summary
    assert "t.csv:6: 'nobody' is not an id of b.csv" in summary


def test_truth_of_one_table_has_no_order(program, tmp_path):
    (tmp_path / "t.csv").write_text("1,2\n2,1\n1,1\n")
    summary = program("block", "-", *QUICK, "--truth", "t.csv", stdin=TABLE).stderr
    assert "1 matching pair in 3 rows; left out 1 self-pair and 1 repeat" in summary


def test_truth_with_other_ids_is_refused(program, tmp_path):
    (tmp_path / "t.csv").write_text("a_id,b_id\n1.0,2.0\n")
    assert "though '1' is" in program.refusal("block", "-", *QUICK, "--truth", "t.csv", stdin=TABLE)


def packed(piece, count):
    return gzip.compress(b"id,name\n1,") + gzip.compress(piece) * count


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: packed(b"x" * 2**20, 9), "a value is longer than the limit of 8 MiB"),
        (lambda: packed(b"x" * 2**20, 4000), "limit of 32 MiB"),
        (lambda: packed(b"x,y\n" * 2**18, 4000), "limit of 200 times"),
        (lambda: packed(b"x\n", 1)[:-9], "cut short"),
        (lambda: b"id" + b",name" * 9000 + b"\n" + b"1\n" * 500_000, "limit of 8 cells"),
    ],
    ids=["value", "record", "expansion", "truncation", "cells"],
)
def test_limits_hold_under_a_memory_cap(program, build, tmp_path, make, cause):
    (tmp_path / "a.csv").write_bytes(make())
    # AddressSanitizer reserves terabytes of address space.
    sanitized = "SHALLOWBLOCKER_SANITIZE:BOOL=ON" in (build / "CMakeCache.txt").read_text()
    limits = None if sanitized else {resource.RLIMIT_AS: 2**30}
    assert cause in program.refusal("block", "a.csv", *QUICK, "--threads", "2", limits=limits)
