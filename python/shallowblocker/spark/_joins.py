"""Runs a plan's joins in every cell, and merges each query's partial lists."""

from bisect import bisect_right
from collections.abc import Callable, Iterator

import numpy as np
from pyspark.sql import DataFrame

from . import _bindings, _mail
from ._bindings import PAIR, Array, Keys
from ._cells import Cell, Cells
from ._layout import Layout, divide_up
from ._mail import Inbox, Parcel

_HITS_WITHOUT_K = 50  # A guess, which only sizes tasks.
_QUERIES_AT_ONCE = 1 << 15


def _hits_each(join: Keys, records: int) -> int:
    return min(_HITS_WITHOUT_K if join["k"] is None else int(join["k"]), records)


class Joins:
    """A *merger* is the task that gets all hits of one join for a run of one partition's queries."""

    def __init__(self, joins: list[Keys], layout: Layout) -> None:
        self._joins = joins
        self._layout = layout
        self.tokenizers = [join["tokenizer"] for join in joins]
        self._queries_per_merger: list[int] = []
        self._mergers_per_partition: list[int] = []
        self._first_merger = [0]
        self.expected_pairs = 0
        for join in joins:
            queried, indexed = self._tables(join)
            rows = divide_up(layout.rows[queried], layout.parts[queried])
            hits = _hits_each(join, divide_up(layout.rows[indexed], layout.parts[indexed])) * layout.parts[indexed]
            queries = layout.slice_size(layout.rows[queried], hits)
            self._queries_per_merger.append(queries)
            self._mergers_per_partition.append(divide_up(rows, queries))
            self._first_merger.append(self._first_merger[-1] + divide_up(rows, queries) * layout.parts[queried])
            self.expected_pairs += _hits_each(join, layout.rows[indexed]) * layout.rows[queried]

    def run(self, cells: Cells, receiver_of: Callable[[Array], Array], label: str = "pairs") -> DataFrame:
        """Mail of the plan's `pairs`, with the repeats that two joins or two queries give."""

        def merge(merger: int, inbox: Inbox) -> Iterator[Parcel]:
            pairs = self._merge(merger, inbox.array("hits", PAIR))
            return _mail.deal(receiver_of(pairs), label, pairs)

        return _mail.exchange(cells.visit(self.tokenizers, self._search), self._first_merger[-1], merge)

    def _tables(self, join: Keys) -> tuple[int, int]:
        """The queried one and the indexed one."""
        if self._layout.deduplicating:
            return 0, 0
        return (0, 1) if join["direction"] == "ab" else (1, 0)

    def _search(self, cell: Cell) -> Iterator[Parcel]:
        layout = self._layout
        ways = {"ab": (cell.first, cell.second), "ba": (cell.second, cell.first)}
        partitions = cell.part()
        # Those of one tokenizer in a row, since only its tokens are held.
        for number in sorted(range(len(self._joins)), key=lambda each: self.tokenizers.index(self.tokenizers[each])):
            join = self._joins[number]
            queried, indexed = self._tables(join)
            if join["max_rank"] is not None:
                join = {**join, "max_rank": divide_up(int(join["max_rank"]), layout.parts[indexed])}
            for direction in ways if layout.deduplicating and cell.first != cell.second else [join["direction"]]:
                queries, records = ways[direction]
                _, part = layout.place(queries)
                first_merger = self._first_merger[number] + part * self._mergers_per_partition[number]
                for first in range(0, divide_up(layout.rows[queried], layout.parts[queried]), _QUERIES_AT_ONCE):
                    hits = partitions.search({**join, "direction": direction}, first, first + _QUERIES_AT_ONCE).copy()
                    merger, hits["a"] = np.divmod(hits["a"], self._queries_per_merger[number])
                    hits["b"] = layout.rows_of(records, hits["b"])
                    yield from _mail.deal(first_merger + merger, "hits", hits)

    def _merge(self, merger: int, hits: Array) -> Array:
        number = bisect_right(self._first_merger, merger) - 1
        join = self._joins[number]
        queried, _ = self._tables(join)
        part, run = divmod(merger - self._first_merger[number], self._mergers_per_partition[number])
        hits = _bindings.merge_hits(hits, join)
        local = hits["a"] + np.uint32(run * self._queries_per_merger[number])
        query, found = self._layout.rows_of(self._layout.partition(queried, part), local), hits["b"]
        if self._layout.deduplicating:
            return _bindings.make_pairs(np.minimum(query, found), np.maximum(query, found), hits["score"])
        a, b = (query, found) if queried == 0 else (found, query)
        return _bindings.make_pairs(a, b, hits["score"])
