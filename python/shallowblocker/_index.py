"""A table that is kept in a folder, to match new records against."""

import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from . import _native
from .__main__ import name_interpreter
from ._frames import Library, choose_library, frame_of, is_table
from ._inputs import Input, open_answers, open_input, open_pairs, report_path
from ._job import EntityRequest, Job
from ._messages import Listener
from ._output import change_frame, cluster_frame, entity_frame, merged_frame, pair_frame
from ._settings import Columns, Pipeline, Setting, StrPath, as_list, pipeline_document, run_settings, table_settings
from ._text import value_text
from ._vectors import vector_settings

_STORED = Input("", None)


def _is_record(data: object) -> bool:
    """A dict of columns is a table."""
    return isinstance(data, Mapping) and not (data and all(map(pd.api.types.is_list_like, data.values())))


def _rows_of(vectors: Any, is_record: bool) -> Any:
    """One record may have a plain vector."""
    return [vectors] if is_record and vectors is not None and np.ndim(vectors) == 1 else vectors


def _cell(value: object) -> str:
    is_plain = type(value) is int or (isinstance(value, str) and value.isascii())
    return str(value) if is_plain else value_text(value)


def _names(columns: Columns | None) -> list[str]:
    return [] if columns is None else [str(name) for name in as_list(columns)]


def _with_labels_as(id: str | None, table: Any) -> Any:
    """`id="index"` says that a data frame's row labels are ids, even if they have no name."""
    is_unnamed = isinstance(table, pd.DataFrame) and table.index.names == [None]
    return table.rename_axis(id) if id == "index" and is_unnamed and id not in table.columns else table


def _has_uneven_records(table: object) -> bool:
    """Whether it is a list of dicts that differ in their keys."""
    rows = table if isinstance(table, list | tuple) else []
    return len({frozenset(row) for row in rows if isinstance(row, Mapping)}) > 1


def _whole_path(folder: StrPath) -> str:
    return os.path.abspath(os.path.expanduser(os.fsdecode(folder)))


class Index:
    """A saved index. Any number of threads and processes may use one; each search sees its latest state.

    >>> index = Index.create("customers.index", customers)
    >>> index.search(new_rows, top=3)  # a_id, b_id, score

    A table is whatever `block` takes, and the arguments that `block` has too mean the same.
    """

    def __init__(
        self,
        folder: StrPath,
        *,
        plugin_paths: StrPath | Sequence[StrPath] = (),
        threads: int | None = None,
        verbose: bool = False,
    ) -> None:
        """Opens the index in a folder."""
        self.folder = _whole_path(folder)
        self._plugin_paths = [_whole_path(each) for each in as_list(plugin_paths)]
        self._threads = threads
        self._verbose = verbose
        name_interpreter()
        self._index = _native.Index(self.folder)

    @classmethod
    def create(
        cls,
        folder: StrPath,
        table: Any,
        *,
        pipeline: Pipeline = "default",
        id: str | None = None,
        columns: Columns | None = None,
        exclude: Columns | None = None,
        store: Columns | None = None,
        top: int | None = None,
        min_score: float | None = None,
        must_agree: Columns | None = None,
        must_differ: str | None = None,
        synonyms: StrPath | None = None,
        embed: StrPath | None = None,
        vectors: Any = None,
        matches: Any = None,
        cluster_threshold: float | None = None,
        settings: Mapping[str, Any] | None = None,
        plugin_paths: StrPath | Sequence[StrPath] = (),
        threads: int | None = None,
        seed: int | None = None,
        verbose: bool = False,
    ) -> "Index":
        """Learns from a table, and stores it in a new folder.

        `matches` are known duplicates within it. A column that is not compared is stored only if `store` names it.
        """
        keys = run_settings(
            settings,
            top=top,
            min_score=min_score,
            must_agree=must_agree,
            must_differ=must_differ,
            threads=threads,
            seed=seed,
        )
        if cluster_threshold is not None:
            keys += run_settings(None, clusters=True, cluster_threshold=cluster_threshold)
        keys += table_settings(["a"], id=id, columns=columns, exclude=exclude)
        given = open_input(_with_labels_as(id, table), "table")
        keys += run_settings(None, synonyms=synonyms, embed=embed) + vector_settings([given], "a", vectors=vectors)
        known = None if matches is None else open_pairs(matches, "matches")
        job = Job([given], keys, as_list(plugin_paths), known, None, None, pipeline_document(pipeline))
        _native.Index.create(_whole_path(folder), job, _names(store), Listener(verbose))
        return cls(folder, plugin_paths=plugin_paths, threads=threads, verbose=verbose)

    def search(
        self,
        queries: Any,
        top: int | None = None,
        min_score: float | None = None,
        *,
        id: str | None = None,
        columns: Columns | None = None,
        exclude: Columns | None = None,
        must_agree: Columns | None = None,
        must_differ: str | None = None,
        vectors: Any = None,
        side_by_side: bool = False,
        clusters: bool = False,
        library: Library | None = None,
    ) -> Any:
        """Finds up to `top` stored records for each query: 10, unless the index was created with another number.

        Returns:
            For a table, a data frame of `a_id` (the query), `b_id` (the stored record) and `score`, best first. For one
            dict, a list of dicts with those keys, or that data frame if `library` is given. With `clusters`, a tuple of
            that and a data frame of each query's entity, which for one dict is only its id or None.
        """
        keys = run_settings(None, top=top, min_score=min_score, must_agree=must_agree, must_differ=must_differ)
        reading = table_settings(["a"], id=id, columns=columns, exclude=exclude)
        is_record = _is_record(queries)
        vectors = _rows_of(vectors, is_record)
        is_plain = is_record and library is None
        if is_plain and not reading and not clusters and not isinstance(vectors, str | os.PathLike):
            table = Input("the query", None)
            if vectors is not None:
                vector_settings([table], "a", vectors=vectors)
            return self._search_one(queries, self._job([table], keys, side_by_side))
        table = open_input([queries] if is_record else _with_labels_as(id, queries), "queries")
        reading += vector_settings([table], "a", vectors=vectors)
        job = self._job([table], keys + reading, side_by_side)
        job.entities = EntityRequest(clusters=bool(clusters))
        result = self._index.search(job, Listener(self._verbose))
        library = choose_library(library, [table.content])
        pairs = pair_frame(result, [table, _STORED], library, side_by_side)
        pairs = pairs.to_dict("records") if is_plain else pairs
        if not clusters:
            return pairs
        found = cluster_frame(result, [table], "arrow" if is_plain else library)
        return pairs, found["cluster"][0].as_py() if is_plain else found

    def add(
        self,
        table: Any,
        *,
        pairs: bool = False,
        clusters: bool = False,
        changes: bool = False,
        review: StrPath | None = None,
        review_size: int | None = None,
        no_refresh: bool = False,
        top: int | None = None,
        min_score: float | None = None,
        id: str | None = None,
        exclude: Columns | None = None,
        store: Columns | None = None,
        absent_cells: Literal["keep", "clear"] | None = None,
        must_agree: Columns | None = None,
        must_differ: str | None = None,
        vectors: Any = None,
        side_by_side: bool = False,
        library: Library | None = None,
    ) -> Any:
        """Stores a table's records, or one dict. A record with a known id replaces the old one.

        A data frame's row labels replace nothing, unless `id="index"` says that they are ids. If a record lacks a
        column in which the old one has a value, `absent_cells` must say whether to "keep" that value or to "clear" it.

        Returns:
            A data frame for each of these that is asked for, as a tuple if there are several: the new records' `pairs`
            with the old ones and with each other, their `clusters`, and the `changes` of the old records' entities.
        """
        keys = run_settings(None, top=top, min_score=min_score, must_agree=must_agree, must_differ=must_differ)
        keys += table_settings(["a"], id=id, exclude=exclude)
        if isinstance(table, Generator):
            table = list(table)
        given = open_input([table] if _is_record(table) else _with_labels_as(id, table), "table")
        keys += vector_settings([given], "a", vectors=_rows_of(vectors, _is_record(table)))
        library = choose_library(library, [given.content])
        job, is_uneven = self._job([given], keys), _has_uneven_records(table)
        job.entities = EntityRequest(
            clusters=bool(clusters),
            changes=bool(changes),
            review=report_path(review),
            review_size=None if review_size is None else str(review_size),
            may_refresh=not no_refresh,
        )
        result = self._index.add(job, _names(store), absent_cells, is_uneven, bool(pairs), Listener(self._verbose))
        frames = [pair_frame(result, [_STORED, _STORED], library, side_by_side)] if pairs else []
        frames += [entity_frame(result, library)] if clusters else []
        frames += [change_frame(result, library)] if changes else []
        return tuple(frames) if len(frames) > 1 else frames[0] if frames else None

    def remove(self, ids: Any, *, id: str | None = None, erase_later: bool = False, changes: bool = False) -> Any:
        """Removes the record of one id, of each in a list, or of each in a table's column `id`.

        Their text is gone from the disk when this returns, unless `erase_later` leaves that to `merge`.

        Returns:
            How many records there were. If ids are given and the index has none of them, that is an InputError. With
            `changes`, a tuple of that number and a data frame of them.
        """
        keys = []
        if is_table(ids):
            ids = _with_labels_as(id, ids)
            if isinstance(ids, pd.DataFrame) and ids.index.name is not None and ids.index.name not in ids.columns:
                ids = ids.reset_index()
            keys = table_settings(["a"], id=id)
            listed = open_input(ids, "ids")
        else:
            values = list(ids) if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]
            values = [value.as_py() if hasattr(value, "as_py") else value for value in values]
            listed = Input("ids", frame_of(pd.DataFrame({"id": pd.Series(values, dtype=object)}), "ids"))
        job = self._job([listed], keys)
        job.entities = EntityRequest(changes=bool(changes))
        count, result = self._index.remove(job, bool(erase_later), Listener(self._verbose))
        return (count, change_frame(result, choose_library(None, [listed.content]))) if changes else count

    def clusters(
        self,
        cluster: int | None = None,
        *,
        merged: bool = False,
        settings: Mapping[str, Any] | None = None,
        library: Library = "pandas",
    ) -> Any:
        """A data frame of `table`, `id` and `cluster`, for every record or for those of one entity.

        A retired id gives the entity that it was merged into. With `merged`, the result is a tuple of that frame and
        one with a row for each entity, whose rules `settings={"merge": [...]}` can change.
        """
        job = self._job([], run_settings(settings))
        job.entities = EntityRequest(
            clusters=True, merged=bool(merged), only=None if cluster is None else _cell(cluster)
        )
        result = self._index.clusters(job, Listener(self._verbose))
        found = entity_frame(result, library)
        return (found, merged_frame(result, [_STORED], library)) if merged else found

    def answer(self, answers: Any, *, changes: bool = False, library: Library = "pandas") -> Any:
        """Stores a reviewer's answers, which the entities then obey. With `changes`, returns a data frame of them."""
        job = self._job([], [])
        job.answers, job.entities = open_answers(answers), EntityRequest(changes=bool(changes))
        result = self._index.answer(job, Listener(self._verbose))
        return change_frame(result, library) if changes else None

    def merge(self, *, drop: Columns | None = None) -> None:
        """Rewrites the index as one segment, which erases replaced records, and the columns `drop`, from the disk."""
        self._index.merge(self._job([], []), _names(drop), Listener(self._verbose))

    def refresh(self, *, matches: Any = None, changes: bool = False, library: Library = "pandas") -> Any:
        """Learns anew from the stored records, and from known duplicates among them. A model embeds them again."""
        job = self._job([], [])
        job.matches = None if matches is None else open_pairs(matches, "matches")
        job.entities = EntityRequest(changes=bool(changes))
        result = self._index.refresh(job, Listener(self._verbose))
        return change_frame(result, library) if changes else None

    def info(self) -> dict[str, Any]:
        """Checks the index for damage, and gives facts such as `records`, `columns` and `refresh_due`."""
        facts: dict[str, Any] = self._index.info(Listener(False))
        for name, fact in facts.items():
            if name != "id" and isinstance(fact, str):
                facts[name] = int(fact) if fact.isdigit() else {"true": True, "false": False}.get(fact, fact)
        return facts

    def __len__(self) -> int:
        return self._index.size()

    def __repr__(self) -> str:
        return f"Index({self.folder!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self.folder, self._plugin_paths, self._threads, self._verbose)

    def _job(self, tables: list[Input], keys: list[Setting], side_by_side: bool = False) -> Job:
        keys = keys + run_settings(None, threads=self._threads)
        return Job(tables, keys, self._plugin_paths, None, None, None, all_columns=bool(side_by_side))

    def _search_one(self, query: Mapping[Any, Any], job: Job) -> list[dict[str, Any]]:
        cells = [(_cell(name), _cell(value)) for name, value in query.items()]
        id_cell, matches = self._index.search_one(cells, job, Listener(self._verbose))
        own_id = 0 if id_cell is None else list(query.values())[id_cell]
        found = [{"a_id": own_id, "b_id": stored_id, "score": score} for stored_id, score, _ in matches]
        if job.all_columns:
            own = {f"a_{name}": value for position, (name, value) in enumerate(query.items()) if position != id_cell}
            for pair, (_, _, stored) in zip(found, matches, strict=True):
                for name, value in (own | {f"b_{name}": cell for name, cell in stored.items()}).items():
                    pair[f"{name}_2" if name in pair else name] = value
        return found


def _reopen(folder: str, plugin_paths: list[str], threads: int | None, verbose: bool) -> Index:
    return Index(folder, plugin_paths=plugin_paths, threads=threads, verbose=verbose)
