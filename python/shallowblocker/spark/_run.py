"""A run on Spark: the tables are read, the joins run when a stage draws pairs, and the stages do the rest."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, NamedTuple

from pyspark.sql import DataFrame

from .._inputs import Input
from . import _answers, _bindings, _mail, _planning, _shared_ids, _stages, _tables, _whole
from ._bindings import Answer, Keys, Replay, Step
from ._joins import Joins
from ._layout import Layout
from ._partitions import Partitions
from ._session import Session
from ._stages import Pool, Stages
from ._tables import Table


class _Found(NamedTuple):
    frame: DataFrame
    clusters: DataFrame | None
    pairs: int
    details: dict[str, float]
    partitions: list[int]


def _for_saving(keys: Keys, tables: list[Table]) -> Keys:
    """Without an `input` that says nothing."""
    is_plain = all(option is None for table in tables for option in keys["input"][table.name].values())
    return {**keys, "input": None} if is_plain else keys


@dataclass
class Run:
    session: Session
    keys: Keys
    order: str
    partitions: tuple[int, ...] | None
    sample: int
    listener: Callable[[str, str], None]
    answers: Sequence[Input] = ()
    plan: str = ""
    stats: dict[str, Any] = field(default_factory=dict)
    clusters: DataFrame | None = None
    _seconds: dict[str, float] = field(default_factory=dict)
    _joins: list[Keys] = field(default_factory=list)

    @contextmanager
    def _phase(self, name: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self._seconds[name] = self._seconds.get(name, 0) + perf_counter() - start

    def pairs(self, frames: list[DataFrame]) -> DataFrame:
        with self._phase("total"):
            with self._phase("read"):
                named = zip("ab", frames, strict=False)
                tables = [_tables.read(self.session, self.keys, name, frame, self.order) for name, frame in named]
                tables = _shared_ids.compare_shared_ids(self.keys, tables)
            _bindings.check_excluded(self.keys, [table.names for table in tables])
            for table in tables:
                self.listener("note", table.summary)
            if self.keys["answers"] is not None:
                self.keys = _answers.with_answers(self.session, self.keys, self.answers, tables, self.listener)
            rows = tuple(table.rows for table in tables)
            layout = Layout.choose(rows, self.partitions, self.session.cores())
            pairs, clusters, count, details, parts = self._in_one_task(tables) or self._spread(tables, layout)
        if self.keys["clusters"] == "true":
            self.clusters = _tables.clusters_with_ids(
                self.session.each_alone(sum(rows)) if clusters is None else clusters, tables
            )
        self.stats = {
            "rows_a": rows[0],
            "rows_b": rows[-1],
            "pairs": count,
            "k_effective": count / max(min(rows), 1),
            "partitions": parts,
            "seconds": self._seconds,
            "details": details,
        }
        self.listener("note", f"{count:,} pairs in {self._seconds['total']:.1f} s")
        return pairs

    def _in_one_task(self, tables: list[Table]) -> _Found | None:
        if self.partitions is not None or not _whole.may_serve(self.keys, tables, self.sample):
            return None
        start = perf_counter()
        with self.session.small_batches():
            found = _whole.run(self.session, _for_saving(self.keys, tables), tables)
        self._seconds["plan" if found is None else "join"] = perf_counter() - start
        if found is None:
            return None
        pairs, clusters, outcome = found
        self.listener("note", "The joins are quick, so one task has done the whole run.")
        for kind, message in outcome.messages:
            self.listener(kind, message)
        self.plan = outcome.plan
        return _Found(pairs, clusters, outcome.pairs, outcome.details, [1] * len(tables))

    def _spread(self, tables: list[Table], layout: Layout) -> _Found:
        with self._phase("read"):
            for table in tables:
                _tables.check_ids(table)
        self.listener("note", f"Partitions: {' and '.join(map(str, layout.parts))}")
        if min(layout.rows) > 0:
            with self.session.small_batches():
                pairs, clusters, script = self._find(tables, layout)
        else:
            pairs, clusters, script = self.session.empty(_stages.SCHEMA), None, _bindings.Script([], [], {}, [], 0)
        saved = _for_saving({**self.keys, "optimizer": None, "plan": []}, tables)
        self.plan = _bindings.saved_plan(saved, self._joins, script.settled)
        return _Found(_tables.with_ids(pairs, tables), clusters, script.pairs, script.details, list(layout.parts))

    def _find(self, tables: list[Table], layout: Layout) -> tuple[DataFrame, DataFrame | None, _bindings.Script]:
        """Asks the stages what they want next, until they end."""
        sizes = _planning.sample_sizes(list(layout.rows), self.sample)
        answers: list[Answer] = []
        partitions: Partitions | None = None
        steps_seen = messages_seen = 0
        while True:
            script = Replay(self.keys, layout.rows, answers).script()
            for kind, message in script.messages[messages_seen:]:
                self.listener(kind, message)
            draws = [number for number, step in enumerate(script.steps) if step.type == "draw"]
            if draws[-1] >= steps_seen:
                self._settle(tables, script.steps[draws[-1]], sizes)
                partitions = partitions or Partitions(self.session, self.keys, layout, tables)
                joins = Joins(self._joins, partitions)
                pool = self._draw(joins, partitions, script.steps, draws[-1] + 1)
                stages = Stages(partitions, tables, sizes, pool, joins.expected_pairs)
            steps_seen, messages_seen = len(script.steps), len(script.messages)
            with self._phase("join" if script.steps[-1].type == "join" else "rerank"):
                if script.steps[-1].type == "end":
                    return stages.result(script.steps, answers), stages.clusters, script
                answers.append(stages.advance(script.steps, answers))

    def _settle(self, tables: list[Table], draw: Step, sizes: list[int]) -> None:
        with self._phase("plan"):
            rewriters, plan = _planning.settle(self.keys, tables, draw.request, sizes)
            self.keys = {**self.keys, "rewriters": rewriters}
            keys = {**self.keys, "optimizer": None, "plan": plan}
            self._joins, sentences = _bindings.settle_joins(keys, [table.rows for table in tables], draw.request)
        _, is_pool, *_ = draw.request
        heading = "Plan for the pool:" if is_pool else "Plan:"
        self.listener("note", "\n".join([heading, *(f"  {i}. {line}" for i, line in enumerate(sentences, 1))]))

    def _draw(self, joins: Joins, partitions: Partitions, steps: list[Step], first: int) -> Pool:
        """The pairs of the settled joins, for the steps from `first` on."""
        layout = partitions.layout
        slices = layout.slices(joins.expected_pairs)
        for_cells = layout.compares_in_cells and _stages.needs_records(steps[first:])
        with self._phase("tokenize"):
            partitions.count(joins.tokenizers + _stages.tokenizers_of(steps[first:]))
        with self._phase("join"):
            if not self._joins:
                mail = self.session.empty(_mail.SCHEMA)
            else:
                mail = self.session.keep(
                    joins.run(layout.cell_of if for_cells else lambda pairs: slices.of(pairs["a"]))
                )
        return Pool(mail, first, slices, has_copies=True, for_cells=for_cells)
