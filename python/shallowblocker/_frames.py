"""One shape for the tables of pandas, Polars and Arrow, whose columns stay in their own library to keep their types."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa

from ._database import Database
from ._errors import InputError
from ._text import NOT_FOR_ARROW, TEXT, as_text, value_text, values_as_text

Library: TypeAlias = Literal["pandas", "polars", "arrow"]
Column: TypeAlias = Any  # A Series of pandas or Polars, or an Arrow array.


@dataclass
class Frame:
    names: list[str]
    columns: list[Column]
    library: Library | None = None  # None if the data came from no library.
    index: "pd.Index[Any] | None" = None  # None if the labels are the row numbers.
    lost_index: str | None = None  # The name of an index whose labels Arrow no longer has.

    def text(self, is_needed: Callable[[str], bool] = lambda name: True) -> pa.Table:
        """Every column as text. One that is not needed is left blank, which costs nothing."""
        texts = [
            column_text(column) if is_needed(name) else pa.repeat(pa.scalar("", TEXT), len(column))
            for name, column in zip(self.names, self.columns, strict=True)
        ]
        return pa.Table.from_arrays(texts, names=self.names)


def _is_polars(data: object, *classes: str) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(data, tuple(getattr(polars, name) for name in classes))


def _is_cursor(data: object) -> bool:
    """As Python's database API defines one."""
    return hasattr(type(data), "fetchall") and hasattr(data, "description")


def is_table(data: object) -> bool:
    """Whether it can be nothing else, as a string or a list can."""
    kinds = pd.DataFrame | pa.Table | pa.RecordBatch | os.PathLike | Database
    return isinstance(data, kinds) or _is_polars(data, "DataFrame", "LazyFrame") or _is_cursor(data)


def _from_pandas(data: pd.DataFrame, library: Library | None) -> Frame:
    columns = [data.iloc[:, position] for position in range(data.shape[1])]
    return Frame([value_text(name) for name in data.columns], columns, library, _labels(data.index))


def _labels(index: "pd.Index[Any]") -> "pd.Index[Any] | None":
    return None if index.names == [None] and index.equals(pd.RangeIndex(len(index))) else index


def from_arrow(table: pa.Table, library: Library | None) -> Frame:
    """An index that pandas stored, among the columns or in the metadata, becomes an index again."""
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    columns = [name for name in stored if isinstance(name, str) and name in table.schema.names]
    # pandas keeps a range only in the metadata, which is stale once Arrow has filtered or sliced the table.
    described = [level for level in stored if isinstance(level, dict) and level.get("kind") == "range"]
    ranges = [pd.RangeIndex(level["start"], level["stop"], level["step"], name=level["name"]) for level in described]
    lost = next((str(each.name) for each in ranges if len(each) != len(table) and each.name is not None), None)
    has_index = lost is None and (bool(columns) or any(len(each) == len(table) for each in ranges))
    index = _labels(table.select(columns).to_pandas().index) if has_index else None
    table = table.drop_columns(columns)
    return Frame(table.schema.names, table.columns, library, index, lost)


def _has_keys(row: object) -> bool:
    """Dicts do, and so do the rows of sqlite3 and of other database drivers."""
    return hasattr(type(row), "keys") and not isinstance(row, tuple)


def _from_tuples(rows: Iterable[Any], names: Sequence[str] | None) -> Frame:
    data = pd.DataFrame([() if row is None else tuple(row) for row in rows], dtype=object)
    if names is None:
        names = [f"column{number + 1}" for number in range(data.shape[1])]
    return _from_pandas(data.reindex(columns=range(len(names))).set_axis(list(names), axis=1), None)


def from_rows(rows: list[Any]) -> Frame:
    """From dicts, from tuples, from a database's rows, or from single values such as strings."""
    others = (row for row in rows if not isinstance(row, bytes | bytearray | memoryview))
    first = next(
        (row for row in others if isinstance(row, Sequence) or _has_keys(row) or hasattr(row, "cursor_description")), ""
    )
    if isinstance(first, str):
        return Frame(["text"], [pd.Series(rows, dtype=object)])
    if _has_keys(first):
        return _from_pandas(pd.DataFrame([{} if row is None else dict(row) for row in rows], dtype=object), None)
    if hasattr(first, "cursor_description"):  # pyodbc's rows.
        return _from_tuples(rows, [column[0] for column in first.cursor_description])
    return _from_tuples(rows, getattr(first, "_fields", None))


def _from_cursor(cursor: Any, name: str) -> Frame:
    # A cursor on a server may know its columns only once it has fetched.
    rows = cursor.fetchall()
    if cursor.description is None:
        raise InputError(f"{name}: the cursor has no rows to give; execute a query on it first")
    if rows and isinstance(rows[0], Mapping):
        return from_rows(list(rows))
    return _from_tuples(rows, [column[0] for column in cursor.description])


def frame_of(data: Any, name: str) -> Frame:
    if isinstance(data, pd.DataFrame):
        return _from_pandas(data, "pandas")
    if isinstance(data, pd.Series):
        return Frame(["text"], [data], "pandas", _labels(data.index))
    if _is_polars(data, "DataFrame", "LazyFrame"):
        data = data.lazy().collect()
        return Frame(data.columns, data.get_columns(), "polars")
    if _is_polars(data, "Series"):
        return Frame(["text"], [data], "polars")
    if isinstance(data, pa.Array | pa.ChunkedArray):
        return Frame(["text"], [data], "arrow")
    if isinstance(data, pa.Table | pa.RecordBatch | pa.RecordBatchReader):
        return from_arrow(pa.table(data), "arrow")
    if type(data).__module__.startswith("pyspark.sql"):
        raise TypeError(f"{name}: this is a Spark DataFrame; use shallowblocker.spark.block")
    if hasattr(data, "__arrow_c_stream__"):
        return from_arrow(pa.table(data), None)
    if _is_cursor(data):
        return _from_cursor(data, name)
    if isinstance(data, Mapping) and all(pd.api.types.is_list_like(column) for column in data.values()):
        return _from_pandas(pd.DataFrame(dict(data), dtype=object), None)
    if isinstance(data, np.ndarray):
        return frame_of(pd.DataFrame(data), name) if data.dtype.names else from_rows(data.tolist())
    # A set has no order to number its rows by, and a file object would be taken for a list of lines.
    if isinstance(data, Iterable) and not isinstance(data, Mapping | Set | bytes) and not hasattr(data, "read"):
        return from_rows(list(data))
    raise TypeError(
        f"{name}: expected a data frame, an Arrow table, a cursor, a list or a path, found {type(data).__name__}"
    )


def choose_library(asked: Library | None, tables: Iterable[object]) -> Library:
    """That of the result: the one asked for, or that of the first table that has one."""
    if asked not in (None, *get_args(Library)):
        raise InputError(f"library={asked!r}: expected 'pandas', 'polars' or 'arrow'")
    own = (table.library for table in tables if isinstance(table, Frame) and table.library)
    return asked or next(own, "pandas")


def column_text(column: Column) -> pa.Array:
    if isinstance(column, pd.Series):
        # Left to guess a type for objects, Arrow would turn the numbers among dates into dates.
        is_typed = column.dtype != object and not isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype)
        try:
            return as_text(pa.array(column, None if is_typed else TEXT, from_pandas=True))
        except NOT_FOR_ARROW:
            return values_as_text(column)
    if _is_polars(column, "Series"):
        if column.dtype.is_integer():  # Arrow has none of 128 bits.
            column = column.cast(str)
        return values_as_text(column) if column.dtype.is_object() else as_text(column.to_arrow())
    return as_text(column)


def holds_whole_numbers(column: Column) -> bool:
    if isinstance(column, pd.Series):
        return bool(pd.api.types.infer_dtype(column) == "integer")
    return bool(column.dtype.is_integer() if _is_polars(column, "Series") else pa.types.is_integer(column.type))


def as_arrow(column: Column) -> pa.Array | pa.ChunkedArray:
    """Python objects that no Arrow type holds, such as numbers among strings, become text."""
    if _is_polars(column, "Series"):
        return as_arrow(pd.Series(column.to_list())) if column.dtype.is_object() else column.to_arrow()
    if not isinstance(column, pd.Series):
        return column
    try:
        return pa.array(column, from_pandas=True)
    except NOT_FOR_ARROW:
        return column_text(column)


def _take_from_arrow(column: pa.Array | pa.ChunkedArray, rows: npt.NDArray[np.integer[Any]]) -> Column:
    if column.type == pa.string_view():
        return column.cast(TEXT).take(rows).cast(column.type)
    try:
        return column.take(rows)
    except pa.ArrowNotImplementedError:  # For views and runs, at any depth.
        values = column.to_pylist()
        return pa.array([values[row] for row in rows], column.type)


def _as_pandas(column: pa.Array | pa.ChunkedArray) -> Column:
    try:
        return column.to_pandas(integer_object_nulls=True)
    except pa.ArrowNotImplementedError:
        return pd.Series(column.to_pylist(), dtype=object)


def take(column: Column, rows: npt.NDArray[np.integer[Any]], library: Library) -> Column:
    """The column's values at these positions, as a column of `library`."""
    if library == "polars":
        import polars

        return (column if _is_polars(column, "Series") else polars.Series(as_arrow(column))).gather(rows)
    if library == "pandas":
        if not isinstance(column, pd.Series):
            column = _as_pandas(as_arrow(column))
        return pd.Series(column.array.take(rows), dtype=column.dtype, copy=False)
    return _take_from_arrow(as_arrow(column), rows)


def from_numbers(numbers: npt.NDArray[Any], library: Library) -> Column:
    if library == "polars":
        import polars

        return polars.Series(numbers)
    return pd.Series(numbers, copy=False) if library == "pandas" else pa.array(numbers)


def assemble(columns: dict[str, Column], library: Library) -> Any:
    if library == "polars":
        import polars

        return polars.DataFrame(columns)
    return pd.DataFrame(columns, copy=False) if library == "pandas" else pa.table(columns)
