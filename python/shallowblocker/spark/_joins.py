"""Runs a plan's joins, by key or in every cell, and merges each query's partial lists."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from pyspark.sql import DataFrame

from . import _bindings, _keys, _mail
from ._bindings import Array, Keys, Part
from ._layout import Layout, divide_up
from ._mail import Inbox, Parcel
from ._partitions import Partitions, Setting
from ._tables import parts_of

_HITS_WITHOUT_K = 50  # A guess, which only sizes tasks.
_QUERIES_AT_ONCE = 1 << 15


def _hits_each(join: Keys, records: int) -> int:
    return min(_HITS_WITHOUT_K if join["k"] is None else int(join["k"]), records)


class Joins:
    def __init__(self, joins: list[Keys], partitions: Partitions) -> None:
        self._partitions = partitions
        self._joins = joins
        self.tokenizers = [join["tokenizer"] for join in joins]
        layout = partitions.layout
        # A cell that holds all the records knows how common each key is.
        self._groups = [
            _bindings.key_group(partitions.keys, join) if layout.parts[layout.tables_of(join)[1]] > 1 else None
            for join in joins
        ]
        self._mergers = _Mergers.of(joins, layout, [group is not None for group in self._groups])
        self.expected_pairs = 0
        for join in joins:
            queried, indexed = layout.tables_of(join)
            self.expected_pairs += _hits_each(join, layout.rows[indexed]) * layout.rows[queried]

    def run(self, receiver_of: Callable[[Array], Array], label: str = "pairs") -> DataFrame:
        """Mail of the plan's `pairs`, with the repeats that two joins or two queries give."""
        mergers = self._mergers
        hits = [
            _keys.search(self._partitions, self._joins[number], group, partial(mergers.send, number))
            for number, group in enumerate(self._groups)
            if group is not None
        ]
        if in_cells := [number for number, group in enumerate(self._groups) if group is None]:
            # Those of one tokenizer in a row, since only its tokens are held.
            in_cells.sort(key=lambda number: self.tokenizers.index(self.tokenizers[number]))
            tokenizers = [self.tokenizers[number] for number in in_cells]
            hits.append(self._partitions.visit_cells(tokenizers, partial(_search_cell, mergers, in_cells)))

        def merge(merger: int, inbox: Inbox) -> Iterator[Parcel]:
            pairs = mergers.merge(merger, inbox)
            return _mail.deal(receiver_of(pairs), label, pairs)

        return _mail.exchange(_mail.together(*hits), mergers.first[-1], merge)


@dataclass(frozen=True)
class _Mergers:
    """A *merger* is the task that gets all hits of one join for a run of one partition's queries."""

    joins: list[Keys]
    layout: Layout
    queries: list[int]
    """For each join, as the next two are."""
    in_a_partition: list[int]
    first: list[int]

    @staticmethod
    def of(joins: list[Keys], layout: Layout, by_key: list[bool]) -> "_Mergers":
        mergers = _Mergers(joins, layout, [], [], [0])
        for join, is_keyed in zip(joins, by_key, strict=True):
            queried, indexed = layout.tables_of(join)
            lists = 2 if is_keyed else layout.parts[indexed]
            hits = _hits_each(join, divide_up(layout.rows[indexed], lists)) * lists
            mergers.queries.append(layout.slice_size(layout.rows[queried], hits))
            rows = divide_up(layout.rows[queried], layout.parts[queried])
            mergers.in_a_partition.append(divide_up(rows, mergers.queries[-1]))
            mergers.first.append(mergers.first[-1] + mergers.in_a_partition[-1] * layout.parts[queried])
        return mergers

    def send(self, number: int, hits: Array) -> Iterator[Parcel]:
        """For hits of join `number`, in the whole tables' rows. It changes them."""
        queried, _ = self.layout.tables_of(self.joins[number])
        local, part = np.divmod(hits["a"], np.uint32(self.layout.parts[queried]))
        run, query = np.divmod(local, np.uint32(self.queries[number]))
        mergers = self.first[number] + part.astype(np.int64) * self.in_a_partition[number] + run
        hits["a"] = query
        return _mail.deal(mergers, "hits", hits)

    def merge(self, merger: int, inbox: Inbox) -> Array:
        number = bisect_right(self.first, merger) - 1
        join = self.joins[number]
        queried, _ = self.layout.tables_of(join)
        part, run = divmod(merger - self.first[number], self.in_a_partition[number])
        hits = _bindings.merge_hits(inbox.array("hits", _bindings.hit_type(join)), join)
        local = hits["a"] + np.uint32(run * self.queries[number])
        query, found = self.layout.rows_of(self.layout.partition(queried, part), local), hits["b"]
        if self.layout.deduplicating:
            return _bindings.make_pairs(np.minimum(query, found), np.maximum(query, found), hits["score"])
        a, b = (query, found) if queried == 0 else (found, query)
        return _bindings.make_pairs(a, b, hits["score"])


def _two_tables(setting: Setting, cell: int, inbox: Inbox) -> Part:
    """Two partitions of one table are two tables here."""
    first, second = setting.layout.cells[cell]
    if not setting.layout.deduplicating or first == second:
        return setting.part(inbox)
    (both,) = parts_of(inbox, setting.text_columns)
    partition = both.table.column(0).to_numpy() % setting.layout.parts[0]
    return setting.part(inbox, [both._replace(table=both.table.filter(partition == each)) for each in (first, second)])


def _search_cell(mergers: _Mergers, numbers: list[int], setting: Setting, cell: int, inbox: Inbox) -> Iterator[Parcel]:
    layout = setting.layout
    first, second = layout.cells[cell]
    ways = {"ab": (first, second), "ba": (second, first)}
    part = _two_tables(setting, cell, inbox)
    for number in numbers:
        join = mergers.joins[number]
        queried, indexed = layout.tables_of(join)
        if join["max_rank"] is not None:
            join = {**join, "max_rank": divide_up(int(join["max_rank"]), layout.parts[indexed])}
        for direction in ways if layout.deduplicating and first != second else [join["direction"]]:
            queries, records = ways[direction]
            for start in range(0, divide_up(layout.rows[queried], layout.parts[queried]), _QUERIES_AT_ONCE):
                hits = part.search({**join, "direction": direction}, start, start + _QUERIES_AT_ONCE)
                hits["a"], hits["b"] = layout.rows_of(queries, hits["a"]), layout.rows_of(records, hits["b"])
                yield from mergers.send(number, hits)
