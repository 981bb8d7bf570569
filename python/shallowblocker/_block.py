"""From tables to candidate pairs."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from . import _native
from ._frames import Column, Library, assemble, choose_library, from_numbers
from ._inputs import open_input, open_pairs, report_path
from ._job import Job
from ._messages import Listener
from ._records import Records
from ._results import attach
from ._settings import (
    DEFAULT_K,
    Columns,
    Pipeline,
    Setting,
    StrPath,
    as_list,
    plain,
    run_settings,
    table_settings,
)


def _add_distinct(columns: dict[str, Column], stem: str, column: Column) -> None:
    name, number = stem, 1
    while name in columns:
        number += 1
        name = f"{stem}_{number}"
    columns[name] = column


def block(
    a: Any,
    b: Any = None,
    k: float | Literal["auto"] | None = DEFAULT_K,
    *,
    pipeline: Pipeline | None = None,
    id: str | None = None,
    id_a: str | None = None,
    id_b: str | None = None,
    columns: Columns | None = None,
    columns_a: Columns | None = None,
    columns_b: Columns | None = None,
    exclude: Columns | None = None,
    matches: Any = None,
    recall: float | None = None,
    objective: Callable[[_native.Outcome], float | tuple[float, ...]] | Pipeline | None = None,
    truth: Any = None,
    report: StrPath | None = None,
    settings: Mapping[str, Any] | None = None,
    plugin_paths: StrPath | Sequence[StrPath] = (),
    threads: int | None = None,
    seed: int | None = None,
    side_by_side: bool = False,
    library: Library | None = None,
    verbose: bool = False,
) -> Any:
    """Finds the pairs of records that may be the same thing, in two tables or, without `b`, within one.

    Args:
        a, b: A pandas, Polars or Arrow table, a list of strings or of dicts, or the path of a file.
        k: The budget: on average, at most k pairs for each row of the smaller table; "auto" chooses from the data.
            If it is left out, a pipeline's own k holds, and one that works to a threshold or a recall is not cut.
        pipeline: The name of a shipped pipeline, a YAML file, YAML text such as `plan_of` gives, or a dict.
        id: The id column, or "none" to number the rows. `id_a` and `id_b` are for one table.
        columns: The columns to compare; all but the id if left out. `columns_a` and `columns_b` are for one table.
        exclude: Columns not to compare.
        matches: Known matches to learn from: two columns of ids, a list of pairs, or a path.
        recall: The share of all matches to find. Needs `matches`.
        objective: A function from an `Outcome` to a number, or a tuple of up to four; the plan for which it returns
            the most is chosen. Or an objective plugin. Needs `matches`, and the pipeline is then
            "auto-shallowblocker" unless another is named.
        truth: True matches, used only to measure recall.
        report: Where to write a web page about the run, with each missed match if there is a `truth`.
        settings: Overrides of the pipeline's keys, such as {"optimizer.quality": 0.95}.
        plugin_paths: Folders to look for plugins in.
        threads: If left out, every core, within a container's CPU quota.
        seed: The seed of every random choice.
        side_by_side: Whether to add the columns of both records to each pair.
        library: "pandas", "polars" or "arrow". If left out, that of the tables, or else pandas.
        verbose: Whether to show what was read, the plan and the progress on standard error.

    Returns:
        A data frame of `a_id`, `b_id` and `score`, in A's order and best first. `plan_of` and `stats_of` take it.

    Raises:
        InputError: A table, an argument or the pipeline is at fault.
    """
    started = time.perf_counter()
    sides = "a" if b is None else "ab"
    tables = [open_input(data, side) for data, side in zip((a, b), sides, strict=False)]
    library = choose_library(library, [table.content for table in tables])

    keys = run_settings(settings, k=k, recall=recall, threads=threads, seed=seed)
    keys += table_settings(
        sides, id=id, id_a=id_a, id_b=id_b, columns=columns, columns_a=columns_a, columns_b=columns_b, exclude=exclude
    )
    known = None if matches is None else open_pairs(matches, "matches")
    true = None if truth is None else open_pairs(truth, "truth")
    function = objective if callable(objective) else None
    if objective is not None:
        keys.append(Setting("optimizer.objective", "python" if function else plain(objective), "objective"))
    if pipeline is None:
        pipeline = "default" if objective is None else "auto-shallowblocker"
    if not isinstance(document := plain(pipeline), str | dict):
        raise TypeError(f"pipeline: expected a name, a path, YAML text or a dict, found {type(pipeline).__name__}")

    listener = Listener(verbose)
    job = Job(tables, keys, as_list(plugin_paths), known, true, report_path(report), document, objective=function)
    job.all_columns = bool(side_by_side)
    opened = time.perf_counter()
    result = _native.run(job, listener)
    ran = time.perf_counter()

    records = [Records(result, side, table) for side, table in enumerate(tables)]
    rows_a, rows_b, scores = result.pairs()
    ends = [("a", records[0], np.frombuffer(rows_a, np.uint32)), ("b", records[-1], np.frombuffer(rows_b, np.uint32))]
    found = {f"{side}_id": table.ids(rows, library) for side, table, rows in ends}
    found["score"] = from_numbers(np.frombuffer(scores, np.float32), library)
    for side, table, rows in ends if side_by_side else []:
        for name, column in table.cells(rows, library):
            _add_distinct(found, f"{side}_{name}", column)
    pairs = assemble(found, library)

    stats = json.loads(result.statistics())
    ended = time.perf_counter()
    read = opened - started + stats["seconds"]["read"]
    stats["seconds"] |= {"read": read, "write": ended - ran, "total": ended - started}
    listener("note", f"Found {len(pairs):,} pairs in {ended - started:.2f} s: {stats['k_effective']:.2f} a record.")
    if "recall" in stats:
        listener("note", f"Found {stats['found_matches']:,} of {stats['true_matches']:,} true matches.")
    return attach(pairs, result.plan(), stats)
