"""The way back from the rows of a run to the caller's own ids and values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from . import _native
from ._frames import Column, Frame, Library, as_arrow, column_text, from_numbers, take
from ._inputs import Input
from ._messages import warn
from ._text import text_array

Rows = npt.NDArray[np.integer[Any]]


@dataclass
class _Chunk:
    capsules: tuple[object, object]

    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]:
        return self.capsules


class Records:
    """A table's columns at the rows of the pairs."""

    def __init__(self, result: _native.Result, side: int, table: Input) -> None:
        self.count, self._names, self._id = result.shape(side)
        self._result = result
        self._side = side
        self._content = table.content
        self._first_own = table.index_columns
        self._kept: Rows | None = None
        if isinstance(frame := table.content, Frame):
            if self._id is not None and self.count < len(frame.columns[0]):
                # As in a file, a row that is empty or repeats the header is no record.
                ids = text_array(*result.column(side, self._id))
                self._kept = pc.index_in(ids, column_text(frame.columns[self._id])).to_numpy()
            if self._id is None and table.may_use_index:
                warn(f"{table.name}: labels repeat in the index, so the ids are row numbers from 0, for use with iloc")

    def ids(self, rows: Rows, library: Library) -> Column:
        if self._id is None:
            return from_numbers(rows.astype(np.int64), library)
        return self._values(self._id, rows, library)

    def cells(self, rows: Rows, library: Library) -> list[tuple[str, Column]]:
        """Every column but the id."""
        positions = [each for each in range(self._first_own, len(self._names)) if each != self._id]
        return [(self._names[each], self._values(each, rows, library)) for each in positions]

    def column(self, position: int) -> pa.Array | pa.ChunkedArray:
        return as_arrow(self._values(position, np.arange(self.count), "arrow"))

    def last_column(self, rows: Rows, library: Library) -> Column:
        return self._values(len(self._names) - 1, rows, library)

    def _values(self, position: int, rows: Rows, library: Library) -> Column:
        content = self._content
        if isinstance(content, Frame) and position < len(content.columns):
            return take(content.columns[position], rows if self._kept is None else self._kept[rows], library)
        levels, kept = self._result.typed_column(self._side, position)
        if not levels:
            return take(text_array(*self._result.column(self._side, position)), rows, library)
        column, *others = (pa.chunked_array([pa.array(_Chunk(chunk)) for chunk in level]) for level in levels)
        if others:
            column = pd.Series(
                pd.MultiIndex.from_arrays([each.to_pandas() for each in (column, *others)]).to_flat_index()
            )
        return take(column, np.frombuffer(kept, np.uint32)[rows] if kept else rows, library)
