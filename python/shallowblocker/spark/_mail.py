"""Moves arrays between tasks. A row of a *mail* frame is a parcel of many items, so the JVM never handles one pair.

Parcels arrive in any order, and may have been cut between any two items. Every receiver sorts what it gets, or does
not depend on the order, so a task that runs again gives the same result.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from ._bindings import Array

SCHEMA = "address int, label string, body binary"
_PARCEL_BYTES = 1 << 18  # The JVM handles larger arrays apart, and slowly.
_BATCH_BYTES = 4 << 20
_GATHERED_BYTES = 64 << 20


class Parcel(NamedTuple):
    receiver: int
    label: str
    body: bytes


@cache
def address_of(receiver: int) -> int:
    """The number that Spark's `hash` turns into `receiver`, so that partitioning by it fills each task with one.

    That is MurmurHash3 with the seed 42, undone step by step. Bucketed tables rest on it, so it cannot change.
    """

    def divided(x: int, factor: int) -> int:
        return x * pow(factor, -1, 1 << 32) % (1 << 32)

    def rotated_right(x: int, bits: int) -> int:
        return (x >> bits | x << (32 - bits)) % (1 << 32)

    x = divided(receiver ^ receiver >> 16, 0xC2B2AE35)
    x = divided(x ^ x >> 13 ^ x >> 26, 0x85EBCA6B)
    x = rotated_right(divided((x ^ x >> 16 ^ 4) - 0xE6546B64, 5), 13) ^ 42
    x = divided(rotated_right(divided(x, 0x1B873593), 15), 0xCC9E2D51)
    return x - (x >> 31 << 32)


def parcels(receiver: int, label: str, items: Array | pa.Table, codec: str | None = None) -> Iterator[Parcel]:
    """None if there are no items. A table may be compressed."""
    step = max(len(items) * _PARCEL_BYTES // max(items.nbytes, 1), 1)
    for first in range(0, len(items), step):
        piece = items[first : first + step]
        if isinstance(piece, np.ndarray):
            yield Parcel(receiver, label, piece.tobytes())
            continue
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(
            sink, piece.schema, options=pa.ipc.IpcWriteOptions(compression=codec, use_threads=False)
        ) as stream:
            stream.write_table(piece)
        yield Parcel(receiver, label, sink.getvalue().to_pybytes())


def chosen(items: Array, is_chosen: Array) -> Array:
    """As `items[is_chosen]`, which NumPy copies field by field."""
    return items.take(np.flatnonzero(is_chosen))


def joined(some: Array, more: Array) -> Array:
    """As np.concatenate, which copies field by field."""
    return np.concatenate([some.view(np.uint8), more.view(np.uint8)]).view(some.dtype)


def distinct(numbers: Array) -> Array:
    """Far quicker than np.unique."""
    numbers = np.sort(numbers)
    return numbers[np.append(True, numbers[1:] != numbers[:-1])] if len(numbers) else numbers


def deal(receivers: Array, label: str, items: Array | pa.Table) -> Iterator[Parcel]:
    """Sends each item to its receiver."""
    if len(items) == 0:
        return
    counts = np.bincount(receivers)
    if np.any(receivers[1:] < receivers[:-1]):
        # NumPy sorts small integers by radix.
        items = items.take(np.argsort(receivers.astype(np.min_scalar_type(len(counts))), kind="stable"))
    ends = np.cumsum(counts)
    for receiver in np.flatnonzero(counts):
        yield from parcels(int(receiver), label, items[ends[receiver] - counts[receiver] : ends[receiver]])


class Inbox:
    """The parcels that a task got. Taking a label's items frees them."""

    def __init__(self, batches: Iterable[pa.RecordBatch]) -> None:
        self.addresses: set[int] = set()
        self._bodies: dict[str, list[pa.Buffer]] = defaultdict(list)
        for batch in batches:
            self.addresses.update(batch.column(0).to_pylist())
            for label, body in zip(batch.column(1).to_pylist(), batch.column(2), strict=True):
                self._bodies[label].append(body.as_buffer())

    def has(self, label: str) -> bool:
        return label in self._bodies

    def array(self, label: str, dtype: np.dtype[Any], keep: bool = False) -> Array:
        bodies = self._bodies.get(label, []) if keep else self._bodies.pop(label, [])
        return np.frombuffer(bytearray().join(bodies), dtype)

    def table(self, label: str) -> pa.Table:
        return pa.concat_tables(pa.ipc.open_stream(body).read_all() for body in self._bodies.pop(label))


def pack(sent: Iterable[Parcel]) -> Iterator[pa.RecordBatch]:
    schema = pa.schema({"address": pa.int32(), "label": pa.string(), "body": pa.binary()})
    waiting: list[tuple[int, str, bytes]] = []
    size = 0
    for receiver, label, body in sent:
        waiting.append((address_of(receiver), label, body))
        size += len(body)
        if size >= _BATCH_BYTES:
            yield pa.record_batch(list(zip(*waiting, strict=True)), schema=schema)
            waiting, size = [], 0
    if waiting:
        yield pa.record_batch(list(zip(*waiting, strict=True)), schema=schema)


def together(*mail: DataFrame) -> DataFrame:
    return reduce(lambda some, more: some.union(more), mail)


def exchange(mail: DataFrame, receivers: int, answer: Callable[[int, Inbox], Iterable[Parcel]]) -> DataFrame:
    """One task for each receiver, which calls `answer` if it has any mail."""

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        inbox = Inbox(batches)
        if len(inbox.addresses) > 1:
            raise RuntimeError("Spark gave one task the mail of two receivers")
        for address in inbox.addresses:
            yield from pack(answer(next(i for i in range(receivers) if address_of(i) == address), inbox))

    return mail.repartition(receivers, "address").mapInArrow(run, SCHEMA)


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
    return map(Inbox, in_large_groups(batches))


def rework(mail: DataFrame, work: Callable[[Inbox], Iterable[Parcel]]) -> DataFrame:
    """Calls `work` on the parcels where they are, some at a time, whoever they are for."""
    return mail.mapInArrow(lambda batches: pack(sent for inbox in gathered(batches) for sent in work(inbox)), SCHEMA)
