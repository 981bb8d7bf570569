"""From Spark DataFrames to a Spark DataFrame of pairs: the arguments, and what Spark cannot do."""

import operator
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pyspark.errors import PythonException
from pyspark.sql import DataFrame

from .. import _errors
from .._errors import InputError
from .._inputs import open_answers
from .._messages import Listener
from .._results import attach
from .._settings import (
    Columns,
    Pipeline,
    Setting,
    StrPath,
    as_list,
    pipeline_document,
    run_settings,
    table_settings,
)
from . import _bindings
from ._bindings import Keys
from ._layout import PARTITION_ROWS
from ._run import Run
from ._session import Session

_LEARN_LOCALLY = (
    "known matches cannot be used on Spark; learn from a part of the tables with shallowblocker.block(), "
    "and pass its plan_of() as the pipeline"
)


def _require_frame(name: str, frame: Any) -> None:
    # In Spark 3.5 a frame of Spark Connect is no subclass of DataFrame.
    if not isinstance(frame, DataFrame) and type(frame).__module__ != "pyspark.sql.connect.dataframe":
        raise TypeError(
            f"{name}: expected a Spark DataFrame, found {type(frame).__name__}; shallowblocker.block() takes others"
        )
    if frame.isStreaming:
        raise InputError(f"{name}: a stream cannot be blocked, since token statistics need the whole table")


def _count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 1:
        raise InputError(f"{name}: expected a whole number of at least 1, found {value!r}")
    return operator.index(value)


def _partition_counts(partitions: Any, tables: int) -> tuple[int, ...] | None:
    if partitions is None:
        return None
    counts = partitions if isinstance(partitions, tuple | list) else [partitions] * tables
    if len(counts) != tables:
        raise InputError(f"partitions: expected a number, or one for each table, found {partitions!r}")
    return tuple(_count("partitions", count) for count in counts)


def _require_distributable(keys: Keys) -> None:
    if keys["matches"] is not None:
        raise InputError(_LEARN_LOCALLY)
    if keys["truth"] is not None:
        raise InputError("'truth' cannot be used on Spark; join the pairs with the true matches to measure recall")
    if keys["threads"] != "0":
        raise InputError("'threads' cannot be used on Spark; each task gets the cores that spark.task.cpus gives it")
    if keys["within"] == "true" or keys["input"]["more"] is not None:
        raise InputError("on Spark, take the union of the tables, with a column for the source that is must_differ")
    tables = [keys["input"][side] or {} for side in "ab"]
    if keys["embed"] or keys["encoder"] or any(table.get("vectors") or table.get("vector_column") for table in tables):
        raise InputError("vectors are compared on one machine, since the nearest cannot be found by a shuffle")
    if keys["blocker"] is not None:
        raise InputError(
            f"blocker '{keys['blocker']['use']}' needs the whole tables on one machine; "
            "on Spark, use a pipeline with an optimizer or a plan"
        )
    needs_all_pairs, needs_matches = _bindings.obstacles(keys)
    if needs_all_pairs is not None:
        raise InputError(
            f"{needs_all_pairs} needs the whole pool on one machine; on Spark, use a stage such as 'mutual'"
        )
    if needs_matches is not None:
        raise InputError(f"{needs_matches} learns from matches, and {_LEARN_LOCALLY}")


def _own_error(failure: PythonException) -> Exception | None:
    """The package's exception, if that is what an executor raised."""
    found = re.findall(r"^\s*shallowblocker\._errors\.(\w+Error): (.*)", str(failure), re.MULTILINE)
    return getattr(_errors, found[-1][0])(found[-1][1]) if found else None


def block(
    a: DataFrame,
    b: DataFrame | None = None,
    k: float | Literal["auto"] | None = None,
    *,
    pipeline: Pipeline | None = None,
    id: str | None = None,
    id_a: str | None = None,
    id_b: str | None = None,
    columns: Columns | None = None,
    columns_a: Columns | None = None,
    columns_b: Columns | None = None,
    exclude: Columns | None = None,
    recall: float | None = None,
    min_score: float | None = None,
    top: int | None = None,
    one_to_one: bool = False,
    must_agree: Columns | None = None,
    must_agree_b: Columns | None = None,
    must_differ: str | None = None,
    synonyms: StrPath | None = None,
    clusters: bool = False,
    cluster_threshold: float | None = None,
    answers: Any = None,
    settings: Mapping[str, Any] | None = None,
    plugin_paths: StrPath | Sequence[StrPath] = (),
    seed: int | None = None,
    partitions: int | tuple[int, int] | None = None,
    order: Literal["auto", "frame", "id"] = "auto",
    sample: int = PARTITION_ROWS,
    storage: StrPath | None = None,
    verbose: bool = False,
) -> Any:
    """Finds the pairs of records that may be the same thing, in two Spark DataFrames or, without `b`, within one.

    The work is done before it returns. Arguments that `shallowblocker.block` has too mean the same here.

    Args:
        answers: As on one machine, so not a Spark DataFrame. Only the driver reads them.
        plugin_paths: Folders to look for plugins in, which every executor must have at the same place.
        synonyms: A file that every executor must have at the same place, too.
        partitions: Into how many parts each table is cut, or one number for each. A task joins two parts. If left
            out, enough for parts of at most a million rows and a task for each core, unless one task is quicker.
        order: What ranks records whose scores are equal: their order in the frame, or that of their ids. "auto" is
            the frame's, unless a shuffle has left it without one.
        sample: The most rows of each table that the optimizer, or a stage that learns, sees.
        storage: A folder that all executors can write, for the results between steps. The pairs are read from there,
            so delete it only when you are done with them. If left out, Spark's checkpoints hold them.
        verbose: Whether to show what was read and the plan on standard error.

    Returns:
        A DataFrame of `a_id`, `b_id` and `score`, in no order. `shallowblocker.plan_of` and `stats_of` take it.
        With `clusters`, a tuple of that and a DataFrame of `table`, `id` and `cluster`.

    Raises:
        InputError: A table, an argument or the pipeline is at fault, or cannot be used on Spark.
    """
    frames = [a] if b is None else [a, b]
    sides = "ab"[: len(frames)]
    for side, frame in zip(sides, frames, strict=True):
        _require_frame(side, frame)
    if order not in ("auto", "frame", "id"):
        raise InputError(f"order: expected 'auto', 'frame' or 'id', found {order!r}")
    if cluster_threshold is not None and not clusters:
        raise InputError("there are no clusters to apply that to; ask for them with clusters=True")
    document = pipeline_document("default" if pipeline is None else pipeline)

    # The frames stand in for any files that the pipeline names.
    given = run_settings({f"input.{side}.path": side for side in sides} | ({"input.b": None} if b is None else {}))
    given += [Setting(key, None, key) for key in ("input.more", "output", "clusters")]
    given += [] if clusters else [Setting("cluster_threshold", None, "cluster_threshold")]
    given += run_settings(settings, k=k, seed=seed, top=top, one_to_one=one_to_one or None, synonyms=synonyms)
    given += run_settings(None, recall=recall, min_score=min_score)
    given += run_settings(None, clusters=clusters or None, cluster_threshold=cluster_threshold)
    given += run_settings(None, must_agree=must_agree, must_agree_b=must_agree_b, must_differ=must_differ)
    answered = open_answers(answers)
    given += run_settings(None, answers=[each.name for each in answered if each.content is None] if answered else None)
    given += table_settings(
        sides, id=id, id_a=id_a, id_b=id_b, columns=columns, columns_a=columns_a, columns_b=columns_b, exclude=exclude
    )
    try:
        keys = _bindings.check(document, given, as_list(plugin_paths))
    except InputError as error:
        # Asking for a recall would only lead to the next refusal.
        if str(error).endswith("or --recall"):
            raise InputError(f"this pipeline learns from matches, and {_LEARN_LOCALLY}") from None
        raise
    for side in sides:
        keys["input"][side]["path"] = None
    if keys["clusters"] == "true" and not clusters:
        raise InputError("ask for clusters with clusters=True, which returns them beside the pairs")
    _require_distributable(keys)

    counts = _partition_counts(partitions, len(frames))
    session = Session(a.sparkSession, None if storage is None else os.fspath(storage))
    run = Run(session, keys, order, counts, _count("sample", sample), Listener(verbose), answered)
    try:
        pairs = run.pairs(frames)
    except PythonException as failure:
        if (own := _own_error(failure)) is not None:
            raise own from failure
        raise
    attach(pairs, run.plan, run.stats)
    return (pairs, run.clusters) if clusters else pairs
