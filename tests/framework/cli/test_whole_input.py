"""Files that could be misread: each gives its right values, or a refusal that says what to do."""

import csv
import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

FILES = Path(__file__).parent / "files"
QUICK = ("--pipeline", "k-join", "-k", 1)
NAMES = ["ada byron", "alan turing", "grace hopper", "kurt goedel"]


def cells(program, path, *flags):
    """Each column of a table as it was read, by pairing every record with one that has all letters and digits."""
    (program.folder / "all.csv").write_text("id,all\nx," + " ".join("abcdefghijklmnopqrstuvwxyz0123456789") + "\n")
    join = "{direction: ab, tokenizer: {use: qgram, q: 1}, weighting: binary, measure: jaccard, k: 1}"
    (program.folder / "all.yaml").write_text(f"plan: [{join}]")
    done = program("block", path, "all.csv", "--pipeline", "all.yaml", "--side-by-side", *flags)
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    return {name[2:]: [row[name] for row in rows] for name in rows[0] if name.startswith("a_")}


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("pages.jsonl", "name", ["Anna Berg", "Carl Dahl", "Anna Bergh", "Eva Lund"]),
        ("hash-first.txt", "text", ["#1 Auto Parts", "No 1 Auto Parts", "Carl Dahl AS", "Karl Dahl AS"]),
        ("cover-sheet.xlsx", "id", [str(row) for row in range(40)]),
        ("long-ids.xlsx", "id", ["1234567890123456789", "000002", "000003", "000004"]),
        ("old-dates.xlsx", "v", ["1900-01-01", "1900-02-28", "1885-06-07", "9999-12-31"]),
        ("padded-zip-codes.xlsx", "zip", ["02134", "02135", "02136", "02137"]),
        ("merged-cells.xlsx", "city", ["Oslo"] * 4),
        ("periods.parquet", "month", ["2020-03", "2020-04", "2020-05", "2020-06"]),
        ("periods.parquet", "band", ["(0, 4]", "(4, 8]", "(8, 16]", "(8, 16]"]),
        ("variant.parquet", "v", ["2119 ada byron", "2119 alan turing"]),
        ("cairo-midnights.parquet", "day", ["2024-07-01", "2024-07-02", "2024-07-03", "2024-07-04"]),
        ("range-level.parquet", "id", ["0, a", "1, b", "2, a", "3, b"]),
        ("plain-ids.xls.gz", "id", ["1", "2"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_gives_the_values_that_its_writer_saw(program, name, column, values):
    assert cells(program, FILES / name)[column] == values


@pytest.mark.parametrize(
    ("name", "cause", "flags", "rows"),
    [
        ("turkish-1254.csv", "this is not UTF-8 text", ["--encoding", "windows-1254"], None),
        ("two-sheets.xlsx", "choose one of '2023', '2024' with --sheet", ["--sheet", "2024"], 20),
        ("two-lists.json", "--sheet 'customers' or --sheet 'events'", ["--sheet", "customers"], 2),
        ("padded-ids.xls.gz", "may show with leading zeros", ["--id", "none"], 2),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_a_refusal_names_the_flag_that_reads_the_file(program, name, cause, flags, rows):
    message = program.refusal("block", FILES / name)
    assert cause in message and flags[0] in message
    assert (f": {rows} rows" if rows else " rows") in program("block", FILES / name, *QUICK, *flags).stderr


@pytest.mark.parametrize(("name", "encoding"), [("turkish-1254.csv", "cp1254"), ("korean-949.csv", "cp949")])
def test_an_encoding_means_what_it_does_to_python(program, tmp_path, name, encoding):
    (tmp_path / "a.csv").write_text((FILES / name).read_text(encoding), encoding="utf-8")
    rest = ("a.csv", *QUICK, "--side-by-side")
    expected = program("block", "a.csv", *rest).stdout
    assert len(expected.splitlines()) > 4
    assert program("block", FILES / name, *rest, "--encoding-a", encoding).stdout == expected


def test_every_stream_of_a_file_is_read(program):
    packed = (FILES / "empty-frame.csv.lz4").read_bytes()
    rows = pa.CompressedInputStream(pa.BufferReader(packed), "lz4").read().count(b"\n") - 1
    assert f": {rows} rows" in program("block", FILES / "empty-frame.csv.lz4", *QUICK).stderr
    assert "damaged or cut short" in program.refusal("block", FILES / "cut-second-stream.csv.bz2")
    source = pa.BufferReader((FILES / "two-streams.arrows").read_bytes())
    both = pa.concat_tables(pa.ipc.open_stream(source).read_all() for _ in range(2))
    assert cells(program, FILES / "two-streams.arrows")["name"] == both["name"].to_pylist()


def write_stream(table, sink):
    with pa.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table)


@pytest.mark.parametrize(
    ("write", "second", "cause"),
    [
        (pq.write_table, {"name": ["bob"]}, "joined end to end"),
        (pyarrow.feather.write_feather, {"name": ["bob"]}, "joined end to end"),
        (write_stream, {"title": ["bob"]}, "streams whose columns differ"),
        (write_stream, None, "cannot be read"),
    ],
)
def test_what_follows_a_table_is_never_ignored(program, write, second, cause):
    def written(columns):
        write(pa.table(columns), sink := pa.BufferOutputStream())
        return sink.getvalue().to_pybytes()

    content = written({"name": ["ann"]}) + (written(second) if second else b"bob")
    assert cause in program.refusal("block", "-", stdin=content)


def save_column(path, name, values, epoch=None):
    """`values` are numbers with their formats. Returns the workbook."""
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    book.active.append([])
    book.active.append([None, "name", name])
    for value, code in values:
        book.active.append([None, "ann", value])
        book.active.cell(book.active.max_row, 3).number_format = code
    book.save(path)


def test_a_number_is_read_as_the_sheet_lays_it_out(program, tmp_path):
    phone = r"[<=9999999]###\-####;\(###\)\ ###\-####"
    cases = [
        (21341234, r"00000\-0000", "02134-1234"),
        (78051120, "000-00-0000", "078-05-1120"),
        (5550123, phone, "555-0123"),
        (2125550123, phone, "(212) 555-0123"),
        (1234567, "00000", "1234567"),
        (0, "000", "000"),
        (7, '"C"0000', "C0007"),
        (7, "0_ ;[Red]-0", "7"),
        (1200, "#,##0.00", "1200"),
        (2.5, "00000", "2.5"),
        (0.1 + 0.2, "General", "0.3"),
        (1.23456789012345e18, "0", "1234567890123450000"),
        (datetime.time(5, 6), "hh:mm", "05:06:00"),
    ]
    save_column(tmp_path / "a.xlsx", "code", [case[:2] for case in cases])
    assert cells(program, "a.xlsx")["code"] == [case[2] for case in cases]


def test_a_date_may_lie_before_either_epoch(program, tmp_path):
    save_column(
        tmp_path / "a.xlsx", "born", [(-365, "yyyy-mm-dd"), (-0.25, "yyyy-mm-dd hh:mm")], datetime.datetime(1904, 1, 1)
    )
    assert cells(program, "a.xlsx")["born"] == ["1903-01-01", "1903-12-31 18:00:00"]


def test_a_rounded_id_or_a_formula_without_its_result_is_refused(program, tmp_path):
    save_column(tmp_path / "a.xlsx", "id", [(7, "0"), (1.23456789012345e18, "0")])
    assert "a.xlsx:4: the id in 'id' is a number of more than 15 digits" in program.refusal("block", "a.xlsx")
    save_column(tmp_path / "a.xlsx", "full", [("=B3", "General")])
    assert "row 3, column 3 of the sheet 'Sheet' has no saved result" in program.refusal("block", "a.xlsx")


def test_opendocument_gives_what_it_shows_too(program, tmp_path):
    def cell(shown, value=None, more=""):
        kind = 'office:value-type="string"' if value is None else f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind} {more}><text:p>{shown}</text:p></table:table-cell>"

    rows = [
        cell("id") + cell("city") + cell("price"),
        cell("007", 7) + cell("Oslo", more='table:number-rows-spanned="2"') + cell("1,200.00", 1200),
        cell("012-34", 1234) + "<table:covered-table-cell/>" + cell("0.50", 0.5),
    ]
    spaces = " ".join(f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text"))
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">{table}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert cells(program, "a.ods") == {"id": ["007", "012-34"], "city": ["Oslo", "Oslo"], "price": ["1200", "0.5"]}


@pytest.mark.parametrize(
    "values",
    [
        pa.array([datetime.datetime(2020, 3, 4), datetime.datetime(2020, 3, 4, 5, 6, 10, 250_000)], pa.timestamp("ns")),
        pa.array([1_583_276_400, 1_593_276_400], pa.timestamp("s", "UTC")),
        pa.array([datetime.time(0), datetime.time(5, 6, 10)]),
    ],
    ids=lambda values: str(values.type),
)
def test_a_partition_folder_spells_a_value_as_a_column_does(program, tmp_path, values):
    table = pa.table({"id": [1, 2], "name": NAMES[:2], "at": values})
    pq.write_table(table, tmp_path / "whole.parquet")
    pq.write_to_dataset(table, tmp_path / "parts", partition_cols=["at"])
    assert cells(program, "parts") == cells(program, "whole.parquet")


def test_a_file_of_pairs_in_another_encoding_is_told_to_be_saved_as_utf8(program, tables):
    (program.folder / "known.csv").write_bytes("a_id,b_id,note\na0,b0,sûr\n".encode("cp1252"))
    error = program.refusal("block", *tables, "--truth", "known.csv")
    assert "known.csv:2" in error and "save a file of pairs as one table in UTF-8" in error
