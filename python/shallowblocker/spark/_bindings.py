"""The native code that runs on the driver and the executors, with NumPy's and Arrow's types.

engine/cluster.hpp describes each name.
"""

import importlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark import TaskContext

from .._inputs import Input
from .._settings import Setting
from .._text import native_columns

Array = NDArray[Any]
Keys = dict[str, Any]
"""A checked pipeline, or a map within one. Every scalar is text."""

# The layouts of Pair, a Pair with its Hits::hashes, WholeFrequency, WholeTable and Total.
PAIR = np.dtype([("a", "u4"), ("b", "u4"), ("score", "f4")])
HASHED_HIT = np.dtype([*PAIR.descr, ("hash", "u4")])
FREQUENCY = np.dtype([("key", "u8"), ("in_table", "u4", (2,))])
TOTALS = np.dtype([("counts", "u8", (3,))])
TOTAL = np.dtype([("number", "i8"), ("value", "i8")])
ROW_KEY = np.dtype([("key", "u8"), ("row", "u4")])

_spark = importlib.import_module("shallowblocker._native").spark


Request = tuple[float, bool, float, bool]
"""A PlanRequest."""


class Step(NamedTuple):
    type: str
    width: int
    request: Request
    tokenizers: list[Keys]
    joins: list[Keys] | None
    pairs: bytes
    least: float


class Answer(NamedTuple):
    totals: bytes
    learned: Any


class Script(NamedTuple):
    steps: list[Step]
    messages: list[tuple[str, str]]
    """Each with "note" or "warning" before it."""
    details: dict[str, float]
    settled: list[Keys | None]
    pairs: int


class WholeRun(NamedTuple):
    pairs: Array
    messages: list[tuple[str, str]]
    details: dict[str, float]
    plan: str
    first_records: Array


class Roles(NamedTuple):
    names: list[str]
    id: int | None
    text: list[int]
    named: list[int]
    countries: list[str]
    messages: list[tuple[str, str]]


class TablePart(NamedTuple):
    table: pa.Table
    """The rows' numbers in the whole table, rising, then the text columns, then any others."""
    text_columns: int
    is_b: bool


def pair_type(width: int) -> np.dtype[np.void]:
    """A pair with all that it carries."""
    carried = width - PAIR.itemsize
    return np.dtype([*PAIR.descr, ("carried", f"V{carried}")]) if carried else PAIR


def _threads() -> int:
    task = TaskContext.get()
    return 1 if task is None else max(int(task.cpus()), 1)


def _raw(array: Array) -> Array:
    return np.ascontiguousarray(array).view(np.uint8)


def make_pairs(a: Array, b: Array, score: Array | float) -> Array:
    pairs = np.empty(len(a), PAIR)
    pairs["a"], pairs["b"], pairs["score"] = a, b, score
    return pairs


def hit_type(join: Keys) -> np.dtype[np.void]:
    return HASHED_HIT if join["copies_as_one"] == "true" else PAIR


def _hits(join: Keys, pairs: bytes, hashes: bytes) -> Array:
    """As an array of `hit_type` that may be changed."""
    found = np.frombuffer(pairs, PAIR)
    hits = np.empty(len(found), hit_type(join))
    hits["a"], hits["b"], hits["score"] = found["a"], found["b"], found["score"]
    if hashes:
        hits["hash"] = np.frombuffer(hashes, np.uint32)
    return hits


def check(pipeline: str | Keys, settings: Sequence[Setting], plugin_paths: list[str]) -> Keys:
    return dict(_spark.check(pipeline, settings, plugin_paths))


def obstacles(keys: Keys) -> tuple[str | None, str | None]:
    """A plugin that needs all pairs on one machine, and one that needs known matches."""
    needs_all_pairs, needs_matches = _spark.obstacles(keys)
    return needs_all_pairs, needs_matches


def settle_joins(keys: Keys, rows: Sequence[int], request: Request) -> tuple[list[Keys], list[str]]:
    """The plan's joins with `auto` worked out, and a sentence on each."""
    joins, sentences = _spark.settle_joins(keys, rows, request)
    return joins, sentences


def saved_plan(keys: Keys, joins: list[Keys], stages: list[Keys | None]) -> str:
    return str(_spark.saved_plan(keys, joins, stages))


def roles(keys: Keys, name: str, table: pa.Table) -> Roles:
    return Roles(*_spark.roles(keys, name == "b", native_columns(table)))


def ids_recur(table: pa.Table, other: pa.Table) -> bool:
    return bool(_spark.ids_recur(native_columns(table), native_columns(other)))


def answered_ids(keys: Keys, given: Sequence[Input]) -> list[str]:
    return list(_spark.answered_ids(keys, given))


def with_answers(
    keys: Keys,
    given: Sequence[Input],
    known: Sequence[tuple[list[str], list[int]]],
    listener: Callable[[str, str], None],
) -> Keys:
    return dict(_spark.with_answers(keys, given, known, listener))


def check_excluded(keys: Keys, names: Sequence[Sequence[str]]) -> None:
    _spark.check_excluded(keys, names)


def merge_hits(hits: Array, join: Keys) -> Array:
    """Of the hits (query, record, score) in all partitions, those that meet the join's limits."""
    pairs, hashes = hits, np.empty(0, np.uint32)
    if hits.dtype == HASHED_HIT:
        pairs, hashes = make_pairs(hits["a"], hits["b"], hits["score"]), hits["hash"]
    return np.frombuffer(_spark.merge_hits(_raw(pairs), _raw(hashes), join, _threads()), PAIR)


def key_group(keys: Keys, join: Keys) -> int | None:
    group: int | None = _spark.key_group(keys, join)
    return group


def meet(queries: Array, records: Array, group: int, one_table: bool) -> Array:
    found = _raw(records)
    return np.frombuffer(
        _spark.meet(found if queries is records else _raw(queries), found, group, one_table, _threads()), PAIR
    )


class Part:
    def __init__(self, keys: Keys, parts: Sequence[TablePart], as_read: bool = False) -> None:
        tables = [
            (native_columns(table.remove_column(0)), text, _raw(table.column(0).to_numpy().astype(np.uint32)), is_b)
            for table, text, is_b in parts
        ]
        self.native = _spark.Part(keys, tables, as_read, _threads())

    def vocabulary(self, tokenizer: Keys) -> tuple[Array, Array]:
        frequencies, totals = self.native.vocabulary(tokenizer)
        return np.frombuffer(frequencies, FREQUENCY), np.frombuffer(totals, TOTALS)

    def add_statistics(self, tokenizer: Keys, totals: Array, frequencies: Array) -> None:
        self.native.add_statistics(tokenizer, _raw(totals), _raw(frequencies))

    def statistics_for(self, tokenizer: Keys, lists: Sequence[Array]) -> list[Array]:
        found = self.native.statistics_for(tokenizer, [_raw(rows) for rows in lists])
        return [np.frombuffer(each, FREQUENCY) for each in found]

    def keys(self, join: Keys) -> Array:
        return np.frombuffer(self.native.keys(join), ROW_KEY)

    def score(self, join: Keys, meetings: Array) -> Array:
        return _hits(join, *self.native.score(join, _raw(meetings)))

    def search(self, join: Keys, first: int, end: int) -> Array:
        return _hits(join, *self.native.search(join, first, end))

    def settle_rewriters(self) -> list[Keys]:
        return list(self.native.settle_rewriters())

    def optimize(self, request: Request, scale: float) -> list[Keys]:
        return list(self.native.optimize(request, scale))

    def run_whole(self, most_seconds: float) -> WholeRun | None:
        found = self.native.run_whole(most_seconds)
        if found is None:
            return None
        pairs, messages, details, plan, first_records = found
        return WholeRun(np.frombuffer(pairs, PAIR), messages, details, plan, np.frombuffer(first_records, np.uint32))


class Replay:
    def __init__(self, keys: Keys, rows: Sequence[int], answers: Sequence[Answer]) -> None:
        self._native = _spark.Replay(keys, rows, answers)

    def script(self) -> Script:
        steps, *rest = self._native.script()
        return Script([Step(*step) for step in steps], *rest)

    def run(
        self,
        first: int,
        end: int,
        pairs: Array,
        part: Part | None = None,
        records: tuple[int, int] = (0, 0),
        added: Array | None = None,
        values: Sequence[tuple[Array, Array]] = (),
    ) -> tuple[bytes, Answer]:
        parts = [] if part is None else [part.native]
        more = b"" if added is None else _raw(added)
        known = [(_raw(rows), _raw(numbers.ravel())) for rows, numbers in values]
        packed, totals, learned = self._native.run((first, end), _raw(pairs), parts, records, more, known, _threads())
        return packed, Answer(totals, learned)
