"""Which task gets which records."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._errors import InputError
from ._bindings import Array, Keys

PARTITION_ROWS = 1_000_000
"""The most that a partition gets, unless the caller says how many to make."""
_LEAST_PARTITION_ROWS = 10_000
_SLICE_ITEMS = 4_000_000
_TILE_PAIRS = 16_000_000
_MOST_COPIES = 3


def divide_up(count: int, parts: int) -> int:
    return -(-count // parts)


@dataclass(frozen=True)
class Slices:
    """Runs of records, one for each task. Each table has a size of its own, since the smaller has more pairs a row."""

    rows: tuple[int, ...]
    sizes: tuple[int, ...]

    @property
    def count(self) -> int:
        return sum(map(divide_up, self.rows, self.sizes))

    def of(self, records: Array) -> Array:
        in_b = divide_up(self.rows[0], self.sizes[0]) + (records - self.rows[0]) // self.sizes[-1]
        return np.where(records < self.rows[0], records // self.sizes[0], in_b)

    def records(self, number: int) -> tuple[int, int]:
        """A slice's first record, and the one after its last."""
        in_a = divide_up(self.rows[0], self.sizes[0])
        table, start, number = (0, 0, number) if number < in_a else (1, self.rows[0], number - in_a)
        return start + number * self.sizes[table], start + min((number + 1) * self.sizes[table], self.rows[table])


@dataclass(frozen=True)
class Layout:
    """Rows are dealt out to a table's *partitions* in turn, so each is an even sample that keeps their order.

    Partitions are numbered through A and then B. A *cell* is two that are joined: one of each table, or in
    deduplication any two, or one with itself. *Records* are A's rows and then B's.
    """

    rows: tuple[int, ...]
    parts: tuple[int, ...]
    cores: int

    @staticmethod
    def choose(rows: tuple[int, ...], wanted: tuple[int, ...] | None, cores: int) -> "Layout":
        if wanted is not None:
            return Layout(rows, tuple(max(min(pair), 1) for pair in zip(wanted, rows, strict=True)), cores)
        parts = [max(divide_up(count, PARTITION_ROWS), 1) for count in rows]
        while len(Layout(rows, tuple(parts), cores).cells) < cores:
            fullest = max(range(len(rows)), key=lambda table: rows[table] / parts[table])
            if rows[fullest] < (parts[fullest] + 1) * _LEAST_PARTITION_ROWS:
                break
            parts[fullest] += 1
        return Layout(rows, tuple(parts), cores)

    def __post_init__(self) -> None:
        if sum(self.rows) >= 2**32:
            raise InputError(f"the tables have {sum(self.rows):,} rows, and the most is {2**32 - 1:,}")

    @property
    def deduplicating(self) -> bool:
        return len(self.rows) == 1

    def partition(self, table: int, part: int) -> int:
        return table * self.parts[0] + part

    def place(self, partition: int) -> tuple[int, int]:
        """Its table, and its number in that."""
        return (0, partition) if partition < self.parts[0] else (1, partition - self.parts[0])

    def tables_of(self, join: Keys) -> tuple[int, int]:
        """The one that has a join's queries, and the one that it searches."""
        if self.deduplicating:
            return 0, 0
        return (0, 1) if join["direction"] == "ab" else (1, 0)

    def rows_of(self, partition: int, local: Array) -> Array:
        """The table's numbers for rows of a partition."""
        table, part = self.place(partition)
        return local * np.uint32(self.parts[table]) + np.uint32(part)

    @cached_property
    def cells(self) -> list[tuple[int, int]]:
        if self.deduplicating:
            return [(first, second) for second in range(self.parts[0]) for first in range(second + 1)]
        return [(a, self.partition(1, b)) for a in range(self.parts[0]) for b in range(self.parts[1])]

    @property
    def compares_in_cells(self) -> bool:
        """Whether whole partitions go to the pairs that need their records. With many, only those records go."""
        return max(self.parts) <= _MOST_COPIES

    def cell_of(self, pairs: Array, flipped: bool = False) -> Array:
        a, b = pairs["b" if flipped else "a"] % self.parts[0], pairs["a" if flipped else "b"] % self.parts[-1]
        if self.deduplicating:
            second = np.maximum(a, b)
            return np.asarray(second * (second + 1) // 2 + np.minimum(a, b))
        return np.asarray(a * self.parts[1] + b)

    def tiles(self, pairs: int) -> "Layout":
        """A coarser layout, whose cells are the tasks that borrow records for that many pairs.

        A row goes to each cell of its partition, so they are as few as memory and the cores allow. They are never many
        more than the pairs call for, since a cell with few pairs borrows few rows.
        """
        parts = [1] * len(self.rows)
        while True:
            tiles = Layout(self.rows, tuple(parts), self.cores)
            fullest = max(range(len(parts)), key=lambda table: self.rows[table] / parts[table])
            count = len(tiles.cells)
            has_room = self.rows[fullest] <= parts[fullest] * PARTITION_ROWS or pairs <= count * PARTITION_ROWS
            if count >= min(self.cores, len(self.cells)) and pairs <= count * _TILE_PAIRS and has_room:
                return tiles
            parts[fullest] += 1

    @property
    def first_of_b(self) -> int:
        """The record that is B's row 0."""
        return 0 if self.deduplicating else self.rows[0]

    def slices(self, pairs: int) -> Slices:
        """For sending that many pairs to both of their records."""
        edges = pairs * 2 / len(self.rows)
        return Slices(self.rows, tuple(self.slice_size(rows, edges / rows) for rows in self.rows))

    def slice_size(self, records: int, items_each: float) -> int:
        """How many of `records` one task should take, if each brings that many items."""
        for_every_core = max(divide_up(records, self.cores), divide_up(_LEAST_PARTITION_ROWS, max(self.parts)))
        return max(min(int(_SLICE_ITEMS / max(items_each, 1)), for_every_core), 1)
