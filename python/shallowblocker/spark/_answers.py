"""A reviewer's answers, as rows of the tables."""

import re
from collections.abc import Callable, Sequence

from pyspark.sql import functions as sql

from .._inputs import Input
from . import _bindings
from ._bindings import Keys
from ._session import Session
from ._tables import Table

# What a spreadsheet or a data frame may have added to an id, or taken from it.
_LOOSE_ENDS = r"^['0]+|'|\.0$"


def with_answers(
    session: Session, keys: Keys, given: Sequence[Input], tables: list[Table], listener: Callable[[str, str], None]
) -> Keys:
    """The driver gets only the ids that may be meant, and chooses among them as one machine does."""
    cores = {re.sub(_LOOSE_ENDS, "", each) for each in _bindings.answered_ids(keys, given)}
    wanted = sql.broadcast(session.frame([(each,) for each in cores], "core string"))
    known = []
    for table in tables:
        ids = table.frame.select("row", sql.col("id" if table.has_ids else "row").cast("string").alias("text"))
        ids = ids.withColumn("core", sql.regexp_replace("text", _LOOSE_ENDS, ""))
        found = sorted((each.row, each.text) for each in ids.join(wanted, "core").collect())
        known.append(([text for _, text in found], [row for row, _ in found]))
    return _bindings.with_answers(keys, given, known, listener)
