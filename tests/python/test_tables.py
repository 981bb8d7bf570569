"""Ids, indexes and values of every type."""

import datetime
import decimal
import sqlite3
import uuid

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import shallowblocker as sb

NAMES = ["red kettle", "blue toaster", "kettle red"]
EQUAL_WORDS = {
    "version": 1,
    "plan": [{"direction": "ab", "tokenizer": "word", "weighting": "binary", "measure": "jaccard", "tau": 1}],
}


def twins(*tables, **arguments):
    """The ids of the records that have the same words."""
    pairs = sb.block(*tables, pipeline=EQUAL_WORDS, library="pandas", **arguments)
    return list(zip(pairs["a_id"], pairs["b_id"], strict=True))


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series([7, 8, 2**62 + 1]),
        pd.Series([7, 8, 9], dtype="uint8"),
        pd.Series([7, 8, 9], dtype="Int32"),
        pd.Series([0.5, 1.0, 1.5]),
        pd.Series(["007", "7", "NA"]),
        pd.Series(["x", "y", "z"], dtype="string"),
        pd.Series(["x", "y", "z"], dtype="category"),
        pd.Series([1, "two", 3.5]),
        pd.Series([uuid.UUID(int=number) for number in range(3)]),
        pd.Series([b"\xff", b"a", b"\x00\xfe"]),
        pd.Series([(1, "a"), (1, "b"), (2, "a")]),
        pd.Series(pd.date_range("2020-01-01", periods=3, tz="Europe/Oslo")),
    ],
    ids=lambda ids: f"{ids.dtype} {type(ids[0]).__name__}",
)
def test_pandas_ids_keep_their_type(ids):
    pairs = sb.block(pd.DataFrame({"id": ids, "name": NAMES}), pipeline=EQUAL_WORDS)
    assert pairs["a_id"].dtype == pairs["b_id"].dtype == ids.dtype
    assert (pairs["a_id"].tolist(), pairs["b_id"].tolist()) == ([ids[0]], [ids[2]])


@pytest.mark.parametrize("kind", [pl.UInt16, pl.Int128, pl.String, pl.Date, pl.Decimal(10, 2)], ids=str)
def test_polars_ids_keep_their_type(kind):
    ids = pl.Series([7, 8, 9]).cast(kind)
    pairs = sb.block(pl.DataFrame({"id": ids, "name": NAMES}), pipeline=EQUAL_WORDS)
    assert pairs["a_id"].dtype == kind
    assert pairs.select("a_id", "b_id").rows() == [(ids[0], ids[2])]


@pytest.mark.parametrize(
    "ids",
    [
        pa.array([7, 8, 9], pa.int16()),
        pa.array(["x", "y", "z"], pa.string_view()),
        pa.array(["x", "y", "z"]).dictionary_encode(),
        pa.array([uuid.UUID(int=number).bytes for number in (1, 200, 300)], pa.uuid()),
    ],
    ids=lambda ids: str(ids.type),
)
def test_arrow_ids_keep_their_type(ids):
    pairs = sb.block(pa.table({"id": ids, "name": NAMES}), pipeline=EQUAL_WORDS)
    assert pairs["a_id"].type == ids.type
    assert (pairs["a_id"].to_pylist(), pairs["b_id"].to_pylist()) == ([ids[0].as_py()], [ids[2].as_py()])


@pytest.mark.parametrize(("library", "kind"), [("pandas", pd.DataFrame), ("polars", pl.DataFrame), ("arrow", pa.Table)])
def test_tables_of_two_libraries_give_the_one_asked_for(library, kind):
    a = pl.DataFrame({"id": [5, 6], "name": NAMES[:2]})
    b = pd.DataFrame({"id": ["x"], "title": NAMES[2:], "price": [None]})
    pairs = sb.block(a, b, pipeline=EQUAL_WORDS, library=library, side_by_side=True)
    assert type(pairs) is kind
    assert pa.table(pairs).to_pylist() == [
        {"a_id": 5, "b_id": "x", "score": 1, "a_name": "red kettle", "b_title": "kettle red", "b_price": None}
    ]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([30, 10, 20]),
        pd.RangeIndex(5, 8),
        pd.Index([-1, -2, -3]),
        pd.Index(["x", "y", "z"]),
        pd.Index([4, 5, 6], name="customer"),
        pd.Index([4, 5, 6], name="name"),
        pd.date_range("2020-01-01", periods=3),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["shop", "line"]),
    ],
    ids=lambda index: f"{type(index).__name__} {index[0]} {index.name}",
)
def test_the_index_names_the_records_and_is_no_text(index):
    frame = pd.DataFrame({"name": NAMES}, index=index)
    before = frame.copy()
    assert twins(frame) == twins(frame["name"]) == [(index[0], index[2])]
    assert twins(frame, id="none") == [(0, 2)]
    pd.testing.assert_frame_equal(frame, before)


def test_an_id_column_comes_before_the_index():
    frame = pd.DataFrame({"id": ["x", "y", "z"], "name": NAMES}, index=[9, 9, 4])
    assert twins(frame) == [("x", "z")]
    assert twins(frame.set_axis([3, 2, 1]).rename(columns={"id": "shop_id"})) == [("x", "z")]
    assert twins(frame.set_index("id", append=True), id="id") == [("x", "z")]


def test_an_index_that_repeats_gives_row_numbers_and_a_warning():
    with pytest.warns(sb.ShallowBlockerWarning, match="iloc"):
        assert twins(pd.DataFrame({"name": NAMES}, index=[1, 1, 0])) == [(0, 2)]


@pytest.mark.parametrize(("ids", "cause"), [([1, 2, 1], "'1'"), ([1, None, 3], "empty")])
def test_a_repeated_or_missing_id_is_refused(ids, cause):
    with pytest.raises(sb.InputError, match=f"^a.*{cause}"):
        sb.block(pd.DataFrame({"id": ids, "name": NAMES}))


def test_rows_with_nothing_in_them_shift_no_id():
    frame = pd.DataFrame({"id": [None, "x", None, "y", "z", None], "name": [None, NAMES[0], "", *NAMES[1:], None]})
    assert twins(frame) == [("x", "z")]
    assert twins([None, "", NAMES[0], float("nan"), NAMES[2], None]) == [(2, 4)]


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT, "", "NULL"], ids=repr)
def test_missing_values_are_no_text(missing):
    frame = pd.DataFrame({"name": ["ann", missing, "ann", missing], "city": [missing, missing, "", missing]})
    assert twins(frame) == [(0, 2)]
    assert sb.block(frame)[["a_id", "b_id"]].values.tolist() == [[0, 2]]


VALUES = [
    (2119, "2119"),
    (2119.0, "2119"),
    (12.5, "12.5"),
    (True, "true"),
    (decimal.Decimal("3.25"), "3.25"),
    (datetime.date(2020, 3, 4), "2020-03-04"),
    (datetime.datetime(2021, 3, 4), "2021-03-04"),
    (datetime.datetime(2022, 3, 4, 5, 6, 7), "2022-03-04 05:06:07"),
    (datetime.time(5, 6), "05:06:00"),
    (b"bytes", "bytes"),
    (["red", None, "kettle"], "red kettle"),
    ({"street": "high", "number": 4}, "high 4"),
    ("Müller 北京", "muller 北京"),
]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table], ids=["pandas", "polars", "arrow"])
def test_a_typed_value_matches_its_text(make):
    for value, text in VALUES:
        assert twins(make({"value": [None, value]}), [text, "other"]) == [(1, 0)], value


def test_a_column_of_mixed_types_matches_their_text():
    values, texts = zip(*VALUES[1:], ("lone \ud800 half", "lone half"), strict=True)
    assert twins(pd.DataFrame({"value": values}), texts) == [(row, row) for row in range(len(texts))]


def test_columns_may_be_numbers_and_may_repeat():
    frame = pd.DataFrame([["red", "kettle"], ["blue", "kettle"], ["kettle", "red"]])
    assert twins(frame) == twins(frame.set_axis(["x", "x"], axis=1)) == twins(frame.to_numpy()) == [(0, 2)]
    assert twins(frame, columns=[1]) == [(0, 1)]


@pytest.mark.filterwarnings("ignore::shallowblocker.ShallowBlockerWarning")
def test_an_empty_table_gives_no_pairs_and_the_same_types():
    frame = pd.DataFrame({"id": np.int32([1, 2, 3]), "name": NAMES})
    pairs = sb.block(frame[:0], frame)
    assert (len(pairs), pairs.dtypes.tolist()) == (0, [np.int32, np.int32, np.float32])
    assert len(sb.block([])) == 0


def test_a_workbook_is_read_below_its_title_and_keeps_whole_ids(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Our products"], [], ["id", "name", "code"], *([7 + i, name, 2119] for i, name in enumerate(NAMES))]:
        book.active.append(row)
    book.create_sheet("Notes").append(["not this"])
    book.save(tmp_path / "shop.xlsx")
    assert twins(tmp_path / "shop.xlsx", ["2119 toaster blue"]) == [(8, 0)]


def test_a_folder_of_parquet_files_is_one_table(tmp_path):
    frame = pd.DataFrame({"id": [7, 8, 9], "name": NAMES})
    frame[:2].to_parquet(tmp_path / "part-0.parquet")
    frame[2:].to_parquet(tmp_path / "part-1.parquet")
    assert twins(tmp_path) == [(7, 9)]


@pytest.mark.parametrize("name", ["cut.parquet", "cut.xlsx"])
def test_a_damaged_file_is_named(tmp_path, name):
    path = tmp_path / name
    frame = pd.DataFrame({"name": NAMES})
    (frame.to_parquet if name.endswith("parquet") else frame.to_excel)(path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(sb.InputError, match=f"{name}: cannot be read"):
        sb.block(path)


def test_a_frame_gets_the_warnings_and_corrections_of_a_file():
    joined = pd.DataFrame({"id": ["1", "id", "2", "3"], "name": [NAMES[0], "name", *NAMES[1:]]})
    with pytest.warns(sb.ShallowBlockerWarning, match="row 1 repeats the header"):
        assert twins(joined) == [("1", "3")]
    places = pd.DataFrame({"country": ["NA", "PE", "NO", "NA"]})
    assert twins(places) == [(0, 3)]
    with pytest.warns(sb.ShallowBlockerWarning, match="hold the same records"):
        twins(places, places)
    reviewed = pd.DataFrame({"a_id": [0, 0, 1], "b_id": [3.0, 1.0, 2.0], "correct": [1, 0, None]})
    with pytest.warns(sb.ShallowBlockerWarning, match="took 'correct' as the label"):
        assert sb.evaluate([("0", "3")], reviewed)["recall"] == 1


def test_no_name_in_a_message_steers_the_terminal(tmp_path):
    (tmp_path / "\x1b[2J.parquet").write_bytes(b"PAR1\x15")
    with pytest.raises(sb.InputError, match=r"<U\+001B>\[2J.parquet: "):
        sb.block(tmp_path / "\x1b[2J.parquet")


@pytest.mark.parametrize(
    "factory",
    [
        None,
        sqlite3.Row,
        lambda cursor, row: {each[0]: value for each, value in zip(cursor.description, row, strict=True)},
    ],
    ids=["tuples", "rows", "dicts"],
)
def test_a_cursor_keeps_the_names_of_its_columns(factory):
    database = sqlite3.connect(":memory:")
    database.row_factory = factory
    database.execute("create table shop (name, id)")
    database.executemany("insert into shop values (?, ?)", zip(NAMES, [7, 8, 9], strict=True))
    query = "select * from shop"
    assert twins(database.execute(query)) == [(7, 9)]
    assert twins([database.execute(f"{query} where id < 9"), database.execute(f"{query} where id = 9")]) == [(7, 9)]
    if factory is not None:
        assert twins(database.execute(query).fetchall()) == [(7, 9)]
    assert twins(database.execute(f"{query} where 0"), columns=["name"]) == []
    with pytest.raises(sb.InputError, match="execute a query"):
        sb.block(database.cursor())


def test_a_cursor_that_cannot_be_iterated_is_read_too():
    cursor = duckdb.connect().execute("values (7, 'red kettle'), (9, 'kettle red')")
    assert twins(cursor, id="col0") == [(7, 9)]


def test_an_index_keeps_its_levels_through_arrow_or_is_refused():
    levels = pd.MultiIndex.from_arrays([pd.RangeIndex(3), ["a", "b", "a"]], names=[None, "k"])
    assert twins(pa.table(pd.DataFrame({"name": NAMES}, index=levels))) == [((0, "a"), (2, "a"))]
    filtered = pa.table(pd.DataFrame({"name": NAMES}, index=pd.RangeIndex(1, 4, name="id"))).take([2, 0])
    with pytest.raises(sb.InputError, match="the index 'id' is lost"):
        sb.block(filtered)
    assert twins(filtered, id="none") == [(0, 1)]


def test_a_guessed_id_that_both_frames_hold_is_compared():
    a = pd.DataFrame({"name": ["ann", "ann"], "national_id": [23786650925, 10095872739]})
    assert twins(a, a[1:]) == [(10095872739, 10095872739)]
    assert len(twins(a, a[1:], id="national_id")) == 2
