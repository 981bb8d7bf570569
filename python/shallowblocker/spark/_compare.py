"""Brings pairs and their records together.

With few partitions, each cell gets its pairs. With many, that would copy each row as many times. So the pairs go to the
cells of a coarser layout, the *tiles*, which *borrow* just the records that they need. That copies a row at most once
for each of its pairs.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyspark.sql import DataFrame

from . import _mail
from ._bindings import TOTALS, Array, Keys, Part
from ._layout import Layout
from ._mail import Inbox, Parcel
from ._partitions import Partitions, Setting, Work
from ._tables import parts_of

_ROW_BITS = np.uint64(32)


@dataclass(frozen=True)
class Addressed:
    """Mail of about `count` `pairs`, for any receivers unless it is `for_cells`."""

    mail: DataFrame
    dtype: np.dtype[Any]
    count: int
    for_cells: bool = False
    flipped: bool = False
    """Whether `a` is a row of B, and `b` of A."""


def compare(
    partitions: Partitions, tokenizers: list[Keys], pairs: Addressed, work: Callable[[Part, Inbox], Iterable[Parcel]]
) -> DataFrame:
    """Calls `work` on all the pairs, with all copies of a pair in one call."""
    layout, dtype, flipped = partitions.layout, pairs.dtype, pairs.flipped

    def visit(setting: Setting, _: int, inbox: Inbox) -> Iterable[Parcel]:
        return work(setting.part(inbox), inbox) if inbox.has("pairs") else ()

    def to_cells(inbox: Inbox) -> Iterator[Parcel]:
        some = inbox.array("pairs", dtype)
        return _mail.deal(layout.cell_of(some, flipped), "pairs", some)

    if layout.compares_in_cells:
        mail = pairs.mail if pairs.for_cells else _mail.rework(pairs.mail, to_cells)
        return partitions.visit_cells(tokenizers, visit, mail)
    tiles = layout.tiles(pairs.count)

    def to_tiles(inbox: Inbox) -> Iterator[Parcel]:
        some = inbox.array("pairs", dtype)
        return ask(layout, tiles.cell_of(some, flipped), some, flipped)

    asked = partitions.session.keep(_mail.rework(pairs.mail, to_tiles))
    return with_borrowed_rows(partitions, tokenizers, asked, len(tiles.cells), visit)


def with_borrowed_rows(
    partitions: Partitions, tokenizers: list[Keys], asked: DataFrame, receivers: int, work: Work
) -> DataFrame:
    """Calls `work` for each receiver of stored mail from ask(), which then has the rows of its pairs too."""
    lent = partitions.visit_each(tokenizers, _lend, asked.where("label = 'wanted'"))
    mail = asked.where("label = 'pairs'").union(lent)
    return _mail.exchange(mail, receivers, partial(work, partitions.setting_for(tokenizers)))


def ask(layout: Layout, receivers: Array, pairs: Array, flipped: bool = False) -> Iterator[Parcel]:
    """Sends the pairs to their receivers, and tells each partition which of those wants which of its rows."""
    yield from _mail.deal(receivers, "pairs", pairs)
    borrowers = receivers.astype(np.uint64) << _ROW_BITS
    for end, table in zip("ba" if flipped else "ab", (0, len(layout.rows) - 1), strict=True):
        wanted = _mail.distinct(borrowers | pairs[end])
        yield from _mail.deal(
            layout.partition(table, 0) + wanted.astype(np.uint32) % layout.parts[table], "wanted", wanted
        )


def _lend(setting: Setting, partition: int, inbox: Inbox) -> Iterator[Parcel]:
    wanted = _mail.distinct(inbox.array("wanted", np.dtype(np.uint64)))
    if len(wanted) == 0:
        return
    starts = np.flatnonzero(np.append(True, np.diff(wanted >> _ROW_BITS) != 0))
    borrowers = [int(tile) for tile in wanted[starts] >> _ROW_BITS]
    lists = np.split(wanted.astype(np.uint32), starts[1:])
    table, _ = setting.layout.place(partition)
    (own,) = parts_of(inbox, setting.text_columns)
    rows = own.table.combine_chunks()
    for number in setting.tokenizers:
        totals = inbox.array(f"totals {number}", TOTALS, keep=True).tobytes()
        yield from (Parcel(tile, f"totals {number}", totals) for tile in borrowers)
    for tile, some in zip(borrowers, lists, strict=True):
        yield from _mail.parcels(tile, "ab"[table], rows.take(some // setting.layout.parts[table]), "zstd")
    if not setting.tokenizers:
        return
    part = setting.part(inbox, [own])
    for number, tokenizer in setting.tokenizers.items():
        for tile, frequencies in zip(borrowers, part.statistics_for(tokenizer, lists), strict=True):
            yield from _mail.parcels(tile, f"tokens {number}", frequencies)
