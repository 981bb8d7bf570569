"""The stored partitions: their rows, and the whole tables' statistics for the tokens that each holds."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from . import _mail
from ._bindings import FREQUENCY, TOTALS, Array, Keys, Part, TablePart
from ._layout import Layout, divide_up
from ._mail import Inbox, Parcel
from ._session import Session
from ._tables import Table, literal, parts_of

_SIGHTING = np.dtype([("token", FREQUENCY), ("partition", "u4")])
_PARTIAL_TOTALS = np.dtype([("totals", TOTALS), ("table", "u8")])
_PARTITIONS_PER_COUNTER = 2


@dataclass(frozen=True)
class Setting:
    """What a task needs to make sense of rows and statistics in its mail."""

    keys: Keys
    layout: Layout
    text_columns: list[int]
    tokenizers: dict[int, Keys]
    """Those in question, by their number among all that were counted."""

    def part(self, inbox: Inbox, tables: list[TablePart] | None = None) -> Part:
        """The rows in the mail, or these, with the statistics in it."""
        part = Part(self.keys, tables or parts_of(inbox, self.text_columns))
        for number, tokenizer in self.tokenizers.items():
            totals = inbox.array(f"totals {number}", TOTALS)[: len(self.layout.rows)]
            part.add_statistics(tokenizer, totals, inbox.array(f"tokens {number}", FREQUENCY))
        return part


Work = Callable[[Setting, int, Inbox], Iterable[Parcel]]


class Partitions:
    def __init__(self, session: Session, keys: Keys, layout: Layout, tables: list[Table]) -> None:
        self.session, self.keys, self.layout = session, keys, layout
        self._setting = Setting(keys, layout, [table.text_columns for table in tables], {})
        dealt = (table.dealt(layout.partition(i, 0), layout.parts[i]) for i, table in enumerate(tables))
        self._rows = _mail.together(*dealt)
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
        counting = _Counting(self.setting_for(self._counted[known:]), pass_rows_on=known == 0)
        tokenized = self.session.keep(_mail.exchange(self._rows, sum(self.layout.parts), counting.tokenize))
        is_rows = sql.col("label").isin("a", "b")
        if known == 0:
            self._rows = tokenized.where(is_rows)
        sums = _mail.exchange(tokenized.where(~is_rows), counting.counters, counting.add_up)
        self._statistics.append(self.session.keep(sums))

    def visit_each(self, tokenizers: list[Keys], work: Work, mail: DataFrame | None = None) -> DataFrame:
        """Runs `work` on every partition, which also gets its part of `mail`."""
        return self._deliver(self._stored(tokenizers), sum(self.layout.parts), tokenizers, work, mail)

    def visit_cells(self, tokenizers: list[Keys], work: Work, mail: DataFrame | None = None) -> DataFrame:
        """The same for every cell."""
        cells_of: list[list[int]] = [[] for _ in range(sum(self.layout.parts))]
        for number, cell in enumerate(self.layout.cells):
            for partition in set(cell):
                cells_of[partition].append(_mail.address_of(number))
        copies = sql.explode(literal(cells_of, "array<array<int>>")[sql.hash("address")]).alias("address")
        stored = self._stored(tokenizers).select(copies, "label", "body")
        return self._deliver(stored, len(self.layout.cells), tokenizers, work, mail)

    def setting_for(self, tokenizers: list[Keys]) -> Setting:
        return replace(self._setting, tokenizers={self._counted.index(each): each for each in tokenizers})

    def _stored(self, tokenizers: list[Keys]) -> DataFrame:
        self.count(tokenizers)
        numbers = self.setting_for(tokenizers).tokenizers
        labels = ["a", "b", *(f"{what} {number}" for number in numbers for what in ("tokens", "totals"))]
        return _mail.together(self._rows, *self._statistics).where(sql.col("label").isin(labels))

    def _deliver(
        self, stored: DataFrame, receivers: int, tokenizers: list[Keys], work: Work, mail: DataFrame | None
    ) -> DataFrame:
        setting = self.setting_for(tokenizers)
        return _mail.exchange(
            stored if mail is None else stored.union(mail),
            receivers,
            lambda number, inbox: work(setting, number, inbox),
        )


class _Counting:
    """Each *counter* adds up a share of the vocabulary, and tells each partition the sums for its own tokens."""

    def __init__(self, setting: Setting, pass_rows_on: bool) -> None:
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
