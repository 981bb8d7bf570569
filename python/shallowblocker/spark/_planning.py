"""Settles the plan, once for all partitions."""

import json
from collections.abc import Iterator

from . import _bindings, _mail
from ._bindings import Keys, Request
from ._layout import divide_up
from ._tables import Table, parts_of, samples

_LEAST_SAMPLE = 1000


def sample_sizes(rows: list[int], most: int) -> list[int]:
    """The same share of each table, since a budget is split by their ratio. Rounding down keeps it within bounds."""
    largest = max(rows)
    return [min(count, max(count * most // largest, min(_LEAST_SAMPLE, most))) for count in rows]


def settle_rewriters(keys: Keys, tables: list[Table], sizes: list[int]) -> list[Keys]:
    """The rewriters with what they choose from samples of these sizes, so that all partitions get the same."""
    text_columns = [table.text_columns for table in tables]

    def choose(_: int, inbox: _mail.Inbox) -> Iterator[_mail.Parcel]:
        part = _bindings.Part(keys, parts_of(inbox, text_columns), as_read=True)
        yield _mail.Parcel(0, "rewriters", json.dumps(part.settle_rewriters()).encode())

    return list(json.loads(_mail.exchange(samples(tables, sizes), 1, choose).collect()[0].body))


def optimize(keys: Keys, tables: list[Table], request: Request, sizes: list[int]) -> list[Keys]:
    """The optimizer's joins. It runs on an executor, on samples of these sizes."""
    rows = [table.rows for table in tables]
    text_columns = [table.text_columns for table in tables]
    optimizer = dict(keys["optimizer"])
    if optimizer.get("text_limit") is not None:
        optimizer["text_limit"] = float(optimizer["text_limit"]) * sum(sizes) / sum(rows)
    sampled = {**keys, "optimizer": optimizer}

    def choose(_: int, inbox: _mail.Inbox) -> Iterator[_mail.Parcel]:
        part = _bindings.Part(sampled, parts_of(inbox, text_columns))
        yield _mail.Parcel(0, "plan", json.dumps(part.optimize(request, sum(rows) / sum(sizes))).encode())

    joins: list[Keys] = json.loads(_mail.exchange(samples(tables, sizes), 1, choose).collect()[0].body)
    for join in joins:
        if join["max_rank"] is not None:
            # A token's list grows with the table, and so does the rank at which a record is met.
            indexed = -1 if join["direction"] == "ab" else 0
            join["max_rank"] = str(divide_up(int(join["max_rank"]) * rows[indexed], sizes[indexed]))
    return joins
