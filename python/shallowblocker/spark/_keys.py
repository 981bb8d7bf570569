"""Runs a keyed join as a shuffle by key. shallowblocker/join.hpp says which records a query meets.

A partition sends a key's first rows only, one more than a group may have, which tells that it is too common. So no key
can swamp the task that has it. Its further queries, a *flood*, go straight to their homes, and each home asks once for
the key's records.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from pyspark.sql import DataFrame

from . import _bindings, _mail
from ._bindings import PAIR, ROW_KEY, Array, Keys, Part
from ._compare import Addressed, compare
from ._layout import Layout, Slices, divide_up
from ._mail import Inbox, Parcel
from ._partitions import Partitions, Setting

# Guesses, which only size tasks.
_KEYS_EACH = 24
_MEETINGS_EACH = 16


def _entries(keys: Array, rows: Array) -> Array:
    entries = np.empty(len(keys), ROW_KEY)
    entries["key"], entries["row"] = keys, rows
    return entries


@dataclass(frozen=True)
class _Shuffle:
    join: Keys
    group: int
    layout: Layout
    homes: Slices
    """Of the queries."""
    owners: int
    """The tasks that share the keys among them."""

    def send_keys(self, setting: Setting, partition: int, inbox: Inbox) -> Iterator[Parcel]:
        queried, indexed = self.layout.tables_of(self.join)
        table, _ = self.layout.place(partition)
        entries = setting.part(inbox).keys(self.join)
        keys, first = entries["key"], self.group + 1
        is_further = np.zeros(len(keys), bool)
        is_further[first:] = keys[first:] == keys[: max(len(keys) - first, 0)]
        yield from self._to_owners("records" if table == indexed else "queries", _mail.chosen(entries, ~is_further))
        if table != queried:
            return
        flood = _mail.chosen(entries, is_further)
        if self.layout.deduplicating:
            flood = flood[flood["key"] % 2 == 1]
        homes = self.homes.of(flood["row"])
        yield from _mail.deal(homes, "flood", flood)
        asks = _entries(flood["key"], homes)
        yield from self._to_owners("asks", asks[np.append(True, asks[1:] != asks[:-1])] if len(asks) else asks)

    def meet(self, _: int, inbox: Inbox) -> Iterator[Parcel]:
        records = inbox.array("records", ROW_KEY)
        queries = records if self.layout.deduplicating else inbox.array("queries", ROW_KEY)
        yield from self._go_home(_bindings.meet(queries, records, self.group, self.layout.deduplicating))
        if inbox.has("asks"):
            asks = np.unique(inbox.array("asks", ROW_KEY))
            met = _bindings.meet(_entries(asks["key"], np.arange(len(asks))), records, self.group, False)
            yield from _mail.deal(asks["row"][met["a"]], "answers", _entries(asks["key"][met["a"]], met["b"]))

    def meet_floods(self, _: int, inbox: Inbox) -> Iterator[Parcel]:
        flood, answers = inbox.array("flood", ROW_KEY), inbox.array("answers", ROW_KEY)
        return self._go_home(_bindings.meet(flood, answers, self.group, self.layout.deduplicating))

    def _go_home(self, meetings: Array) -> Iterator[Parcel]:
        return _mail.deal(self.homes.of(meetings["a"]), "pairs", meetings)

    def _to_owners(self, label: str, entries: Array) -> Iterator[Parcel]:
        """For entries that are sorted by key."""
        bounds = np.array([(owner << 64) // self.owners for owner in range(1, self.owners)], np.uint64)
        for owner, some in enumerate(np.split(entries, np.searchsorted(entries["key"], bounds))):
            yield from _mail.parcels(owner, label, some)


def search(partitions: Partitions, join: Keys, group: int, send: Callable[[Array], Iterable[Parcel]]) -> DataFrame:
    """The mail that `send` makes of the join's hits. A query's hits may come in several lists."""
    layout, session = partitions.layout, partitions.session
    queried, _ = layout.tables_of(join)
    rows = layout.rows[queried]
    homes = Slices((rows,), (layout.slice_size(rows, _MEETINGS_EACH),))
    owners = divide_up(sum(layout.rows), layout.slice_size(sum(layout.rows), _KEYS_EACH / 2))
    shuffle = _Shuffle(join, group, layout, homes, owners)

    sent = session.keep(partitions.visit_each([join["tokenizer"]], shuffle.send_keys))
    met = session.keep(_mail.exchange(sent.where("label != 'flood'"), owners, shuffle.meet))
    floods = sent.where("label = 'flood'").union(met.where("label = 'answers'"))
    meetings = met.where("label = 'pairs'").union(
        session.keep(_mail.exchange(floods, homes.count, shuffle.meet_floods))
    )

    def score(part: Part, inbox: Inbox) -> Iterable[Parcel]:
        return send(part.score(join, inbox.array("pairs", PAIR)))

    addressed = Addressed(meetings, PAIR, rows * _MEETINGS_EACH, flipped=queried == 1)
    return compare(partitions, [join["tokenizer"]], addressed, score)
