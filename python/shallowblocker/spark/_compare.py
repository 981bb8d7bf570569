"""Brings pairs and their records together.

With few partitions, each cell gets its pairs. With many, that would copy each row as many times. So the pairs stay at
home and *borrow* their records, which copies a row at most once for each of its pairs.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyspark.sql import DataFrame

from . import _mail
from ._bindings import TOTALS, Array, Keys, Part
from ._layout import Layout, Slices
from ._mail import Inbox, Parcel
from ._partitions import Partitions, Setting
from ._tables import parts_of

_ROW_BITS = np.uint64(32)


@dataclass(frozen=True)
class Addressed:
    """Mail of `pairs` for their homes, the slices that have their `a`, or else `for_cells`."""

    mail: DataFrame
    dtype: np.dtype[Any]
    slices: Slices
    for_cells: bool = False
    flipped: bool = False
    """Whether `a` is a row of B, and `b` of A."""


def compare(
    partitions: Partitions, tokenizers: list[Keys], pairs: Addressed, work: Callable[[Part, Inbox], Iterable[Parcel]]
) -> DataFrame:
    """Calls `work` on all the pairs, with all copies of a pair in one call. `pairs.mail` may be read twice."""
    layout, dtype, slices, flipped = partitions.layout, pairs.dtype, pairs.slices, pairs.flipped

    def visit(setting: Setting, _: int, inbox: Inbox) -> Iterable[Parcel]:
        return work(setting.part(inbox), inbox) if inbox.has("pairs") else ()

    def to_cells(inbox: Inbox) -> Iterator[Parcel]:
        some = inbox.array("pairs", dtype)
        return _mail.deal(layout.cell_of(some, flipped), "pairs", some)

    if layout.compares_in_cells:
        mail = pairs.mail if pairs.for_cells else _mail.rework(pairs.mail, to_cells)
        return partitions.visit_cells(tokenizers, visit, mail)
    wanted = _mail.rework(pairs.mail, lambda inbox: _ask(layout, slices, flipped, inbox.array("pairs", dtype)))
    lent = partitions.visit_each(tokenizers, _lend, wanted)
    return _mail.exchange(pairs.mail.union(lent), slices.count, partial(visit, partitions.setting_for(tokenizers)))


def _ask(layout: Layout, slices: Slices, flipped: bool, pairs: Array) -> Iterator[Parcel]:
    """Tells each partition which home wants which of its rows."""
    homes = slices.of(pairs["a"]).astype(np.uint64) << _ROW_BITS
    for end, table in zip("ba" if flipped else "ab", (0, len(layout.rows) - 1), strict=True):
        wanted = _mail.distinct(homes | pairs[end])
        yield from _mail.deal(
            layout.partition(table, 0) + wanted.astype(np.uint32) % layout.parts[table], "wanted", wanted
        )


def _lend(setting: Setting, partition: int, inbox: Inbox) -> Iterator[Parcel]:
    wanted = _mail.distinct(inbox.array("wanted", np.dtype(np.uint64)))
    if len(wanted) == 0:
        return
    starts = np.flatnonzero(np.append(True, np.diff(wanted >> _ROW_BITS) != 0))
    homes = [int(home) for home in wanted[starts] >> _ROW_BITS]
    lists = np.split(wanted.astype(np.uint32), starts[1:])
    table, _ = setting.layout.place(partition)
    (own,) = parts_of(inbox, setting.text_columns)
    rows = own.table.combine_chunks()
    for number in setting.tokenizers:
        totals = inbox.array(f"totals {number}", TOTALS, keep=True).tobytes()
        yield from (Parcel(home, f"totals {number}", totals) for home in homes)
    for home, some in zip(homes, lists, strict=True):
        yield from _mail.parcels(home, "ab"[table], rows.take(some // setting.layout.parts[table]))
    part = setting.part(inbox, [own])
    for number, tokenizer in setting.tokenizers.items():
        for home, frequencies in zip(homes, part.statistics_for(tokenizer, lists), strict=True):
            yield from _mail.parcels(home, f"tokens {number}", frequencies)
