"""What an executor does for a step of the stages."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from . import _mail
from ._bindings import PAIR, Answer, Array, Keys, Part, Replay, Step, pair_type
from ._layout import Layout, Slices
from ._mail import Inbox, Parcel
from ._tables import in_sample, parts_of

_RECORD_BITS = np.uint64(32)


def _entry_type(values: int) -> np.dtype[np.void]:
    return np.dtype([("record", "u4"), ("values", "f8", (values,))])


@dataclass(frozen=True)
class Task:
    """What a task needs to run the steps from `first` up to the last, which has no answer yet."""

    keys: Keys
    layout: Layout
    slices: Slices
    steps: Sequence[Step]
    answers: Sequence[Answer]
    first: int

    @property
    def last(self) -> int:
        return len(self.steps) - 1

    def received(self, inbox: Inbox) -> Array:
        dtype = pair_type(self.steps[self.first].width)
        pairs = inbox.array("pairs", dtype)
        return _mail.joined(pairs, inbox.array("copies", dtype)) if inbox.has("copies") else pairs

    def values(self, inbox: Inbox) -> list[tuple[Array, Array]]:
        """The records and their values, from each visit to the records that is among the steps."""
        found = []
        for number in range(self.first, self.last):
            if self.steps[number].type == "each_record":
                entries = inbox.array(f"values {number}", self._entry_type(number))
                entries = entries.take(np.argsort(entries["record"], kind="stable"))
                found.append((entries["record"], entries["values"]))
        return found

    def prepared(self, inbox: Inbox, part: Part | None = None) -> Array:
        """The pairs as the last step finds them."""
        packed, _ = self._replay().run(self.first, self.last, self.received(inbox), part, values=self.values(inbox))
        return np.frombuffer(packed, pair_type(self.steps[-1].width))

    def go_home(self, pairs: Array, label: str = "pairs") -> Iterator[Parcel]:
        return _mail.deal(self.slices.of(pairs["a"]), label, pairs)

    def compare(self, part: Part, inbox: Inbox) -> Iterator[Parcel]:
        return self.go_home(self.prepared(inbox, part))

    def catch_up(self, inbox: Inbox) -> Iterator[Parcel]:
        return self.go_home(self.prepared(inbox))

    def to_both_records(self, inbox: Inbox) -> Iterator[Parcel]:
        pairs = self.prepared(inbox)
        homes, others = self.slices.of(pairs["a"]), self.slices.of(pairs["b"] + np.uint32(self.layout.first_of_b))
        yield from _mail.deal(homes, "pairs", pairs)
        yield from _mail.deal(others[others != homes], "copies", _mail.chosen(pairs, others != homes))

    def visit_records(self, number: int, inbox: Inbox) -> Iterator[Parcel]:
        """Sends each record's values to the slices that have its pairs: its own, and those of its partners."""
        pairs, (first, end) = self.received(inbox), self.slices.records(number)
        packed, answer = self._replay().run(
            self.first, self.last + 1, pairs, records=(first, end), values=self.values(inbox)
        )
        yield Parcel(0, "totals", answer.totals)
        if not packed:
            return
        values = np.frombuffer(packed, np.float64).reshape(end - first, -1)
        ends = pairs["a"], pairs["b"] + np.uint32(self.layout.first_of_b)
        wanted = [np.uint64(number) << _RECORD_BITS | np.arange(first, end, dtype=np.uint64)]
        for own, other in (ends, ends[::-1]):
            is_own = (own >= first) & (own < end)
            wanted.append(self.slices.of(other[is_own]).astype(np.uint64) << _RECORD_BITS | own[is_own])
        sent = _mail.distinct(np.concatenate(wanted))
        entries = np.empty(len(sent), _entry_type(values.shape[1]))
        entries["record"] = sent.astype(np.uint32)
        entries["values"] = values.take(entries["record"] - first, axis=0)
        yield from _mail.deal((sent >> _RECORD_BITS).astype(np.int64), f"values {self.last}", entries)

    def follow(self, number: int, inbox: Inbox) -> Iterator[Parcel]:
        packed, _ = self._replay().run(
            self.first, self.last + 1, self.received(inbox), records=self.slices.records(number)
        )
        return self.go_home(np.frombuffer(packed, PAIR), "added")

    def absorb(self, _: int, inbox: Inbox) -> Iterator[Parcel]:
        added = inbox.array("added", PAIR)
        packed, _answer = self._replay().run(self.first, self.last + 1, self.received(inbox), added=added)
        return self.go_home(np.frombuffer(packed, pair_type(self.steps[-1].width)))

    def add_up(self, inbox: Inbox) -> Iterator[Parcel]:
        yield Parcel(0, "totals", self._replay().run(self.first, self.last + 1, self.received(inbox))[1].totals)

    def to_study(self, sizes: Sequence[int], inbox: Inbox) -> Iterator[Parcel]:
        pairs, rows = self.prepared(inbox), self.layout.rows
        sampled = in_sample(pairs["a"], sizes[0], rows[0]) & in_sample(pairs["b"], sizes[-1], rows[-1])
        return _mail.parcels(0, "pairs", pairs[sampled])

    def study(self, text_columns: Sequence[int], inbox: Inbox) -> Iterator[Parcel]:
        part = Part(self.keys, parts_of(inbox, text_columns))
        _, answer = self._replay().run(self.first, self.last + 1, self.received(inbox), part)
        yield Parcel(0, "learned", json.dumps(answer.learned).encode())

    def cluster(self, part: Part, inbox: Inbox) -> bytes:
        return self._replay().run(self.first, self.last + 1, self.received(inbox), part)[0]

    def result(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for inbox in _mail.gathered(batches):
            pairs = self.prepared(inbox)
            a, b = pairs["a"].astype(np.int64), pairs["b"].astype(np.int64)
            yield pa.record_batch({"a": a, "b": b, "score": pairs["score"].copy()})

    def _entry_type(self, number: int) -> np.dtype[np.void]:
        """A pair carries each value twice."""
        count = (self.steps[number + 1].width - self.steps[number].width) // 16
        return _entry_type(count)

    def _replay(self) -> Replay:
        return Replay(self.keys, self.layout.rows, self.answers)
