"""Has a guessed id compared too if its values recur in the other table. The native code judges, from a sample."""

from collections.abc import Iterator
from dataclasses import replace

from pyspark.sql import Column
from pyspark.sql import functions as sql

from .. import _native
from . import _bindings, _mail
from ._bindings import Keys
from ._tables import Table, in_row_order

SAMPLE_ROWS = 50_000


def _has_guessed_id(keys: Keys, table: Table) -> bool:
    options = keys["input"][table.name]
    excluded = options["exclude"] or []
    return (
        table.id_name is not None
        and _native.id_kind(table.id_name) == "possible"
        and options["id"] is None
        and not options["columns"]
        and table.id_name.lower() not in map(str.lower, excluded)
    )


def _with_id_compared(table: Table) -> Table:
    position = [name.strip() for name in table.names].index((table.id_name or "").strip())
    place = sum(table.names.index(name) < position for name in table.columns[: table.text_columns])
    cells = dict(zip(table.columns, table.frame.columns[2:], strict=True))
    names = [name for name in table.columns if name != table.names[position]]
    names.insert(place, table.names[position])
    chosen = [sql.col(cells.get(name, "id")).alias(f"column{table.names.index(name)}") for name in names]
    summary = f"{table.summary}; the ids recur in the other table, so they are compared too"
    frame = table.frame.select("row", "id", *chosen)
    return replace(table, frame=frame, columns=names, text_columns=table.text_columns + 1, summary=summary)


def _stem(column: str) -> Column:
    """What the equal and neighbouring ids of tables/shared_ids.cpp share, so that a sample keeps them together."""
    key = sql.regexp_replace(sql.lower(sql.substring(sql.col(column).cast("string"), 1, 64)), "[^a-z0-9]", "")
    return sql.regexp_replace(sql.regexp_replace(key, "^0+", ""), "[0-9](?=[a-z]*$)", "")


def _ids_recur(table: Table, other: Table) -> bool:
    if table.rows > SAMPLE_ROWS:
        stride = table.rows // SAMPLE_ROWS + 1
        table = replace(table, frame=table.frame.where(sql.xxhash64(_stem("id")) % stride == 0))
    if other.rows > SAMPLE_ROWS:
        stems = sql.explode(sql.array(*map(_stem, other.frame.columns[2 : 2 + other.text_columns])))
        cells = other.frame.select("row", stems.alias("stem")).where("stem != ''")
        near = cells.join(table.frame.select(_stem("id").alias("stem")), "stem", "left_semi")
        # A common value would bring most of the table, so each stem brings its first row for each of ten remainders.
        rows = near.groupBy("stem", sql.col("row") % 10).agg(sql.min("row").alias("row")).select("row")
        other = replace(other, frame=other.frame.join(rows, "row", "left_semi"))
    names, widths = (table.name, other.name), (table.text_columns, other.text_columns)

    def judge(_: int, inbox: _mail.Inbox) -> Iterator[_mail.Parcel]:
        if all(map(inbox.has, names)):
            own, others = (in_row_order(inbox.table(name)) for name in names)
            own = own.select([own.num_columns - 1, *range(1, 1 + widths[0])])
            if _bindings.ids_recur(own, others.select(range(1, 1 + widths[1]))):
                yield _mail.Parcel(0, "recur", b"")

    mail = _mail.together(table.dealt(0, 1, with_ids=True), other.dealt(0, 1))
    return bool(_mail.exchange(mail, 1, judge).collect())


def compare_shared_ids(keys: Keys, tables: list[Table]) -> list[Table]:
    widened = [_with_id_compared(table) if _has_guessed_id(keys, table) else table for table in tables]
    if len(tables) < 2:
        return tables
    return [
        wide if wide is not table and _ids_recur(table, other) else table
        for table, wide, other in zip(tables, widened, widened[::-1], strict=True)
    ]
