"""Tables and match files, as the program reads them."""

import gzip
import random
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
def test_public_files_need_no_option_but_their_encoding(program, shared_data, name, rows, column):
    block = ("block", shared_data / "awkward" / name, *QUICK)
    if "latin1" in name:
        assert "--encoding windows-1252" in program.refusal(*block)
        block += ("--encoding", "windows-1252")
    summary = program(*block).stderr
    assert f"{name}: {rows} rows" in summary
    assert f"; id: {column};" in summary


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (TABLE.encode("utf-16"), []),
        (TABLE.encode("utf-16-be"), ["--encoding-a", "utf-16be"]),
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
    (tmp_path / "t.csv").write_text("a_id,b_id\n01,02\n")
    assert "whose first id is '1'" in program.refusal("block", "-", *QUICK, "--truth", "t.csv", stdin=TABLE)


def test_a_guess_is_a_warning_that_quiet_does_not_hide(program, tmp_path):
    (tmp_path / "a.csv").write_text("1,Tom,Price,London\n2,Tom,Pryce,London\n")
    warnings = program("block", "a.csv", "a.csv", *QUICK, "-q").stderr
    assert "warning: a.csv:1: took '1,Tom,Price,London' as a record" in warnings
    assert "warning: a.csv and a.csv hold the same records" in warnings


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["block", "\x1b[2Ja.csv", *QUICK, "-o", "\x1b[2Jp.csv"], 0),
        (["block", "\x1b[2Ja.csv", *QUICK, "--columns", "zzz"], 2),
        (["block", "\x1b[2Jabsent.csv"], 2),
        (["block", "--\x1b[2J"], 2),
        (["evaluate", "\x1b[2Ja.csv", "--truth", "\x1b[2Ja.csv"], 0),
        (["compare", "\x1b[2Ja.csv", "--truth", "t.csv", "--pipeline", "k-join", "-k", "1"], 0),
    ],
)
def test_no_name_steers_the_terminal(program, tmp_path, arguments, status):
    (tmp_path / "\x1b[2Ja.csv").write_text("id,name,\x1b[31m\x9b1m\u202ered\n1,a,b\n2,a\n")
    (tmp_path / "t.csv").write_text("1,2\n")
    said = program(*arguments, status=status).stderr
    assert "[2J" in said
    assert not set(said) & set("\x1b\x9b\u202e")


@pytest.mark.parametrize("names", [["a.csv", "b.jsonl"], ["a.csv"]], ids=["linkage", "deduplication"])
def test_tables_of_many_chunks_give_the_same_bytes_at_any_thread_count(program, tmp_path, names):
    # Past the chunks of the decoder (512 KiB), both parsers (256 KiB) and the later stages (16,384 rows, 65,536 pairs).
    generator = random.Random(2)
    words = ["".join(generator.choices("abcdefghijklmnopqrstuvwxyzäöü", k=5)) for _ in range(20_000)]
    texts = [" ".join(generator.choices(words, k=2)) for _ in range(34_000)]
    texts[::50] = texts[1::50]
    rows = "".join(f'a{i},"{text[:6]}\n{text[6:]}"\n' for i, text in enumerate(texts))
    (tmp_path / "a.csv").write_text("id,name\n" + rows, encoding="cp1252")
    lines = "".join(f'{{"id":{i},"name":"{text[1:]}"}}\n' for i, text in enumerate(texts[::2]))
    (tmp_path / "b.jsonl").write_text(lines, encoding="utf-8")
    block = ("block", *names, "--encoding-a", "cp1252", "-k", 4)
    one, many = (program(*block, "--threads", count).stdout for count in (1, 3))
    assert one.count("\n") > 65_536
    assert one.splitlines() == many.splitlines()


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
