"""Moves arrays between tasks. A row of a *mail* frame is a parcel of many items, so the JVM never handles one pair.

Parcels arrive in any order, and may have been cut between any two items. Every receiver sorts what it gets, or does
not depend on the order, so a task that runs again gives the same result.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark import StorageLevel
from pyspark.sql import DataFrame

from ._bindings import Array

SCHEMA = "receiver int, label string, body binary"
_PARCEL_BYTES = 4 << 20
_GATHERED_BYTES = 64 << 20


class Parcel(NamedTuple):
    receiver: int
    label: str
    body: bytes


def parcels(receiver: int, label: str, items: Array | pa.Table) -> Iterator[Parcel]:
    """None if there are no items."""
    step = max(len(items) * _PARCEL_BYTES // max(items.nbytes, 1), 1)
    for first in range(0, len(items), step):
        piece = items[first : first + step]
        if isinstance(piece, np.ndarray):
            yield Parcel(receiver, label, piece.tobytes())
            continue
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, piece.schema) as stream:
            stream.write_table(piece)
        yield Parcel(receiver, label, sink.getvalue().to_pybytes())


def deal(receivers: Array, label: str, items: Array | pa.Table) -> Iterator[Parcel]:
    """Sends each item to its receiver."""
    if len(items) == 0:
        return
    counts = np.bincount(receivers)
    if np.count_nonzero(counts) > 1:
        # NumPy sorts small integers by radix.
        items = items.take(np.argsort(receivers.astype(np.min_scalar_type(len(counts))), kind="stable"))
    ends = np.cumsum(counts)
    for receiver in np.flatnonzero(counts):
        yield from parcels(int(receiver), label, items[ends[receiver] - counts[receiver] : ends[receiver]])


class Inbox:
    """The parcels that a task got. Taking a label's items frees them."""

    def __init__(self, arrived: Iterable[Parcel]) -> None:
        self.receivers: set[int] = set()
        self._bodies: dict[str, list[bytes]] = defaultdict(list)
        for parcel in arrived:
            self.receivers.add(parcel.receiver)
            self._bodies[parcel.label].append(parcel.body)

    def has(self, label: str) -> bool:
        return label in self._bodies

    def array(self, label: str, dtype: np.dtype[Any]) -> Array:
        return np.frombuffer(bytearray().join(self._bodies.pop(label, [])), dtype)

    def table(self, label: str) -> pa.Table:
        return pa.concat_tables(pa.ipc.open_stream(body).read_all() for body in self._bodies.pop(label))


def unpack(batches: Iterable[pa.RecordBatch]) -> Iterator[Parcel]:
    for batch in batches:
        yield from map(Parcel, *(column.to_pylist() for column in batch.columns))


def pack(sent: Iterable[Parcel]) -> Iterator[pa.RecordBatch]:
    schema = pa.schema({"receiver": pa.int32(), "label": pa.string(), "body": pa.binary()})
    waiting: list[Parcel] = []
    size = 0
    for parcel in sent:
        waiting.append(parcel)
        size += len(parcel.body)
        if size >= _PARCEL_BYTES:
            yield pa.record_batch(list(zip(*waiting, strict=True)), schema=schema)
            waiting, size = [], 0
    if waiting:
        yield pa.record_batch(list(zip(*waiting, strict=True)), schema=schema)


def exchange(mail: DataFrame, receivers: int, answer: Callable[[int, Inbox], Iterable[Parcel]]) -> DataFrame:
    """One task for each receiver, which calls `answer` if it has any mail."""

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        inbox = Inbox(unpack(batches))
        if len(inbox.receivers) > 1:
            raise RuntimeError("Spark gave one task the mail of two receivers")
        for receiver in inbox.receivers:
            yield from pack(answer(receiver, inbox))

    return mail.repartitionById(receivers, "receiver").mapInArrow(run, SCHEMA)


def in_large_groups(batches: Iterable[pa.RecordBatch]) -> Iterator[list[pa.RecordBatch]]:
    """Many batches at a time, so that what is made of them stays in large parcels when there are many receivers."""
    waiting: list[pa.RecordBatch] = []
    size = 0
    for batch in batches:
        waiting.append(batch)
        size += batch.nbytes
        if size >= _GATHERED_BYTES:
            yield waiting
            waiting, size = [], 0
    if waiting:
        yield waiting


def gathered(batches: Iterable[pa.RecordBatch]) -> Iterator[Inbox]:
    return (Inbox(unpack(group)) for group in in_large_groups(batches))


def rework(mail: DataFrame, work: Callable[[Inbox], Iterable[Parcel]]) -> DataFrame:
    """Calls `work` on the parcels where they are, some at a time, whoever they are for."""
    return mail.mapInArrow(lambda batches: pack(sent for inbox in gathered(batches) for sent in work(inbox)), SCHEMA)


def keep(frame: DataFrame) -> DataFrame:
    """Computes the frame now and for good: in the checkpoint folder if there is one, or else on the executors."""
    if frame.sparkSession.sparkContext.getCheckpointDir() is not None:
        return frame.checkpoint()
    return frame.localCheckpoint(storageLevel=StorageLevel.DISK_ONLY)
