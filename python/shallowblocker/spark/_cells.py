"""Counts tokens over the whole tables, and brings every two partitions together with those statistics."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from . import _mail
from ._bindings import FREQUENCY, TOTALS, Array, Keys, Part
from ._layout import Layout, divide_up
from ._mail import Inbox, Parcel
from ._tables import Table, literal, parts_of

_SIGHTING = np.dtype([("token", FREQUENCY), ("partition", "u4")])
_PARTIAL_TOTALS = np.dtype([("totals", TOTALS), ("table", "u8")])
_PARTITIONS_PER_COUNTER = 2


@dataclass(frozen=True)
class _Setting:
    """What the tasks of this file need to know."""

    keys: Keys
    layout: Layout
    text_columns: list[int]
    tokenizers: dict[int, Keys]
    """Those in question, by their number among all that were counted."""


class Cell:
    """Two partitions on an executor."""

    def __init__(self, setting: _Setting, number: int, inbox: Inbox) -> None:
        self.first, self.second = setting.layout.cells[number]
        self.inbox = inbox
        self._setting = setting

    def part(self, as_one_table: bool = False) -> Part:
        """With the whole tables' statistics. Two partitions of one table are two tables, unless `as_one_table`."""
        layout = self._setting.layout
        tables = parts_of(self.inbox, self._setting.text_columns)
        if layout.deduplicating and self.first != self.second and not as_one_table:
            (both,) = tables
            partition = both.table.column(0).to_numpy() % layout.parts[0]
            tables = [both._replace(table=both.table.filter(partition == each)) for each in (self.first, self.second)]
        part = Part(self._setting.keys, tables)
        for number, tokenizer in self._setting.tokenizers.items():
            totals = self.inbox.array(f"totals {number}", TOTALS)[: len(layout.rows)]
            part.add_statistics(tokenizer, totals, self.inbox.array(f"tokens {number}", FREQUENCY))
        return part


class Cells:
    """The stored partitions: their rows, and the whole tables' statistics for the tokens that each holds."""

    def __init__(self, keys: Keys, layout: Layout, tables: list[Table]) -> None:
        self._setting = _Setting(keys, layout, [table.text_columns for table in tables], {})
        dealt = (table.dealt(layout.partition(i, 0), layout.parts[i]) for i, table in enumerate(tables))
        self._rows = reduce(DataFrame.union, dealt)
        self._counted: list[Keys] = []
        self._statistics: list[DataFrame] = []

    def count(self, tokenizers: list[Keys]) -> None:
        """Counts the tokens of those that are new, in one pass."""
        known = len(self._counted)
        for tokenizer in tokenizers:
            if tokenizer not in self._counted:
                self._counted.append(tokenizer)
        if len(self._counted) == known:
            return
        counting = _Counting(self._setting_for(self._counted[known:]), pass_rows_on=known == 0)
        tokenized = _mail.keep(_mail.exchange(self._rows, sum(self._setting.layout.parts), counting.tokenize))
        is_rows = sql.col("label").isin("a", "b")
        if known == 0:
            self._rows = tokenized.where(is_rows)
        sums = _mail.exchange(tokenized.where(~is_rows), counting.counters, counting.add_up)
        self._statistics.append(_mail.keep(sums))

    def visit(
        self, tokenizers: list[Keys], work: Callable[[Cell], Iterable[Parcel]], mail: DataFrame | None = None
    ) -> DataFrame:
        """Runs `work` on every cell, which also gets its part of `mail`."""
        self.count(tokenizers)
        setting = self._setting_for(tokenizers)
        layout = setting.layout
        cells_of: list[list[int]] = [[] for _ in range(sum(layout.parts))]
        for number, cell in enumerate(layout.cells):
            for partition in set(cell):
                cells_of[partition].append(number)
        copies = sql.explode(literal(cells_of, "array<array<int>>")[sql.col("receiver")]).alias("receiver")
        labels = ["a", "b", *(f"{what} {number}" for number in setting.tokenizers for what in ("tokens", "totals"))]
        stored = reduce(DataFrame.union, self._statistics, self._rows).where(sql.col("label").isin(labels))
        stored = stored.select(copies, "label", "body")
        return _mail.exchange(
            stored if mail is None else stored.union(mail),
            len(layout.cells),
            lambda number, inbox: work(Cell(setting, number, inbox)),
        )

    def _setting_for(self, tokenizers: list[Keys]) -> _Setting:
        return replace(self._setting, tokenizers={self._counted.index(each): each for each in tokenizers})


class _Counting:
    """Each *counter* adds up a share of the vocabulary, and tells each partition the sums for its own tokens."""

    def __init__(self, setting: _Setting, pass_rows_on: bool) -> None:
        self.counters = divide_up(sum(setting.layout.parts), _PARTITIONS_PER_COUNTER)
        self._setting = setting
        self._layout = setting.layout
        self._pass_rows_on = pass_rows_on

    def tokenize(self, partition: int, inbox: Inbox) -> Iterator[Parcel]:
        table, _ = self._layout.place(partition)
        (rows,) = parts_of(inbox, self._setting.text_columns)
        if self._pass_rows_on:
            yield from _mail.parcels(partition, "ab"[table], rows.table)
        own = Part(self._setting.keys, [rows])
        for number, tokenizer in self._setting.tokenizers.items():
            frequencies, totals = own.vocabulary(tokenizer)
            sightings = np.empty(len(frequencies), _SIGHTING)
            sightings["token"], sightings["partition"] = frequencies, partition
            # Mixed, since a tokenizer's keys need not be hashes.
            mixed = frequencies["key"] * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
            yield from _mail.deal(mixed.astype(np.int64) % self.counters, f"tokens {number}", sightings)
            yield from _mail.parcels(0, f"totals {number}", np.array([(totals[0], table)], _PARTIAL_TOTALS))

    def add_up(self, counter: int, inbox: Inbox) -> Iterator[Parcel]:
        for number in self._setting.tokenizers:
            sightings = inbox.array(f"tokens {number}", _SIGHTING)
            yield from _mail.deal(sightings["partition"], f"tokens {number}", _summed(sightings["token"]))
            if counter == 0:
                partial = inbox.array(f"totals {number}", _PARTIAL_TOTALS)
                totals = np.zeros(len(self._layout.rows), TOTALS)
                np.add.at(totals["counts"], partial["table"].astype(np.intp), partial["totals"]["counts"])
                for partition in range(sum(self._layout.parts)):
                    yield Parcel(partition, f"totals {number}", totals.tobytes())


def _summed(frequencies: Array) -> Array:
    """Each entry with the sums over all entries of its key."""
    _, token = np.unique(frequencies["key"], return_inverse=True)
    summed = frequencies.copy()
    for table in range(2):
        summed["in_table"][:, table] = np.bincount(token, frequencies["in_table"][:, table])[token]
    return summed
