"""A run's pairs, clusters and merged rows as data frames."""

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


def _end_to_end(columns: Sequence[pa.Array | pa.ChunkedArray]) -> pa.ChunkedArray:
    return pa.chunked_array([chunk for each in columns for chunk in getattr(each, "chunks", [each])], columns[0].type)


def ids_of_all(result: _native.Result, tables: Sequence[Input], rows: Rows, library: Library) -> Column:
    """Of records that are numbered through all tables. The ids keep their type if all tables have the same."""
    records = [Records(result, side, table) for side, table in enumerate(tables)]
    if len(records) == 1:
        return records[0].ids(rows, library)
    ids = [as_arrow(each.ids(np.arange(each.count), "arrow")) for each in records]
    if len({each.type for each in ids}) > 1:
        ids = [column_text(each) for each in ids]
    return take(_end_to_end(ids), rows, library)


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
        found[f"{side}_id"] = ids_of_all(result, tables, rows, library) if is_stacked else table.ids(rows, library)
        own = table.cells(rows, library) if side_by_side else []
        cells += [(f"{side}_{name}", column) for name, column in (own[:-1] if is_stacked else own)]
    found["score"] = from_numbers(np.frombuffer(scores, np.float32), library)
    if (explanation := result.explanation()) is not None:
        names, weights = explanation
        by_name = zip(names, np.frombuffer(weights, np.float32).reshape(-1, len(names)).T, strict=True)
        cells[:0] = [(f"weight_{name}", from_numbers(np.ascontiguousarray(own), library)) for name, own in by_name]
    for name, column in cells:
        _add_distinct(found, name, column)
    return assemble(found, library)


def _cluster_ids(clusters: pa.Array) -> pa.Array:
    """They are numbers, unless earlier ones were text. A query to an index may have none."""
    clusters = pc.if_else(pc.equal(clusters, ""), None, clusters)
    are_numbers = pc.all(pc.match_substring_regex(clusters, "^(0|[1-9][0-9]{0,17})$")).as_py() is not False
    return clusters.cast(pa.int64()) if are_numbers else clusters


def cluster_frame(result: _native.Result, tables: Sequence[Input], library: Library) -> Any:
    labels, clusters = (text_array(*result.clusters(position)) for position in (0, 2))
    rows = np.arange(len(labels))
    ids = ids_of_all(result, tables, rows, library)
    return assemble(
        {"table": take(labels, rows, library), "id": ids, "cluster": take(_cluster_ids(clusters), rows, library)},
        library,
    )


def _stored_frame(result: _native.Result, columns: dict[str, pa.Array], library: Library) -> Any:
    columns["id"] = columns["id"].cast(pa.int64()) if result.whole_ids() else columns["id"]
    return assemble({name: take(each, np.arange(len(each)), library) for name, each in columns.items()}, library)


def entity_frame(result: _native.Result, library: Library) -> Any:
    """As `cluster_frame`, for the records of an index."""
    labels, ids, clusters = (text_array(*result.clusters(position)) for position in range(3))
    return _stored_frame(result, {"table": labels, "id": ids, "cluster": _cluster_ids(clusters)}, library)


def change_frame(result: _native.Result, library: Library) -> Any:
    old, change, new, ids = (text_array(*result.changes(position)) for position in range(4))
    columns = {"old_cluster": _cluster_ids(old), "change": change, "new_cluster": _cluster_ids(new), "id": ids}
    return _stored_frame(result, columns, library)


def merged_frame(result: _native.Result, tables: Sequence[Input], library: Library) -> Any:
    """A column keeps its type if it has the same in every table."""
    records = [Records(result, side, table) for side, table in enumerate(tables)]
    nobody = sum(each.count for each in records)
    columns = {}
    for position, (name, text, origin) in enumerate(result.merged()):
        values = text_array(*text)
        own = () if origin is None else zip(records, origin[0], strict=True)
        typed = {each: each.column(at) for each, at in own if at is not None}
        if position < 3:
            values = (
                _cluster_ids(values) if position == 0 else values.cast(pa.int64() if position == 1 else pa.float32())
            )
        elif origin is not None and len(types := {each.type for each in typed.values()}) == 1:
            kind = types.pop()
            parts = [typed[each] if each in typed else pa.nulls(each.count, kind) for each in records]
            chosen = np.frombuffer(origin[1], np.uint32).clip(0, nobody)
            values = take(_end_to_end([*parts, pa.nulls(1, kind)]), chosen, "arrow")
        else:
            values = pc.if_else(pc.equal(values, ""), None, values)
        columns[name] = take(values, np.arange(len(values)), library)
    return assemble(columns, library)
