"""Parquet, Arrow and workbooks, in and out."""

import datetime
import decimal
import gzip
import io
import resource
import shutil
import uuid
import zipfile

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

QUICK = ("--pipeline", "k-join", "-k", 2)
NAMES = ["red kettle", "blue toaster", "kettle red"]


def write_stream(table, path):
    with pa.ipc.new_stream(path, table.schema) as stream:
        stream.write_table(table, 50)


def write_workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


WRITERS = {
    "pyarrow": lambda table, path: pq.write_table(table, path, row_group_size=64, compression="zstd"),
    "categories": lambda table, path: table.to_pandas().astype("category").to_parquet(path),
    "polars": lambda table, path: pl.from_arrow(table).write_parquet(path),
    "duckdb": lambda table, path: duckdb.from_arrow(table).write_parquet(str(path)),
    "feather": lambda table, path: pyarrow.feather.write_feather(table, path, chunksize=64),
    "views": lambda table, path: pl.from_arrow(table).write_ipc(path),
    "stream": write_stream,
    "workbook": lambda table, path: write_workbook(path, Shop=[table.column_names, *pl.from_arrow(table).rows()]),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_table_gives_the_pairs_of_its_csv_whatever_its_name(program, tables, tmp_path, writer):
    path = tmp_path / "table"
    WRITERS[writer](pyarrow.csv.read_csv(tmp_path / "a.csv"), path)
    rest = ("b.csv", *QUICK, "--side-by-side")
    expected = program("block", "a.csv", *rest).stdout
    assert program("block", path, *rest).stdout == expected
    assert program("block", "-", *rest, stdin=gzip.compress(path.read_bytes())).stdout == expected


def test_a_run_on_text_loads_no_format(program, tables):
    def loaded(output):
        return program("block", *tables, *QUICK, "-o", output, env={"LD_DEBUG": "files"}).stderr

    assert "libarrow" in loaded("pairs.parquet")
    assert "libarrow" not in (on_text := loaded("pairs.csv")) and "format-" not in on_text


def test_a_build_without_formats_adds_them_when_a_file_needs_them(program, build, tables, tmp_path):
    shutil.copytree(build / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("format*", "*.a"))
    shutil.copytree(build / "share", tmp_path / "share")
    (tmp_path / "bin").mkdir()
    program.path = shutil.copy(program.path, tmp_path / "bin")
    plugins = "lib/shallowblocker/plugins"
    (tmp_path / plugins / "format-arrow.missing").write_text("get it\n")
    script = tmp_path / "add"
    script.write_text(f"#!/bin/sh\ncp -rn '{build}/lib/shallowblocker' lib\n")
    script.chmod(0o755)
    lazily = {"SHALLOWBLOCKER_BUILD_FORMATS": str(script)}

    expected = program.pairs("block", *tables, *QUICK, env=lazily)
    assert "format 'arrow' is not built: get it" in program.refusal("block", *tables, "-o", "p.parquet")
    program("block", *tables, *QUICK, "-o", "p.parquet", env=lazily)
    assert pl.read_parquet(tmp_path / "p.parquet").select("a_id", "b_id").rows() == expected


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([7, 8, 2**62 + 1]),
        pa.array([7, 8, 9], pa.uint8()),
        pa.array(["007", "7", "NA"], pa.large_string()),
        pa.array([b"\xff", b"a", b"\x00\xfe"], pa.large_binary()),
        pa.array([uuid.UUID(int=number).bytes for number in (1, 200, 300)], pa.uuid()),
        pa.array(map(decimal.Decimal, [7, 8, 9]), pa.decimal128(38, 0)),
        pa.array([1, 2, 3], pa.timestamp("us", "Europe/Oslo")),
    ],
    ids=lambda ids: str(ids.type),
)
@pytest.mark.parametrize(("suffix", "read"), [("parquet", pq.read_table), ("arrow", pyarrow.feather.read_table)])
def test_ids_keep_their_type(program, tmp_path, ids, suffix, read):
    # A row of nulls is no record, and must shift no id.
    table = pa.table({"id": ids, "name": NAMES, "price": [1.5, None, 2.5]}).take([None, 0, 1, None, 2])
    pq.write_table(table, tmp_path / "a.parquet", row_group_size=2)
    program("block", "a.parquet", *QUICK, "--columns", "name", "--side-by-side", "-o", f"p.{suffix}")
    pairs = read(tmp_path / f"p.{suffix}")
    assert (pairs["a_id"].type, pairs["b_id"].type, pairs["score"].type) == (ids.type, ids.type, pa.float32())
    first, last = ids[0].as_py(), ids[2].as_py()
    assert [list(row.values()) for row in pairs.to_pylist()] == [[first, last, 1, NAMES[0], 1.5, NAMES[2], 2.5]]


def test_ids_of_text_stay_text_and_row_numbers_are_integers(program, tmp_path):
    (tmp_path / "a.csv").write_text("id,name\n007,red kettle\n")
    (tmp_path / "b.csv").write_text("name\nmilk\nkettle red\n")
    program("block", "a.csv", "b.csv", *QUICK, "-o", "p.parquet")
    assert pl.read_parquet(tmp_path / "p.parquet").rows() == [("007", 1, 1)]
    (tmp_path / "b.csv").write_text("name\nmilk\n")
    program("block", "a.csv", "b.csv", *QUICK, "-o", "p.parquet")
    empty = pl.read_parquet(tmp_path / "p.parquet")
    assert (len(empty), empty.dtypes) == (0, [pl.String, pl.Int64, pl.Float32])


@pytest.mark.parametrize("layout", ["parquet", "splink", "splink-blocked", "magellan", "deepmatcher"])
def test_a_parquet_file_has_the_columns_of_its_layout_and_can_be_evaluated(program, tables, tmp_path, layout):
    block = ("block", *tables, *QUICK, "--side-by-side", "--output-format")
    program(*block, layout, "-o", "p.parquet")
    program(*block, "csv" if layout == "parquet" else layout, "-o", "p.csv")
    typed = pl.read_parquet(tmp_path / "p.parquet")
    assert typed.equals(pl.read_csv(tmp_path / "p.csv", schema_overrides=typed.schema))
    pl.read_csv(tmp_path / "truth.csv").write_parquet(tmp_path / "truth.parquet")
    expected = program("evaluate", "p.csv", "--truth", "truth.csv").stdout
    assert program("evaluate", "p.parquet", "--truth", "truth.parquet").stdout == expected


def test_many_batches_give_the_same_bytes_at_any_thread_count(program, tmp_path):
    rows = range(70_000)
    table = pa.table({"id": [3 * row for row in rows], "name": [f"w{row // 5}" for row in rows]})
    pq.write_table(table, tmp_path / "a.parquet", row_group_size=40_000)
    (tmp_path / "p.yaml").write_text("plan: [{tokenizer: word, weighting: binary, measure: jaccard, tau: 1}]")
    for threads in (1, 3):
        program("block", "a.parquet", "--pipeline", "p.yaml", "--threads", threads, "-o", f"{threads}.parquet")
    assert (tmp_path / "1.parquet").read_bytes() == (tmp_path / "3.parquet").read_bytes()
    expected = [(3 * row, 3 * other, 1) for row in rows for other in range(row + 1, row // 5 * 5 + 5)]
    assert pl.read_parquet(tmp_path / "1.parquet").rows() == expected


def test_a_name_and_a_format_must_agree(program, tables):
    for name, layout in [("p.parquet", "csv"), ("p.csv", "parquet"), ("p.arrow", "parquet")]:
        assert "does not fit" in program.refusal("block", *tables, "-o", name, "--output-format", layout)
    assert "no format 'parqet'; did you mean 'parquet'?" in program.refusal("block", *tables, "--format", "parqet")


def test_only_the_needed_columns_are_read(program, tmp_path):
    path = tmp_path / "a.parquet"
    pq.write_table(pa.table({"photo": [b"x" * 99] * 3, "name": NAMES, "id": [7, 8, 9]}), path)
    photo = pq.read_metadata(path).row_group(0).column(0)
    with path.open("r+b") as file:
        file.seek(photo.dictionary_page_offset)
        file.write(b"\xff" * photo.total_compressed_size)
    assert program.pairs("block", path, *QUICK, "--columns", "name") == [("7", "9")]
    assert program.pairs("block", path, *QUICK, "--exclude", "photo") == [("7", "9")]
    assert "a.parquet: cannot be read" in program.refusal("block", path, *QUICK)
    assert "did you mean 'name'?" in program.refusal("block", path, *QUICK, "--columns", "nmae")


def test_a_column_that_only_a_view_names_is_read(program, tmp_path):
    columns = {"id": [7, 8, 9], "x": NAMES, "y": NAMES, "name": NAMES, "city": ["oslo", "oslo", "rome"]}
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    join = "{tokenizer: {use: word, columns: city}, weighting: binary, measure: jaccard, tau: 1}"
    (tmp_path / "p.yaml").write_text(f"plan: [{join}]")
    assert program.pairs("block", "a.parquet", "--pipeline", "p.yaml", "--columns", "name") == [("7", "8")]
    assert program.pairs("block", "a.parquet", *QUICK, "--columns", "x", "--exclude", "city") == [("7", "9")]


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (lambda frame: frame.set_axis(pd.RangeIndex(1, 4, name="id")), ("1", "3")),
        (lambda frame: frame.set_axis(pd.RangeIndex(9, 0, -3, name="customer")), ("9", "3")),
        (lambda frame: pd.concat([frame, frame], ignore_index=True)[3:], ("3", "5")),
        (lambda frame: frame.set_axis([30, 10, 20]), ("30", "20")),
        (lambda frame: frame.set_axis(["x", "y", "z"]), ("x", "z")),
        (
            lambda frame: frame.assign(shop=["a", "a", "b"], line=[1, 2, 1]).set_index(["shop", "line"]),
            ("a, 1", "b, 1"),
        ),
        (lambda frame: frame.assign(id=[4, 5, 6]).set_axis([9, 9, 2]), ("4", "6")),
        (lambda frame: frame, ("0", "2")),
    ],
    ids=["range", "falling", "sliced", "filtered", "labels", "levels", "id column", "plain"],
)
def test_the_index_of_pandas_names_the_records_and_is_no_text(program, tmp_path, shape, expected):
    shape(pd.DataFrame({"name": NAMES})).to_parquet(tmp_path / "a.parquet")
    for columns in [(), ("--columns", "name")]:
        pairs = pd.read_csv(io.StringIO(program("block", "a.parquet", *QUICK, *columns).stdout), dtype=str)
        assert pairs.values.tolist() == [[*expected, "1"]]


def test_an_index_that_is_lost_is_refused_and_one_that_repeats_is_a_warning(program, tmp_path):
    frame = pd.DataFrame({"name": NAMES})
    pq.write_table(pa.table(frame.set_axis(pd.RangeIndex(1, 4, name="id"))).take([2, 0]), tmp_path / "stale.parquet")
    assert "the index 'id' is lost" in program.refusal("block", "stale.parquet", *QUICK)
    assert program.pairs("block", "stale.parquet", *QUICK, "--id", "none") == [("0", "1")]
    frame.set_axis([1, 1, 0]).to_parquet(tmp_path / "twice.parquet")
    assert "warning: twice.parquet: labels repeat" in program("block", "twice.parquet", *QUICK, "-q").stderr


def test_typed_values_become_the_text_of_the_manual(program, tmp_path):
    values = {
        "zero": pa.array([decimal.Decimal(0)], pa.decimal128(20, 10)),
        "whole": pa.array([decimal.Decimal(2119)], pa.decimal128(20, 10)),
        "large": [12345678901.5],
        "day": [datetime.datetime(2020, 3, 4)],
        "tags": pa.array([[("colour", "red")]], pa.map_(pa.string(), pa.string())),
        "place": [{"street": "high", "numbers": [4, None, 5]}],
    }
    pq.write_table(pa.table(values), tmp_path / "a.parquet")
    (tmp_path / "b.csv").write_text("name\nred\n")
    row = program("block", "a.parquet", "b.csv", *QUICK, "--side-by-side").stdout.splitlines()[1]
    assert row.split(",")[3:-1] == ["0", "2119", "12345678901.5", "2020-03-04", "red", "high 4 5"]


def test_the_times_of_spark_may_be_far_off(program, tmp_path):
    table = pa.table({"until": [datetime.datetime(9999, 12, 31)] * 2})
    pq.write_table(table, tmp_path / "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert program("block", "a.parquet", *QUICK, "--side-by-side").stdout.endswith(",9999-12-31,9999-12-31\n")


def test_a_sheet_is_chosen_by_name_and_its_faults_by_row(program, tmp_path):
    day = datetime.date(2020, 3, 4)
    shop = [["Our products"], [], ["id", "name", "since"], *([7 + i, name, day] for i, name in enumerate(NAMES))]
    write_workbook(tmp_path / "a.xlsx", Empty=[], Shop=shop, Old=[[], ["id", "name"], [1, "x"], [1, "y"]])
    assert "choose one of 'Shop', 'Old' with --sheet" in program.refusal("block", "a.xlsx")
    program("block", "a.xlsx", *QUICK, "--sheet", "Shop", "--columns", "name", "--side-by-side", "-o", "p.parquet")
    assert pl.read_parquet(tmp_path / "p.parquet").rows() == [(7, 9, 1, NAMES[0], str(day), NAMES[2], str(day))]
    assert "error: a.xlsx:4: " in program.refusal("block", "a.xlsx", "--sheet", "Old")
    assert "no sheet 'New'; expected one of 'Empty', 'Shop'" in program.refusal("block", "a.xlsx", "--sheet", "New")
    absent = {"SHALLOWBLOCKER_PYTHON": "/absent"}
    assert "need a Python with python-calamine" in program.refusal("block", "a.xlsx", env=absent)


@pytest.mark.parametrize("writer", ["pyarrow", "feather", "stream", "workbook"])
def test_a_file_that_is_cut_short_is_refused(program, tables, tmp_path, writer):
    path = tmp_path / "cut"
    WRITERS[writer](pyarrow.csv.read_csv(tmp_path / "a.csv"), path)
    whole = path.read_bytes()
    for size in (20, len(whole) // 2, len(whole) - 12):
        path.write_bytes(whole[:size])
        assert "error: cut: cannot be read" in program.refusal("block", "cut", *QUICK)


def repeated(value, count):
    return pa.table({"name": pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int8()), count), [value])})


def write_swollen_workbook(path):
    write_workbook(plain := io.BytesIO(), Shop=[["name"]])
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name) + (b" " * (140 << 20) if name.endswith("sheet1.xml") else b""))


def write_far_corner(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["CV900000"] = "name"
    book.save(path)


EXPANDS = "expands past the limit of 200 times"
BOMBS = {
    "value": (lambda path: pq.write_table(repeated("x" * (9 << 20), 1), path), "a value is longer than the limit"),
    "columns": (lambda path: write_stream(pa.table({f"c{i}": pa.nulls(1) for i in range(16_385)}), path), "16,384"),
    "copies": (lambda path: pq.write_table(repeated("x" * 99_999, 99_999), path, store_schema=False), EXPANDS),
    "categories": (lambda path: pq.write_table(repeated("x" * 99_999, 99_999), path), EXPANDS),
    "nulls": (
        lambda path: pyarrow.feather.write_feather(pa.table([pa.nulls(1 << 30)], ["x"]), path, chunksize=1 << 30),
        EXPANDS,
    ),
    "swollen workbook": (write_swollen_workbook, EXPANDS),
    "far corner": (write_far_corner, EXPANDS),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_limits_hold_under_a_memory_cap(program, tmp_path, bomb):
    write, cause = BOMBS[bomb]
    write(tmp_path / "bomb")
    said = program.refusal("block", "bomb", "--threads", 2, limits={resource.RLIMIT_AS: 1 << 30})
    assert said.startswith("error: bomb") and cause in said


def test_a_table_that_does_not_fit_the_memory_is_refused(program, tmp_path):
    # Large enough on disk to pass the limit on expansion.
    table = repeated("x" * 9_999, 99_999).replace_schema_metadata({"padding": "x" * (8 << 20)})
    pq.write_table(table, tmp_path / "large")
    said = program.refusal("block", "large", "--threads", 2, limits={resource.RLIMIT_AS: 600 << 20})
    assert said.startswith("error: large") and "the memory that is left" in said
