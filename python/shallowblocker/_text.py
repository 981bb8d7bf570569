"""Values of any type as the text that the native code reads.

The engine decides the text of a number, a time and the like, as it does for files. This module only takes Python's own
containers apart and hands the values over as Arrow arrays. A value's text never depends on the rest of its column.
"""

import datetime
import decimal
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from . import _native

NativeColumn = tuple[str, pa.Buffer, pa.Buffer]

TEXT = pa.large_string()
NOT_FOR_ARROW = (pa.ArrowException, TypeError, ValueError, OverflowError)

_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_TYPED = (bool, np.bool_, float, np.floating, decimal.Decimal, bytes, *_TIMES)


def _joined(value: Any, typed_text: Callable[[Any], str]) -> str:
    if isinstance(value, str):
        # A lone surrogate has no UTF-8.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, pd.Interval):
        ends = _joined((value.left, value.right), typed_text)
        return f"{'[' if value.closed_left else '('}{ends}{']' if value.closed_right else ')'}"
    if isinstance(value, bytearray | memoryview):  # As some database drivers give bytes.
        value = bytes(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | np.ndarray | set | frozenset | tuple):
        items = [_joined(item, typed_text) for item in value]
        if isinstance(value, tuple):
            # With commas, so that ids of several parts stay distinct.
            return ", ".join(items)
        return " ".join(filter(None, sorted(items) if isinstance(value, set | frozenset) else items))
    if pd.isna(value) is True:
        return ""
    if getattr(value, "tzinfo", None) is not None and isinstance(value, datetime.datetime | datetime.time):
        value = value.replace(tzinfo=None)
    return typed_text(value) if isinstance(value, _TYPED) else str(value)


def _texts_of_one_type(values: list[Any]) -> list[str]:
    try:
        return list(as_text(pa.array(values)).to_pylist())
    except NOT_FOR_ARROW:
        # Such as decimals that no one scale holds.
        return [str(values[0])] if len(values) == 1 else [_texts_of_one_type([value])[0] for value in values]


def _texts(values: list[Any]) -> list[str]:
    """One walk gathers the typed values, so that they cross in bulk, and a second puts their texts in."""
    gathered: dict[type, list[Any]] = defaultdict(list)

    def gather(value: Any) -> str:
        gathered[type(value)].append(value)
        return ""

    texts = [_joined(value, gather) for value in values]
    typed = {kind: iter(_texts_of_one_type(group)) for kind, group in gathered.items()}
    return [_joined(value, lambda each: next(typed[type(each)])) for value in values] if typed else texts


def value_text(value: Any) -> str:
    """The text of one Python value: nothing for a missing one, and a list's items joined by spaces."""
    return _texts([value])[0]


def values_as_text(values: Iterable[Any]) -> pa.Array:
    return pa.array(_texts(list(values)), TEXT)


def text_array(offsets: bytearray, data: bytearray) -> pa.Array:
    return pa.Array.from_buffers(TEXT, len(offsets) // 8 - 1, [None, pa.py_buffer(offsets), pa.py_buffer(data)])


def as_text(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """One `large_string` array without nulls: a missing value is empty text."""
    if column.type in (TEXT, pa.string()):
        chunks = [chunk.cast(TEXT) for chunk in pa.chunked_array(column).chunks]
    else:
        # In a batch, since pyarrow has no class for an array of some types.
        batches = pa.table({"values": column}).to_batches()
        chunks = [text_array(*_native.first_column_text(*batch.__arrow_c_array__())) for batch in batches]
    text = chunks[0] if len(chunks) == 1 else pa.chunked_array(chunks, TEXT).combine_chunks()
    return pc.fill_null(text, "") if text.null_count > 0 else text


def native_columns(table: pa.Table | pa.RecordBatch) -> list[NativeColumn]:
    """Each column's name, bytes and offsets."""
    columns = []
    for name, column in zip(table.schema.names, table.columns, strict=True):
        text = as_text(column)
        _, offsets, data = text.buffers()
        offsets = offsets.slice(8 * text.offset, 8 * (len(text) + 1)) if len(text) > 0 else pa.py_buffer(b"")
        columns.append((name, pa.py_buffer(b"") if data is None else data, offsets))
    return columns
