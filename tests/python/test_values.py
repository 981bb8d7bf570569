"""The text that a typed value is compared as."""

import ctypes
import datetime as dt
import random
import uuid
import zoneinfo
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import shallowblocker as sb
from shallowblocker._text import as_text, values_as_text

LONG = "longer than a view holds"
NOON = dt.datetime(2021, 7, 1, 12, 0, 0, 250_000)
KEY = uuid.UUID(int=0x0123456789ABCDEF00112233445566FF)
CASES = [
    (pa.decimal128(38, 10), [Decimal(0), Decimal(2119), Decimal("-0.05"), Decimal("9.50")], "0|2119|-0.05|9.5"),
    (pa.decimal32(5, -2), [Decimal("12E2"), Decimal(0)], "1200|0"),
    (pa.decimal256(76, 1), [Decimal(-(2**200))], str(-(2**200))),
    (pa.float64(), [12345678901.5, 2119.0, -0.0, 1e-7, 1e19], "12345678901.5|2119|0|0.0000001|10000000000000000000"),
    (pa.float64(), [float("nan"), float("-inf"), 1e300, 5e-324], "|-inf|1e+300|5e-324"),
    (pa.float32(), [0.1, 3.0], "0.1|3"),
    (pa.float16(), [np.float16(-1.5), np.float16(2048), np.float16("nan")], "-1.5|2048|"),
    (pa.uint64(), [2**64 - 1], str(2**64 - 1)),
    (pa.int8(), [-128], "-128"),
    (pa.bool_(), [True, False], "true|false"),
    (pa.date32(), [dt.date(1, 1, 1), dt.date(1969, 12, 31), dt.date(2400, 2, 29)], "0001-01-01|1969-12-31|2400-02-29"),
    (pa.date64(), [dt.date(1900, 3, 1)], "1900-03-01"),
    (pa.timestamp("ns"), [NOON, dt.datetime(1960, 1, 2)], "2021-07-01 12:00:00.25|1960-01-02"),
    (pa.timestamp("ms", "Europe/Oslo"), [NOON, dt.datetime(2021, 1, 1, 23)], "2021-07-01 14:00:00.25|2021-01-02"),
    (pa.timestamp("s", "-03:30"), [dt.datetime(1970, 1, 1)], "1969-12-31 20:30:00"),
    (pa.time32("ms"), [dt.time(5, 6, 7, 10_000)], "05:06:07.01"),
    (pa.time64("ns"), [dt.time(0)], "00:00:00"),
    (pa.duration("s"), [dt.timedelta(days=1, hours=2), dt.timedelta(seconds=-5)], "1 day, 2:00:00|-0:00:05"),
    (pa.month_day_nano_interval(), [(14, 3, 10**9)], "14 months, 3 days, 0:00:01"),
    (pa.binary(), [b"caf\xc3\xa9", b"\xff\x00"], "café|ff00"),
    (pa.binary(2), [b"ab"], "ab"),
    (pa.binary_view(), [b"\xfe", LONG.encode()], f"fe|{LONG}"),
    (pa.string_view(), ["short", LONG], f"short|{LONG}"),
    (pa.uuid(), [KEY.bytes], str(KEY)),
    (pa.list_(pa.string_view()), [["a", None, "", LONG], []], f"a {LONG}|"),
    (pa.large_list_view(pa.list_(pa.float64())), [[[1.0, 2.5], [], [3.0]]], "1 2.5 3"),
    (pa.list_(pa.int8(), 2), [[1, 2], [3, None]], "1 2|3"),
    (pa.map_(pa.string(), pa.string()), [[("street", "high"), ("town", "bath")], [("x", None)]], "high bath|"),
    (pa.struct({"x": pa.string(), "y": pa.decimal128(4, 2)}), [{"x": None, "y": Decimal(4)}, {"x": "a"}], "4|a"),
    (pa.dictionary(pa.int8(), pa.string()), ["x", "y", "x"], "x|y|x"),
    (pa.run_end_encoded(pa.int16(), pa.float64()), [1.0, 1.0, 2.5], "1|1|2.5"),
    (pa.null(), [None], ""),
]


@pytest.mark.parametrize(("kind", "values", "texts"), CASES, ids=[str(case[0]) for case in CASES])
def test_each_arrow_type_has_its_text_in_any_slice_or_chunk(kind, values, texts):
    array = pa.array([*values, None, *values], kind)
    expected = [*texts.split("|"), "", *texts.split("|")]
    assert as_text(array).to_pylist() == expected
    assert as_text(pa.chunked_array([array[1:], array[:0], array[:1]])).to_pylist() == expected[1:] + expected[:1]
    assert as_text(array[:0]).to_pylist() == []


def test_a_union_has_the_text_of_its_member():
    codes, members = pa.array([1, 0, 1], pa.int8()), [pa.array([1.0, 2.0, 3.0]), pa.array(["a", "b", None])]
    assert as_text(pa.UnionArray.from_sparse(codes, members)[1:]).to_pylist() == ["2", ""]
    dense = pa.UnionArray.from_dense(codes, pa.array([0, 2, 1], pa.int32()), members)
    assert as_text(dense[1:]).to_pylist() == ["3", "b"]


def test_decimals_and_moments_agree_with_python():
    generator = random.Random(1)
    numbers = [
        Decimal(generator.randint(-(10**27), 10**27) // 10 ** generator.randrange(28)) / 1000 for _ in range(500)
    ]
    assert as_text(pa.array(numbers, pa.decimal128(38, 6))).to_pylist() == [f"{x.normalize():f}" for x in numbers]
    zone = zoneinfo.ZoneInfo("America/New_York")
    seconds = [generator.randrange(-(2 * 10**9), 2 * 10**9) | 1 for _ in range(500)]
    expected = [f"{dt.datetime.fromtimestamp(each, zone):%Y-%m-%d %H:%M:%S}" for each in seconds]
    assert as_text(pa.array(seconds, pa.timestamp("s", zone.key))).to_pylist() == expected


@pytest.mark.parametrize("name", ["Africa/Cairo", "America/Mexico_City", "Asia/Almaty", "Europe/Dublin", "Etc/GMT+5"])
def test_time_zones_are_those_of_the_system(name):
    zone = zoneinfo.ZoneInfo(name)
    seconds = range(-(2 * 10**9) + 1, 3 * 10**9, 9_000_000)
    expected = [f"{dt.datetime.fromtimestamp(each, zone):%Y-%m-%d %H:%M:%S}" for each in seconds]
    assert as_text(pa.array(seconds, pa.timestamp("s", name))).to_pylist() == expected


@pytest.mark.parametrize("name", ["Mars/Olympus", "/usr/share/zoneinfo/UTC", "../zoneinfo/UTC", "+1x"])
def test_an_unknown_time_zone_is_refused(name):
    with pytest.raises(sb.InputError, match="there is no time zone"):
        as_text(pa.array([0], pa.timestamp("s", name)))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize(
    "unit",
    ["Y", "Y-JUN", "Q", "Q-MAR", "M", "2M", "W", "W-MON", "W-SAT", "B", "D", "h", "15min", "s", "ms", "us", "ns"],
)
def test_a_period_has_the_text_that_pandas_gives_it(unit):
    moments = pd.date_range("1961-03-04 05:06:07.012345678", "2031", periods=40)
    periods = pd.Series([*moments.to_period(unit), pd.NaT])
    assert as_text(pa.array(periods)).to_pylist() == [*map(str, periods[:-1]), ""]


@pytest.mark.parametrize("closed", ["left", "right", "both", "neither"])
def test_an_interval_has_the_same_text_from_arrow_and_from_pandas(closed):
    whole = pd.Series(pd.arrays.IntervalArray.from_breaks([0, 4, 8], closed))
    assert as_text(pa.array(whole)).to_pylist() == list(map(str, whole))
    floats = pd.Series(pd.arrays.IntervalArray.from_breaks([0.0, 4.0, 8.0], closed))
    assert values_as_text(floats).to_pylist() == list(map(str, whole))
    assert as_text(pa.array(floats.astype("category"))).to_pylist() == list(map(str, whole))


def test_a_variant_has_the_text_of_its_values(tmp_path):
    cases = {
        "{'a': 'ann', 'b': [1, -300, NULL, 70000], 'c': {'d': true}}": "ann 1 -300 70000 true",
        "{'a': 'bo', 'b': 'x'}": "bo x",
        "[{'a': 1.5::DOUBLE}, {'a': 2119::DOUBLE}]": "1.5 2119",
        "repeat('x', 300)": "x" * 300,
        "-9007199254740993": "-9007199254740993",
        "9.50::DECIMAL(20, 2)": "9.5",
        "0.25::FLOAT": "0.25",
        "DATE '1960-03-04'": "1960-03-04",
        "TIMESTAMP '2020-03-04 05:06:07'": "2020-03-04 05:06:07",
        "TIME '05:06:07'": "05:06:07",
        f"'{KEY}'::UUID": str(KEY),
        "NULL": "",
    }
    # The writer shreds a column by its commonest type. So together most stay encoded, and alone none does.
    for some in (list(cases), *([each] for each in cases)):
        rows = " union all ".join(f"select {row} as row, ({value})::VARIANT as v" for row, value in enumerate(some))
        duckdb.execute(f"copy ({rows} order by row) to '{tmp_path}/v.parquet'")
        texts = as_text(pq.read_table(tmp_path / "v.parquet")["v"]).to_pylist()
        assert [sorted(text.split()) for text in texts] == [sorted(cases[each].split()) for each in some]


@pytest.mark.parametrize("value", [b"\x03\xff", b"\x02\x01\x00\x09\x0a", b"\x40\xff\xff\xff\xff", b"\xfc", b"\x09a"])
def test_a_damaged_variant_is_refused(value):
    with pytest.raises(sb.InputError, match="variant is damaged"):
        as_text(pa.array([{"metadata": b"\x01\x00\x00", "value": value}]))


def test_python_objects_have_the_text_of_their_arrow_types():
    oslo = NOON.replace(tzinfo=zoneinfo.ZoneInfo("Europe/Oslo"))
    values = [Decimal("0E-10"), Decimal("1E+40"), Decimal("1.50E-45"), 1e-7, np.float32(0.1), oslo, 2**70]
    texts = ["0", f"1{'0' * 40}", f"0.{'0' * 44}15", "0.0000001", "0.1", "2021-07-01 12:00:00.25", str(2**70)]
    values += [{"x": [2119.0, None, b"\xff"]}, (1.0, True), pd.Timedelta(days=2), np.datetime64("2020-01-02"), KEY]
    texts += ["2119 ff", "1, true", "2 days, 0:00:00", "2020-01-02", str(KEY)]
    assert values_as_text(values).to_pylist() == texts


@pytest.mark.parametrize("library", ["arrow", "pandas"])
@pytest.mark.parametrize("columns", [None, ["name"]])
def test_no_type_raises_whether_or_not_it_is_compared(library, columns):
    cells = {str(kind): pa.array([values[0]] * 2, kind) for kind, values, _ in CASES}
    table = pa.table({"id": pa.array([b"x", b"y"], pa.binary_view()), "name": ["ann", "ann"], **cells})
    pairs = sb.block(table, columns=columns, side_by_side=True, library=library)
    (pair,) = pairs.to_pylist() if library == "arrow" else pairs.to_dict("records")
    assert (pair["a_id"], pair["b_id"], list(pair["b_list<item: string_view>"])) == (b"x", b"y", ["a", None, "", LONG])


@pytest.mark.parametrize(
    ("code", "texts"), [(b"tiM", ["14 months, 0:00:00", "3 months, 0:00:00"]), (b"tiD", ["14 days, 0:00:00.003"])]
)
def test_intervals_that_pyarrow_has_no_class_for(code, texts):
    """Spark's come as these. Here a batch of integers is exported, and its type is overwritten."""
    numbers = pa.array([14, 3], pa.int32())
    if code == b"tiD":
        numbers = pa.Array.from_buffers(pa.int64(), 1, numbers.buffers())
    schema, batch = pa.record_batch({"gap": numbers, "name": ["ann"] * len(texts)}).__arrow_c_array__()
    pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    children = ctypes.c_void_p.from_address(pointer_in(schema, b"arrow_schema") + 40).value
    ctypes.c_char_p.from_address(ctypes.c_void_p.from_address(children).value).value = code
    table = pa.Table.from_batches([pa.RecordBatch._import_from_c_capsule(schema, batch)])
    assert as_text(table["gap"]).to_pylist() == texts
    for columns in (None, ["name"]):
        assert len(sb.block(table, ["ann"], columns_a=columns)) == len(texts)


def test_a_value_without_end_is_refused():
    endless = pa.LargeListArray.from_arrays(pa.array([0, 2**40]), pa.Array.from_buffers(pa.null(), 2**40, [None]))
    with pytest.raises(sb.InputError, match="^a, row 0: a value is longer than the limit"):
        sb.block(pa.table({"items": endless}))
