"""Runs a pipeline's stages on the cluster, one step at a time. It knows no stage: see engine/cluster.hpp.

Between steps the pairs are mail for their *home*, the slice of records that has their `a`. Steps that work on any pairs
wait, and run in the next task that has to read the pairs anyway.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from . import _mail
from ._bindings import PAIR, TOTAL, Answer, Array, Keys, Part, Replay, Step, pair_type
from ._compare import Addressed, compare
from ._joins import Joins
from ._layout import Layout, Slices
from ._mail import Inbox, Parcel
from ._partitions import Partitions
from ._tables import Table, in_sample, parts_of, samples

SCHEMA = "a long, b long, score float"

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


@dataclass(frozen=True)
class _Task:
    """What a task needs to run the steps from `first` up to the last, which has no answer yet."""

    keys: Keys
    layout: Layout
    slices: Slices
    steps: Sequence[Step]
    answers: Sequence[Answer]
    first: int

    @property
    def last(self) -> int:
        return len(self.steps) - 1

    def received(self, inbox: Inbox) -> Array:
        return inbox.array("pairs", pair_type(self.steps[self.first].width))

    def prepared(self, inbox: Inbox, part: Part | None = None) -> Array:
        """The pairs as the last step finds them."""
        packed, _ = self._replay().run(self.first, self.last, self.received(inbox), part)
        return np.frombuffer(packed, pair_type(self.steps[-1].width))

    def go_home(self, pairs: Array, label: str = "pairs") -> Iterator[Parcel]:
        return _mail.deal(self.slices.of(pairs["a"]), label, pairs)

    def compare(self, part: Part, inbox: Inbox) -> Iterator[Parcel]:
        return self.go_home(self.prepared(inbox, part))

    def merge_copies(self, inbox: Inbox) -> Iterator[Parcel]:
        return self.go_home(self.prepared(inbox))

    def to_both_records(self, inbox: Inbox) -> Iterator[Parcel]:
        pairs = self.prepared(inbox)
        homes, others = self.slices.of(pairs["a"]), self.slices.of(pairs["b"] + np.uint32(self.layout.first_of_b))
        yield from _mail.deal(homes, "pairs", pairs)
        yield from _mail.deal(others[others != homes], "pairs", pairs[others != homes])

    def visit_records(self, number: int, inbox: Inbox) -> Iterator[Parcel]:
        pairs = self.received(inbox)
        packed, answer = self._replay().run(self.first, self.last + 1, pairs, records=self.slices.records(number))
        yield from self.go_home(np.frombuffer(packed, pair_type(len(packed) // len(pairs))))
        yield Parcel(0, "totals", answer.totals)

    def follow(self, number: int, inbox: Inbox) -> Iterator[Parcel]:
        packed, _ = self._replay().run(
            self.first, self.last + 1, self.received(inbox), records=self.slices.records(number)
        )
        return self.go_home(np.frombuffer(packed, PAIR), "added")

    def absorb(self, _: int, inbox: Inbox) -> Iterator[Parcel]:
        added = inbox.array("added", PAIR)
        packed, _answer = self._replay().run(self.first, self.last + 1, self.received(inbox), added=added)
        return self.go_home(np.frombuffer(packed, pair_type(self.steps[-1].width)))

    def add_up(self, inbox: Inbox) -> Iterator[Parcel]:
        yield Parcel(0, "totals", self._replay().run(self.first, self.last + 1, self.received(inbox))[1].totals)

    def to_study(self, sizes: Sequence[int], inbox: Inbox) -> Iterator[Parcel]:
        pairs, rows = self.prepared(inbox), self.layout.rows
        sampled = in_sample(pairs["a"], sizes[0], rows[0]) & in_sample(pairs["b"], sizes[-1], rows[-1])
        return _mail.parcels(0, "pairs", pairs[sampled])

    def study(self, text_columns: Sequence[int], inbox: Inbox) -> Iterator[Parcel]:
        part = Part(self.keys, parts_of(inbox, text_columns))
        _, answer = self._replay().run(self.first, self.last + 1, self.received(inbox), part)
        yield Parcel(0, "learned", json.dumps(answer.learned).encode())

    def result(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for inbox in _mail.gathered(batches):
            pairs = self.prepared(inbox)
            a, b = pairs["a"].astype(np.int64), pairs["b"].astype(np.int64)
            yield pa.record_batch({"a": a, "b": b, "score": pairs["score"].copy()})

    def _replay(self) -> Replay:
        return Replay(self.keys, self.layout.rows, self.answers)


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
    _added: DataFrame | None = None
    """Mail for the homes, between the step that finds it and the one that takes it in."""

    def advance(self, steps: Sequence[Step], answers: Sequence[Answer]) -> Answer:
        """The answer to the last step."""
        task = self._compared(steps, answers)
        kind = steps[-1].type
        if kind == "study":
            return self._study(task)
        if kind in ("join", "follow", "absorb"):
            self._grow(task)
            return Answer(b"", None)
        if kind == "each_record":
            spread = self._rework(task.to_both_records)
            visited = self.partitions.session.keep(
                _mail.exchange(spread, task.slices.count, replace(task, first=task.last).visit_records)
            )
            self.pool = Pool(visited.where("label = 'pairs'"), task.last + 1, task.slices, has_copies=True)
            totals = visited.where("label = 'totals'")
        else:
            task = self._without_copies(task)
            totals = _mail.rework(self.pool.mail, task.add_up)
        return Answer(_in_one_task(totals, partial(_merged_totals, _MERGES[kind])), None)

    def result(self, steps: Sequence[Step], answers: Sequence[Answer]) -> DataFrame:
        """The pairs at the end, as SCHEMA."""
        task = self._without_copies(self._compared(steps, answers))
        return self.pool.mail.mapInArrow(task.result, SCHEMA)

    def _grow(self, task: _Task) -> None:
        step, slices = task.steps[-1], task.slices
        if step.joins is not None:
            self._added = Joins(step.joins, self.partitions).run(lambda pairs: slices.of(pairs["a"]), "added")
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

    def _store(self, task: _Task, mail: DataFrame) -> _Task:
        self.pool = Pool(self.partitions.session.keep(mail), task.last, task.slices, has_copies=False)
        return replace(task, first=task.last)

    def _without_copies(self, task: _Task) -> _Task:
        return self._store(task, self._rework(task.merge_copies)) if self.pool.has_copies else task

    def _compared(self, steps: Sequence[Step], answers: Sequence[Answer]) -> _Task:
        """Brings the pairs and their records together, once for all waiting steps that need that."""
        pool, partitions = self.pool, self.partitions
        task = _Task(partitions.keys, partitions.layout, pool.slices, tuple(steps), tuple(answers), pool.at)
        waiting = steps[task.first :]
        if not needs_records(waiting):
            return task
        pairs = Addressed(pool.mail, pair_type(waiting[0].width), pool.slices, pool.for_cells)
        return self._store(task, compare(partitions, tokenizers_of(waiting), pairs, task.compare))

    def _study(self, task: _Task) -> Answer:
        task = self._without_copies(task)
        pairs = _mail.rework(self.pool.mail, partial(task.to_study, self.sample_sizes))
        study = partial(replace(task, first=task.last).study, [table.text_columns for table in self.tables])
        return Answer(b"", json.loads(_in_one_task(pairs.union(samples(self.tables, self.sample_sizes)), study)))


def needs_records(steps: Sequence[Step]) -> bool:
    return any(step.type == "compare" for step in steps)


def tokenizers_of(steps: Sequence[Step]) -> list[Keys]:
    return [tokenizer for step in steps for tokenizer in step.tokenizers]
