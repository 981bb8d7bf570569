"""Several pipelines on the same tables."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from . import _native
from .__main__ import PROGRAM
from ._frames import Library, assemble, choose_library, take
from ._inputs import open_input, open_pairs, report_path
from ._job import Job
from ._messages import Listener
from ._settings import Columns, StrPath, as_list, run_settings, table_settings


def compare(
    a: Any,
    b: Any = None,
    k: float | None = None,
    *,
    truth: Any,
    pipelines: StrPath | Sequence[StrPath] = (),
    id: str | None = None,
    id_a: str | None = None,
    id_b: str | None = None,
    columns: Columns | None = None,
    columns_a: Columns | None = None,
    columns_b: Columns | None = None,
    exclude: Columns | None = None,
    matches: Any = None,
    recall: float | None = None,
    time_limit: float | None = None,
    report: StrPath | None = None,
    settings: Mapping[str, Any] | None = None,
    plugin_paths: StrPath | Sequence[StrPath] = (),
    threads: int | None = None,
    seed: int | None = None,
    library: Library | None = None,
    verbose: bool = False,
) -> Any:
    """Runs several pipelines on the same tables, and measures each against `truth`.

    Args:
        pipelines: Names of shipped pipelines, or YAML files. All shipped ones that apply if left out.
        time_limit: Seconds after which a pipeline is stopped; 0 for no limit.
        report: Where to write a web page with each pipeline's curve of recall.

        The others are those of `block`.

    Returns:
        A data frame with a row for each pipeline: `pipeline`, `status`, `recall`, `pairs`, `k_effective`, `seconds`,
        `peak_memory_mb` and more. A pipeline that fails has its `status` and `message`, and raises nothing.
    """
    sides = "a" if b is None else "ab"
    tables = [open_input(data, side) for data, side in zip((a, b), sides, strict=False)]
    library = choose_library(library, [table.content for table in tables])
    # A fault in a key of a table is an error. One in any other key fails only the pipelines that cannot take it.
    given = run_settings(settings)
    keys = [each for each in given if each.key.startswith("input.")]
    assignments = [f"{each.key}={json.dumps(each.value, ensure_ascii=False)}" for each in given if each not in keys]
    keys += run_settings(None, k=k, threads=threads, seed=seed)
    keys += table_settings(
        sides, id=id, id_a=id_a, id_b=id_b, columns=columns, columns_a=columns_a, columns_b=columns_b, exclude=exclude
    )
    known = None if matches is None else open_pairs(matches, "matches")
    true = open_pairs(truth, "truth")
    job = Job(tables, keys, as_list(plugin_paths), known, true, report_path(report), assignments=assignments)
    learning, options = run_settings(None, recall=recall), run_settings(None, time_limit=time_limit)
    rows = json.loads(_native.compare(job, as_list(pipelines), learning, options, PROGRAM, Listener(verbose)))

    names = [name for name in (rows[0] if rows else ()) if name not in ("curve", "curve_from")]
    # JSON writes a recall of 1 as an integer, and a column of failures has no type at all.
    types = dict.fromkeys(["recall", "k_effective", "seconds", "peak_memory_mb"], pa.float64()) | {"pairs": pa.int64()}
    found = pa.table({name: pa.array([row[name] for row in rows], types.get(name)) for name in names})
    if library == "pandas":
        return found.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return assemble({name: take(found[name], np.arange(len(rows)), library) for name in names}, library)
