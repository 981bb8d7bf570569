"""Clusters on Spark. No merge reaches beyond the records that likely pairs connect, so each such *part* goes to one
task, which runs the stage as one machine does.

Finding the parts and numbering the clusters each take one task, which gets two numbers for each matched record.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from . import _compare, _mail
from ._bindings import Array, pair_type
from ._layout import PARTITION_ROWS, Slices, divide_up
from ._mail import Inbox, Parcel
from ._partitions import Partitions, Setting
from ._task import Task

SCHEMA = "record long, cluster long"

_LINK = np.dtype([("record", "u4"), ("first", "u4")])
_NUMBERED = np.dtype([("record", "u4"), ("cluster", "u4")])


def connect(some: Array, others: Array) -> Array:
    """For each record that these pairs of records have, the first that they connect it to."""
    records, ends = np.unique(np.concatenate([some, others]), return_inverse=True)
    x, y = ends[: len(some)], ends[len(some) :]
    first = np.arange(len(records))
    while (is_apart := x != y).any():
        x, y = x[is_apart], y[is_apart]
        np.minimum.at(first, np.maximum(x, y), np.minimum(x, y))
        while ((nearer := first[first]) != first).any():
            first = nearer
        x, y = first[x], first[y]
    links = np.empty(len(records), _LINK)
    links["record"], links["first"] = records, records[first]
    return links


def numbers_of(first_records: Array) -> Array:
    """Each record's cluster, from 1 in the order of their first records."""
    return np.asarray(np.cumsum(first_records == np.arange(len(first_records)))[first_records])


@dataclass(frozen=True)
class _Parts:
    task: Task
    receivers: int

    def link(self, inbox: Inbox) -> Iterator[Parcel]:
        pairs = self.task.prepared(inbox)
        likely = _mail.chosen(pairs, pairs["score"] >= np.float32(self.task.steps[-1].least))
        links = connect(likely["a"], likely["b"] + np.uint32(self.task.layout.first_of_b))
        return _mail.parcels(0, "links", _mail.chosen(links, links["record"] != links["first"]))

    def tell_slices(self, _: int, inbox: Inbox) -> Iterator[Parcel]:
        links = inbox.array("links", _LINK)
        parts = connect(links["record"], links["first"])
        return _mail.deal(self.task.slices.of(parts["record"]), "parts", parts)

    def gather(self, _: int, inbox: Inbox) -> Iterator[Parcel]:
        """Sends a part all pairs of its records, since the poor ones show whose pairs were not cut short."""
        parts = np.sort(inbox.array("parts", _LINK), order="record")
        if len(parts) == 0:
            return
        dtype, layout = pair_type(self.task.steps[-1].width), self.task.layout
        pairs = _mail.joined(inbox.array("pairs", dtype), inbox.array("copies", dtype))
        for ends in (pairs["a"], pairs["b"] + np.uint32(layout.first_of_b)):
            places = np.minimum(np.searchsorted(parts["record"], ends), len(parts) - 1)
            is_own = parts["record"][places] == ends
            # Mixed, since first records may be evenly spaced.
            mixed = parts["first"][places[is_own]] * np.uint32(0x9E3779B1) >> np.uint32(8)
            yield from _compare.ask(layout, mixed.astype(np.int64) % self.receivers, _mail.chosen(pairs, is_own))

    def cluster(self, setting: Setting, _: int, inbox: Inbox) -> Iterator[Parcel]:
        task = replace(self.task, first=self.task.last)
        return _mail.parcels(0, "links", np.frombuffer(task.cluster(setting.part(inbox), inbox), _LINK))


def _number(slices: Slices, _: int, inbox: Inbox) -> Iterator[Parcel]:
    """Tells each slice the cluster of each record that is not its first, and how many such records came before."""
    links = np.sort(inbox.array("links", _LINK), order="record")
    numbered = np.empty(len(links), _NUMBERED)
    numbered["record"] = links["record"]
    numbered["cluster"] = links["first"] + 1 - np.searchsorted(links["record"], links["first"])
    yield from _mail.deal(slices.of(links["record"]), "numbered", numbered)
    for number in range(slices.count):
        before = np.searchsorted(links["record"], slices.records(number)[0])
        yield Parcel(number, "start", np.array([number, before], np.int64).tobytes())


def _list_records(slices: Slices, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    inbox = Inbox(batches)
    if not inbox.has("start"):
        return
    number, before = map(int, inbox.array("start", np.dtype(np.int64)))
    records, numbered = np.arange(*slices.records(number)), inbox.array("numbered", _NUMBERED)
    places = numbered["record"] - records[0]
    is_first = np.ones(len(records), bool)
    is_first[places] = False
    clusters = records[0] - before + np.cumsum(is_first)
    clusters[places] = numbered["cluster"]
    yield pa.record_batch({"record": records, "cluster": clusters})


def find(partitions: Partitions, task: Task, pool: DataFrame) -> DataFrame:
    """SCHEMA, for every record. `pool` is the mail of pairs, each once, that the task's first step finds."""
    session, layout, slices = partitions.session, task.layout, task.slices
    parts = _Parts(task, max(divide_up(sum(layout.rows), PARTITION_ROWS), min(layout.cores, slices.count)))
    told = _mail.exchange(_mail.rework(pool, parts.link), 1, parts.tell_slices)
    pairs = _mail.rework(pool, task.to_both_records)
    asked = session.keep(_mail.exchange(pairs.union(told), slices.count, parts.gather))
    links = _compare.with_borrowed_rows(partitions, [], asked, parts.receivers, parts.cluster)
    # A task runs only if it has mail, and there may be no link at all.
    prompt = session.mail_to_first("start")
    numbered = session.keep(_mail.exchange(links.union(prompt), 1, partial(_number, slices)))
    return numbered.repartition(slices.count, "address").mapInArrow(partial(_list_records, slices), SCHEMA)
