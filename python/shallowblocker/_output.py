"""A run's pairs and clusters as data frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import _native
from ._frames import Column, Library, as_arrow, assemble, column_text, from_numbers, take
from ._inputs import Input
from ._records import Records, Rows
from ._text import text_array


def _add_distinct(columns: dict[str, Column], stem: str, column: Column) -> None:
    name, number = stem, 1
    while name in columns:
        number += 1
        name = f"{stem}_{number}"
    columns[name] = column


def _ids_of_all(result: _native.Result, tables: Sequence[Input], rows: Rows, library: Library) -> Column:
    """Of records that are numbered through all tables. The ids keep their type if all tables have the same."""
    records = [Records(result, side, table) for side, table in enumerate(tables)]
    if len(records) == 1:
        return records[0].ids(rows, library)
    ids = [as_arrow(each.ids(np.arange(each.count), "arrow")) for each in records]
    if len({each.type for each in ids}) > 1:
        ids = [column_text(each) for each in ids]
    chunks = [chunk for each in ids for chunk in getattr(each, "chunks", [each])]
    return take(pa.chunked_array(chunks, ids[0].type), rows, library)


def pair_frame(result: _native.Result, tables: Sequence[Input], library: Library, side_by_side: bool) -> Any:
    rows_a, rows_b, scores = result.pairs()
    ends = {"a": np.frombuffer(rows_a, np.uint32), "b": np.frombuffer(rows_b, np.uint32)}
    is_stacked = result.tables() > len(tables)
    if is_stacked:
        records = [Records(result, len(tables), Input("", None))]
    else:
        records = [Records(result, side, table) for side, table in enumerate(tables)]
    found: dict[str, Column] = {}
    cells = []
    for (side, rows), table in zip(ends.items(), (records[0], records[-1]), strict=True):
        if is_stacked:
            found[f"{side}_table"] = table.last_column(rows, library)
        found[f"{side}_id"] = _ids_of_all(result, tables, rows, library) if is_stacked else table.ids(rows, library)
        own = table.cells(rows, library) if side_by_side else []
        cells += [(f"{side}_{name}", column) for name, column in (own[:-1] if is_stacked else own)]
    found["score"] = from_numbers(np.frombuffer(scores, np.float32), library)
    for name, column in cells:
        _add_distinct(found, name, column)
    return assemble(found, library)


def cluster_frame(result: _native.Result, tables: Sequence[Input], library: Library) -> Any:
    """The clusters' ids are numbers, unless earlier ones were text."""
    labels, clusters = (text_array(*result.clusters(position)) for position in (0, 2))
    if pc.all(pc.match_substring_regex(clusters, "^(0|[1-9][0-9]{0,17})$")).as_py() is not False:
        clusters = clusters.cast(pa.int64())
    rows = np.arange(len(labels))
    ids = _ids_of_all(result, tables, rows, library)
    return assemble(
        {"table": take(labels, rows, library), "id": ids, "cluster": take(clusters, rows, library)}, library
    )
