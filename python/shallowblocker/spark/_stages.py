"""Runs a pipeline's stages on the cluster, one step at a time. It knows no stage: see engine/cluster.hpp.

Between steps the pairs are mail for their *home*, the slice of records that has their `a`. Steps that work on any pairs
wait, and run in the next task that has to read the pairs anyway. Visits to the records store only the records' values,
so a run of them reads the same pairs, and each task catches up from there.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from . import _clusters, _mail
from ._bindings import PAIR, TOTAL, Answer, Keys, Step, pair_type
from ._compare import Addressed, compare
from ._joins import Joins
from ._layout import Slices
from ._mail import Inbox, Parcel
from ._partitions import Partitions
from ._tables import Table, samples
from ._task import Task

SCHEMA = "a long, b long, score float"

_MOST_VISITS = 4
_MERGES: dict[str, np.ufunc] = {"sum": np.add, "each_record": np.add, "highest": np.maximum}


@dataclass(frozen=True)
class Pool:
    """Mail of `pairs`, as step number `at` finds them."""

    mail: DataFrame
    at: int
    slices: Slices
    has_copies: bool
    for_cells: bool = False
    """Addressed to the cells, not to the homes."""
    values: tuple[DataFrame, ...] = ()
    """Mail from each visit to the records since then. With any, `mail` also has `copies`, for the slices of `b`."""


def _merged_totals(merge: np.ufunc, inbox: Inbox) -> Iterator[Parcel]:
    partial_totals = inbox.array("totals", TOTAL)
    numbers, places = np.unique(partial_totals["number"], return_inverse=True)
    totals = np.zeros(len(numbers), TOTAL)
    totals["number"] = numbers
    merge.at(totals["value"], places, partial_totals["value"])
    yield Parcel(0, "totals", totals.tobytes())


def _in_one_task(mail: DataFrame, work: Callable[[Inbox], Iterable[Parcel]]) -> bytes:
    return b"".join(row.body for row in _mail.exchange(mail, 1, lambda _, inbox: work(inbox)).collect())


@dataclass
class Stages:
    partitions: Partitions
    tables: list[Table]
    sample_sizes: list[int]
    pool: Pool
    expected_pairs: int
    clusters: DataFrame | None = None
    """As `_clusters.SCHEMA`, once a stage has made them."""
    _added: DataFrame | None = None
    """Mail for the homes, between the step that finds it and the one that takes it in."""

    def advance(self, steps: Sequence[Step], answers: Sequence[Answer]) -> Answer:
        """The answer to the last step."""
        task = self._compared(steps, answers)
        kind = steps[-1].type
        if kind == "study":
            return self._study(task)
        if kind == "cluster":
            task = self._without_copies(task)
            self.clusters = _clusters.find(self.partitions, task, self.pool.mail)
            return Answer(b"", None)
        if kind in ("join", "insert", "follow", "absorb"):
            self._grow(task)
            return Answer(b"", None)
        if kind == "each_record":
            totals = self._visit_records(task)
        else:
            task = self._without_copies(task)
            totals = _mail.rework(self.pool.mail, task.add_up)
        return Answer(_in_one_task(totals, partial(_merged_totals, _MERGES[kind])), None)

    def result(self, steps: Sequence[Step], answers: Sequence[Answer]) -> DataFrame:
        """The pairs at the end, as SCHEMA."""
        task = self._without_copies(self._compared(steps, answers))
        return self.pool.mail.mapInArrow(task.result, SCHEMA)

    def _visit_records(self, task: Task) -> DataFrame:
        """Returns the mail of totals."""
        if not self.pool.values:
            task = self._store(task, self._rework(task.to_both_records))
        mail = _mail.together(self.pool.mail, *self.pool.values)
        visited = self.partitions.session.keep(_mail.exchange(mail, task.slices.count, task.visit_records))
        self.pool = replace(self.pool, values=(*self.pool.values, visited.where("label != 'totals'")))
        return visited.where("label = 'totals'")

    def _grow(self, task: Task) -> None:
        step, slices = task.steps[-1], task.slices
        if step.joins is not None:
            self._added = Joins(step.joins, self.partitions).run(lambda pairs: slices.of(pairs["a"]), "added")
        elif step.type == "insert":
            self._added = self.partitions.session.post(task.go_home(np.frombuffer(step.pairs, PAIR), "added"))
        elif self._added is None:
            spread = self._rework(task.to_both_records)
            self._added = _mail.exchange(spread, slices.count, replace(task, first=task.last).follow)
        else:
            grown = _mail.exchange(self.pool.mail.union(self._added), slices.count, task.absorb)
            self.pool = Pool(self.partitions.session.keep(grown), task.last + 1, slices, has_copies=False)
            self._added = None

    def _rework(self, work: Callable[[Inbox], Iterable[Parcel]]) -> DataFrame:
        """Runs `work` where each pair's copies are together."""
        if self.pool.has_copies:
            return _mail.exchange(self.pool.mail, self.pool.slices.count, lambda _, inbox: work(inbox))
        return _mail.rework(self.pool.mail, work)

    def _store(self, task: Task, mail: DataFrame) -> Task:
        self.pool = Pool(self.partitions.session.keep(mail), task.last, task.slices, has_copies=False)
        return replace(task, first=task.last)

    def _without_copies(self, task: Task) -> Task:
        return self._store(task, self._rework(task.catch_up)) if self.pool.has_copies else task

    def _compared(self, steps: Sequence[Step], answers: Sequence[Answer]) -> Task:
        """Brings the pairs and their records together, once for all waiting steps that need that."""
        partitions = self.partitions
        task = Task(partitions.keys, partitions.layout, self.pool.slices, tuple(steps), tuple(answers), self.pool.at)
        comparing = [number for number in range(task.first, task.last) if steps[number].type == "compare"]
        if self.pool.values and (comparing or steps[-1].type != "each_record" or len(self.pool.values) == _MOST_VISITS):
            early = replace(task, steps=steps[: min(comparing, default=task.last) + 1])
            mail = _mail.together(self.pool.mail.where("label = 'pairs'"), *self.pool.values)
            self._store(early, _mail.exchange(mail, task.slices.count, lambda _, inbox: early.catch_up(inbox)))
            task = replace(task, first=early.last)
        if not comparing:
            return task
        pool, waiting = self.pool, steps[task.first :]
        pairs = Addressed(pool.mail, pair_type(waiting[0].width), self.expected_pairs, pool.for_cells)
        return self._store(task, compare(partitions, tokenizers_of(waiting), pairs, task.compare))

    def _study(self, task: Task) -> Answer:
        task = self._without_copies(task)
        pairs = _mail.rework(self.pool.mail, partial(task.to_study, self.sample_sizes))
        study = partial(replace(task, first=task.last).study, [table.text_columns for table in self.tables])
        return Answer(b"", json.loads(_in_one_task(pairs.union(samples(self.tables, self.sample_sizes)), study)))


def needs_records(steps: Sequence[Step]) -> bool:
    return any(step.type == "compare" for step in steps)


def tokenizers_of(steps: Sequence[Step]) -> list[Keys]:
    return [tokenizer for step in steps for tokenizer in step.tokenizers]
