"""A user's frame as numbered rows, and numbered pairs as ids again."""

import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.types import ArrayType, DataType, MapType, StringType, StructType

from .. import _native
from .._errors import InputError
from .._messages import warn
from . import _bindings, _mail
from ._bindings import Array, Keys, Roles, TablePart
from ._session import Session

_HEAD_ROWS = 1000
_POSITION_BITS = 33  # Of monotonically_increasing_id(); the partition is above them.


@dataclass(frozen=True)
class Table:
    name: str
    frame: DataFrame
    """`row`, from 0, then `id`, then the columns that the pipeline needs."""
    rows: int
    id_name: str | None
    columns: list[str]
    """The user's names for those, the text columns first."""
    text_columns: int
    summary: str
    names: list[str]
    """Of all the frame's columns."""

    @property
    def has_ids(self) -> bool:
        return self.id_name is not None

    def dealt(
        self, first_receiver: int, receivers: int, sample: int | None = None, with_ids: bool = False
    ) -> DataFrame:
        """Mail of rows under the table's name, dealt out in turn: all, or evenly spaced ones. Ids go last."""
        ids = ["id"] if with_ids else []
        name, names = self.name, ["", *self.columns, *ids]

        def send(batches: Iterable[pa.RecordBatch]) -> Iterator[_mail.Parcel]:
            for group in _mail.in_large_groups(batches):
                table = pa.Table.from_batches(group).combine_chunks().rename_columns(names)
                yield from _mail.deal(first_receiver + table.column(0).to_numpy() % receivers, name, table)

        frame = self.frame.select("row", *self.frame.columns[2:], *ids)
        if sample is not None and sample < self.rows:
            frame = frame.where(sql.col("row") * sample % self.rows < sample)
        return frame.mapInArrow(lambda batches: _mail.pack(send(batches)), _mail.SCHEMA)


def in_sample(rows: Array, sample: int, total: int) -> Array:
    """Which rows Table.dealt() takes for a sample."""
    return np.asarray(rows.astype(np.uint64) * np.uint64(sample) % np.uint64(total) < sample)


def samples(tables: Sequence[Table], sizes: Sequence[int]) -> DataFrame:
    """Mail of a sample of each table, for one receiver."""
    return _mail.together(*(table.dealt(0, 1, size) for table, size in zip(tables, sizes, strict=True)))


def parts_of(inbox: _mail.Inbox, text_columns: Sequence[int]) -> list[TablePart]:
    """The rows that a task got of each table."""
    named = zip("ab", text_columns, strict=False)
    return [TablePart(in_row_order(inbox.table(name)), text, name == "b") for name, text in named if inbox.has(name)]


def _lacks_arrow_values(kind: DataType) -> bool:
    """Whether values of this type do not cross to Arrow, or only as bytes that are not their text."""
    if isinstance(kind, StructType):
        return any(_lacks_arrow_values(field.dataType) for field in kind)
    if isinstance(kind, MapType):
        return _lacks_arrow_values(kind.keyType) or _lacks_arrow_values(kind.valueType)
    if isinstance(kind, ArrayType):
        return _lacks_arrow_values(kind.elementType)
    # By name, since Spark 3.5 lacks some of the classes.
    return type(kind).__name__ in ("VariantType", "YearMonthIntervalType", "CalendarIntervalType", "NullType")


def _convertible(frame: DataFrame, column: str) -> Column:
    """The column, as Spark's own text for it where Arrow has none."""
    values = sql.col(column)
    return values.cast("string").alias(column) if _lacks_arrow_values(frame.schema[column].dataType) else values


def _in_use(options: Keys, names: list[str]) -> list[bool]:
    """Which columns may be compared, or be the id."""

    def plain(given: Iterable[str] | None) -> set[str]:
        return {name.strip().lower() for name in given or ()}

    ids, compared, excluded = plain([options["id"] or ""]), plain(options["columns"]), plain(options["exclude"])
    lower = [name.strip().lower() for name in names]
    return [
        name in ids
        or (options["id"] is None and _native.id_kind(given) != "none")
        or lower.count(name) > 1
        or (name not in excluded and (not compared or name in compared))
        for given, name in zip(names, lower, strict=True)
    ]


def _roles(keys: Keys, name: str, frame: DataFrame, names: list[str]) -> Roles:
    """By the rules for a file, which an executor applies to the first rows."""
    empty = pa.table({column: pa.array([], pa.string()) for column in frame.columns})
    used = zip(frame.columns, _in_use(keys["input"][name], names), strict=True)
    frame = frame.select(*(_convertible(frame, each) if in_use else sql.lit("").alias(each) for each, in_use in used))

    def judge(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        head = list(batches)
        table = pa.Table.from_batches(head) if head else empty
        try:
            verdict: object = _bindings.roles(keys, name, table.rename_columns(names))
        except InputError as error:
            verdict = str(error)
        yield pa.record_batch({"verdict": [json.dumps(verdict)]})

    found = frame.limit(_HEAD_ROWS).mapInArrow(judge, "verdict string").collect()
    verdict = json.loads(found[0].verdict) if found else _bindings.roles(keys, name, empty.rename_columns(names))
    if isinstance(verdict, str):
        raise InputError(verdict)
    roles = Roles(*verdict)
    for kind, message in roles.messages:
        if kind == "warning":
            warn(message)
    return roles


def _is_shuffled(frame: DataFrame) -> bool:
    """Whether the rows' order is that of a shuffle, and so may change from run to run, rather than a sort's."""
    with redirect_stdout(io.StringIO()) as printed:
        frame.explain()
    plan = printed.getvalue()
    last_shuffle = re.search(r"^[ :+|-]*Exchange (.*)", plan, re.MULTILINE)
    return last_shuffle is not None and not re.match(r"rangepartitioning.*ENSURE_REQUIREMENTS", last_shuffle[1])


def check_ids(table: Table) -> None:
    if not table.has_ids:
        return
    blank = sql.coalesce(sql.trim(sql.col("id").cast("string")), sql.lit("")) == ""
    faulty = table.frame.groupBy("id").count().where((sql.col("count") > 1) | blank)
    for value, count, is_blank in faulty.select("id", "count", blank).orderBy("id").limit(1).collect():
        fault = "an id is empty" if is_blank else f"{count:,} rows have the id '{value}'"
        raise InputError(
            f"{table.name}: in column '{table.id_name}', {fault}; each record needs an id of its own, so mend them, "
            "name another column with id=, or number the rows with id='none'"
        )


def read(session: Session, keys: Keys, name: str, frame: DataFrame, order: str) -> Table:
    """Numbers the rows and stores them, so that no retry can number them differently."""
    names = frame.columns
    frame = frame.toDF(*(f"column{i}" for i in range(len(names))))
    roles = _roles(keys, name, frame, names)
    keys["input"][name]["country_columns"] = roles.countries or None
    id_column, needed = roles.id, roles.text + roles.named
    if id_column is None and order == "id":
        raise InputError(f"{name}: order='id' needs an id column; name one with id=")

    ids = sql.lit(0) if id_column is None else sql.col(f"column{id_column}")
    texts = [f"column{i}" for i in needed]
    frame = frame.select(ids.alias("id"), *(_convertible(frame, column) for column in texts))
    by_id = id_column is not None and (order == "id" or (order == "auto" and _is_shuffled(frame)))
    if by_id:
        is_text = isinstance(frame.schema["id"].dataType, StringType)
        frame = frame.orderBy(*([sql.length("id")] if is_text else []), "id")
    frame = session.keep(frame.withColumn("place", sql.monotonically_increasing_id()))

    id_name = None if id_column is None else names[id_column]
    partition = sql.shiftright("place", _POSITION_BITS).cast("int")
    sizes = {row[0]: row[1] for row in frame.groupBy(partition).count().collect()}
    starts = list(accumulate((sizes.get(i, 0) for i in range(max(sizes, default=0) + 1)), initial=0))
    row = literal(starts, "array<bigint>")[partition] + sql.col("place") % (1 << _POSITION_BITS)
    frame = frame.select(row.alias("row"), "id", *texts)
    summary = (
        f"{name}: {starts[-1]:,} rows; id: {'row number from 0' if id_name is None else id_name}; "
        f"text: {', '.join(names[i] for i in roles.text)}; order: {'id' if by_id else 'frame'}"
    )
    return Table(
        name,
        frame,
        starts[-1],
        id_name,
        [roles.names[i] for i in needed],
        len(roles.text),
        summary,
        roles.names,
    )


def literal(value: object, schema: str) -> Column:
    """A constant that crosses to the JVM in one call, however long it is."""
    return sql.from_json(sql.lit(json.dumps(value)), schema)


def in_row_order(table: pa.Table) -> pa.Table:
    rows = table.column(0).to_numpy()
    return table if np.all(rows[1:] > rows[:-1]) else table.take(np.argsort(rows, kind="stable"))


def with_ids(pairs: DataFrame, tables: list[Table]) -> DataFrame:
    """From (a, b, score) to (a_id, b_id, score)."""
    for side, table in (("a", tables[0]), ("b", tables[-1])):
        if not table.has_ids:
            pairs = pairs.withColumnRenamed(side, f"{side}_id")
            continue
        ids = table.frame.select(sql.col("row").alias(side), sql.col("id").alias(f"{side}_id"))
        # Without the hint Spark may broadcast one side, which it does by collecting it on the driver.
        pairs = pairs.join(ids.hint("shuffle_hash"), side)
    return pairs.select("a_id", "b_id", "score")


def clusters_with_ids(clusters: DataFrame, tables: list[Table]) -> DataFrame:
    """From (record, cluster) to (table, id, cluster). Ids of two types both become text."""
    ids = [
        table.frame.select("row", (sql.col("id") if table.has_ids else sql.col("row")).alias("id")) for table in tables
    ]
    own_id = sql.col("id") if ids[0].dtypes == ids[-1].dtypes else sql.col("id").cast("string")
    named = [
        each.select((sql.col("row") + first).alias("record"), sql.lit(table.name).alias("table"), own_id.alias("id"))
        for table, each, first in zip(tables, ids, (0, tables[0].rows), strict=False)
    ]
    return clusters.join(_mail.together(*named).hint("shuffle_hash"), "record").select("table", "id", "cluster")
