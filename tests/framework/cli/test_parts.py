"""A folder or a pattern of part files as one table."""

import gzip
import resource

import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

QUICK = ("--pipeline", "k-join", "-k", 2)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.sanitize
@pytest.mark.parametrize("path", ["a", "a/", "a/part-*", "a/*"])
def test_parts_give_the_pairs_of_the_whole(program, tables, tmp_path, path):
    header, *rows = (tmp_path / "a.csv").read_text().splitlines(keepends=True)
    parts = {
        "part-0.csv": "".join([header, *rows[:70]]),
        "part-1.csv": header,
        "part-2.csv.gz": gzip.compress("".join([header, *rows[70:]]).encode()),
        "part-3.csv": "",
        "_SUCCESS": "{}",
        ".part-0.csv.crc": "crc",
        "_temporary/part-4.csv": header + rows[0],
    }
    write(tmp_path / "a", parts)
    assert program("block", path, "b.csv", *QUICK).stdout == program("block", *tables, *QUICK).stdout
    assert "is also an input" in program.refusal("block", path, "-o", "a/part-0.csv")


@pytest.mark.sanitize
def test_columns_are_matched_by_name_and_folders_add_theirs(program, tmp_path):
    parts = {
        "city=New%20York/0.csv": "id,name,size\n1,red kettle,big\n",
        "city=__HIVE_DEFAULT_PARTITION__/0.csv": "name,id\nkettle red,2\n",
    }
    write(tmp_path / "a", parts)
    done = program("block", "a", *QUICK, "-q", "--side-by-side")
    header, row = (line.split(",") for line in done.stdout.splitlines())
    assert header[3:6] == ["a_name", "a_size", "a_city"]
    assert row[:2] + row[3:] == ["1", "2", "red kettle", "big", "New York", "kettle red", "", ""]
    assert "/0.csv: lacks the column 'size' that other parts have" in done.stderr


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"0.csv": "id,name\n1,x\n", "1.csv": "id,name\n2,y\n1,z\n"}, "line 2 of a/0.csv"),
        ({"0.csv": "id,name\n1,x\n", "1.csv": "sku,title\n2,y\n"}, "a/1.csv: has none of the columns of a/0.csv"),
        ({"_SUCCESS": ""}, "a: is a folder that holds no table"),
    ],
    ids=["repeated id", "two tables", "none"],
)
def test_a_fault_names_its_part(program, tmp_path, parts, message):
    write(tmp_path / "a", parts)
    assert message in program.refusal("block", "a", *QUICK)


def test_a_partitioned_data_set_keeps_typed_ids(program, tmp_path):
    table = pa.table({"id": [7, 8, 9], "name": ["red kettle", "toaster", "kettle red"], "year": [2020, 2020, 2021]})
    pq.write_to_dataset(table, tmp_path / "a", partition_cols=["year"])
    program("block", "a", *QUICK, "--columns", "name", "-o", "p.parquet")
    assert pl.read_parquet(tmp_path / "p.parquet").rows() == [(7, 9, 1)]
    assert program.pairs("block", "a", *QUICK, "--columns", "year") == [("7", "8")]
    pyarrow.csv.write_csv(table, tmp_path / "a/z.csv")
    assert "a/z.csv: is not of the same format" in program.refusal("block", "a")


@pytest.mark.parametrize(
    ("log", "lake"),
    [
        ("_delta_log/0.json", "Delta Lake"),
        ("metadata/v1.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
    ],
)
@pytest.mark.parametrize("path", [".", "lake", "lake/data", "lake/*/*.parquet"])
def test_a_table_whose_files_hold_deleted_rows_is_refused(program, tmp_path, log, lake, path):
    write(tmp_path / "lake", {log: "{}", "data/0.parquet": ""})
    pq.write_table(pa.table({"name": ["kept", "deleted"]}), tmp_path / "lake/data/0.parquet")
    assert f"{lake} table, whose files also hold deleted" in program.refusal("block", path)
    assert f"{lake} table" in program.refusal("block", "lake/data/0.parquet")
    assert "2 rows" in program("block", "-", *QUICK, stdin=(tmp_path / "lake/data/0.parquet").read_bytes()).stderr


def test_parts_share_one_limit_on_expansion(program, tmp_path):
    part = gzip.compress(b"name\n" + (b"x" * 999 + b"\n") * 50_000)
    write(tmp_path / "a", {f"{number}.csv.gz": part for number in range(40)})
    assert "expands past the limit" in program.refusal("block", "a", "--threads", 2, limits={resource.RLIMIT_AS: 2**30})
