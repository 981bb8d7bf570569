"""Lets one task do a whole run, where spreading it would take longer.

An optimizer and a stage that learns each see the tables in one task anyway. With quick joins, those two steps take
about as long as all the rest, so that no number of cores could make up for the shuffles.
"""

import json
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql.types import FloatType, IntegralType, LongType, StringType, StructField, StructType

from . import _clusters, _mail
from ._bindings import Keys, Part
from ._layout import PARTITION_ROWS
from ._session import Session
from ._tables import Table, parts_of

# About what spreading a run costs, in seconds. The joins, and the stages' work on their pairs, may take as long.
_FOR_ANY_TABLES = 15
_FOR_A_ROW = 15e-6

_PAIRS_AT_ONCE = 1 << 16


class Outcome(NamedTuple):
    pairs: int
    messages: list[tuple[str, str]]
    details: dict[str, float]
    plan: str


def may_serve(keys: Keys, tables: list[Table], sample: int) -> bool:
    """Other types of id may be equal to Spark where they are not to Arrow."""
    id_types = [table.frame.schema["id"].dataType for table in tables]
    return (
        keys["optimizer"] is not None
        and all(0 < table.rows <= min(sample, PARTITION_ROWS) for table in tables)
        and all(isinstance(each, IntegralType) or each == StringType() for each in id_types)
    )


def _are_sound(ids: pa.Array) -> bool:
    is_blank = pc.equal(pc.utf8_trim(ids.cast(pa.large_string()), " "), "")
    return pc.count_distinct(ids).as_py() == len(ids) and not pc.any(is_blank).as_py()


def run(session: Session, keys: Keys, tables: list[Table]) -> tuple[DataFrame, DataFrame, Outcome] | None:
    """The pairs, and any clusters by record. None if the joins would take long, or if an id is at fault."""
    text_columns, has_ids = [table.text_columns for table in tables], [table.has_ids for table in tables]
    most_seconds = _FOR_ANY_TABLES + _FOR_A_ROW * sum(table.rows for table in tables)
    readers = session.cores()

    def work(_: int, inbox: _mail.Inbox) -> Iterator[_mail.Parcel]:
        parts = parts_of(inbox, text_columns)
        ids = [part.table.column(-1 if own else 0).combine_chunks() for part, own in zip(parts, has_ids, strict=True)]
        parts = [part._replace(table=part.table.remove_column(part.table.num_columns - 1)) for part in parts]
        found = Part(keys, parts, as_read=True).run_whole(most_seconds) if all(map(_are_sound, ids)) else None
        if found is None:
            return
        pairs, *rest, first_records = found
        yield _mail.Parcel(0, "outcome", json.dumps([len(pairs), *rest]).encode())
        for number, first in enumerate(range(0, len(pairs), _PAIRS_AT_ONCE)):
            a, b, score = (
                np.ascontiguousarray(pairs[name][first : first + _PAIRS_AT_ONCE]) for name in pairs.dtype.names or ()
            )
            some = pa.table({"a_id": ids[0].take(a), "b_id": ids[-1].take(b), "score": score})
            yield from _mail.parcels(number % readers, "pairs", some)
        numbered = {"record": np.arange(len(first_records)), "cluster": _clusters.numbers_of(first_records)}
        yield from _mail.parcels(0, "clusters", pa.table(numbered))

    rows = _mail.together(*(table.dealt(0, 1, with_ids=True) for table in tables))
    mail = session.keep(_mail.exchange(rows, 1, work))
    outcome = mail.where("label = 'outcome'").collect()
    if not outcome:
        return None
    types = [table.frame.schema["id"].dataType if table.has_ids else LongType() for table in (tables[0], tables[-1])]
    schema = StructType([*map(StructField, ("a_id", "b_id", "score"), (*types, FloatType()))])
    pairs = (
        mail.where("label = 'pairs'").repartition(readers, "address").mapInArrow(partial(_unpacked, "pairs"), schema)
    )
    clusters = mail.where("label = 'clusters'").mapInArrow(partial(_unpacked, "clusters"), _clusters.SCHEMA)
    return pairs, clusters, Outcome(*json.loads(outcome[0].body))


def _unpacked(label: str, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        if batch.num_rows > 0:
            yield from _mail.Inbox([batch]).table(label).to_batches()
