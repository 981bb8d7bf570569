"""From tables to candidate pairs."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from . import _native
from ._errors import InputError
from ._frames import Library, choose_library
from ._inputs import open_answers, open_pairs, open_tables, report_path
from ._job import Job
from ._messages import Listener
from ._output import cluster_frame, merged_frame, pair_frame
from ._results import attach
from ._settings import (
    Columns,
    Pipeline,
    Setting,
    StrPath,
    as_list,
    pipeline_document,
    plain,
    run_settings,
    sides_of,
    table_settings,
)
from ._vectors import vector_settings


def block(
    a: Any,
    b: Any = None,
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
    min_score: float | None = None,
    top: int | None = None,
    one_to_one: bool = False,
    must_agree: Columns | None = None,
    must_agree_b: Columns | None = None,
    must_differ: str | None = None,
    within: bool = False,
    synonyms: StrPath | None = None,
    embed: StrPath | None = None,
    vectors: Any = None,
    vectors_a: Any = None,
    vectors_b: Any = None,
    clusters: bool = False,
    cluster_threshold: float | None = None,
    previous_clusters: Any = None,
    merged: bool = False,
    answers: Any = None,
    review: StrPath | None = None,
    review_size: int | None = None,
    explain: bool = False,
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
        a, b: A pandas, Polars or Arrow table, a list of strings or of dicts, the path of a file, or a `Database`. `a`
            may also be several tables: a list of frames or `Path`s, or a dict of them by name.
        k: The budget: on average, at most k pairs for each row of the smaller table; "auto" chooses from the data.
            If it is left out, a pipeline's own k holds; that of "default" is "auto".
        pipeline: The name of a shipped pipeline, a YAML file, YAML text such as `plan_of` gives, or a dict.
        id: The id column, or "none" to number the rows. `id_a` and `id_b` are for one table.
        columns: The columns to compare; all but the id if left out. `columns_a` and `columns_b` are for one table.
        exclude: Columns not to compare.
        min_score: Keep the pairs from this score up. In "default", a score is the probability of a match.
        top: Up to this many pairs for each record of A, whichever table is larger.
        one_to_one: Whether to keep each record in at most one pair, or in none if its match is unlikely.
        must_agree: Columns in which no pair may differ; an empty cell agrees with any. `must_agree_b` has B's names for
            them, if it has others.
        must_differ: A column in which no pair may be equal, such as the record's source.
        within: Whether to find duplicates inside each table too.
        synonyms: A CSV file with a group of equivalents, such as nicknames, on each line.
        embed: A sentence-transformers model to compare meaning with: its name on the hub, or a folder.
        vectors: Your own embeddings: an array with a row for each record, a .npy file, or the name of a column of
            lists. `vectors_a` and `vectors_b` are for one table.
        clusters: Whether to return each record's cluster as well.
        cluster_threshold: The least mean score between two clusters that merge; chosen if left out.
        previous_clusters: The clusters of an earlier run, whose ids are to be kept.
        merged: Whether to return one row for each cluster as well, with the values that most of its members have.
        answers: Pairs that a reviewer has labelled, to obey and to learn from: `a_id`, `b_id` and `label` as a table, a
            list of tuples or a path, or a list of tables and paths.
        review: Where to write the pairs whose answers would teach most, as .csv or .xlsx.
        review_size: How many pairs that is; 20 if left out.
        explain: Whether to add what each column said for and against each pair.
        matches: Known matches to learn from: two columns of ids, a list of pairs, or a path.
        recall: The share of all matches to find. Pipelines other than "default" need `matches` for that.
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
        For more than two tables, or with `within`, it has `a_table` and `b_table` too. With `clusters` or `merged`,
        a tuple of that, any data frame of `table`, `id` and `cluster`, and any of the merged rows.

    Raises:
        InputError: A table, an argument or the pipeline is at fault.
    """
    started = time.perf_counter()
    tables = open_tables(a, b)
    sides = sides_of(len(tables))
    library = choose_library(library, [table.content for table in tables])

    keys = run_settings(settings, k=k, recall=recall, threads=threads, seed=seed, top=top, min_score=min_score)
    keys += run_settings(None, must_agree=must_agree, must_agree_b=must_agree_b, must_differ=must_differ)
    keys += run_settings(None, one_to_one=one_to_one or None, within=within or None)
    keys += run_settings(None, clusters=clusters or merged or None, cluster_threshold=cluster_threshold)
    keys += run_settings(None, explain=explain or None)
    if review_size is not None:
        keys.append(Setting("output.review_size", plain(review_size), f"review_size={review_size!r}"))
    if not (clusters or merged) and (previous_clusters is not None or cluster_threshold is not None):
        raise InputError("there are no clusters to apply that to; ask for them with clusters=True")
    keys += table_settings(
        sides, id=id, id_a=id_a, id_b=id_b, columns=columns, columns_a=columns_a, columns_b=columns_b, exclude=exclude
    )
    keys += run_settings(None, synonyms=synonyms, embed=embed)
    keys += vector_settings(tables, sides, vectors=vectors, vectors_a=vectors_a, vectors_b=vectors_b)
    known = None if matches is None else open_pairs(matches, "matches")
    true = None if truth is None else open_pairs(truth, "truth")
    function = objective if callable(objective) else None
    if objective is not None:
        keys.append(Setting("optimizer.objective", "python" if function else plain(objective), "objective"))
    if pipeline is None:
        pipeline = "default" if objective is None else "auto-shallowblocker"
    document = pipeline_document(pipeline)

    listener = Listener(verbose)
    job = Job(tables, keys, as_list(plugin_paths), known, true, report_path(report), document, objective=function)
    job.all_columns = bool(side_by_side)
    job.previous_clusters = None if previous_clusters is None else open_pairs(previous_clusters, "previous_clusters")
    job.answers, job.review, job.merged = open_answers(answers), report_path(review), bool(merged)
    opened = time.perf_counter()
    result = _native.run(job, listener)
    ran = time.perf_counter()

    pairs = pair_frame(result, tables, library, side_by_side)
    stats = json.loads(result.statistics())
    ended = time.perf_counter()
    read = opened - started + stats["seconds"]["read"]
    stats["seconds"] |= {"read": read, "write": ended - ran, "total": ended - started}
    listener("note", f"Found {len(pairs):,} pairs in {ended - started:.2f} s: {stats['k_effective']:.2f} a record.")
    if "recall" in stats:
        listener("note", f"Found {stats['found_matches']:,} of {stats['true_matches']:,} true matches.")
    pairs = attach(pairs, result.plan(), stats)
    more = [
        make(result, tables, library)
        for make, is_asked in ((cluster_frame, clusters), (merged_frame, merged))
        if is_asked
    ]
    return (pairs, *more) if more else pairs
