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


def settle(keys: Keys, tables: list[Table], request: Request, sizes: list[int]) -> tuple[list[Keys] | None, list[Keys]]:
    """The rewriters with all that they choose, and the joins. One executor makes both, on samples of these sizes."""
    if not keys["rewriters"] and keys["plan"] is not None:
        return keys["rewriters"], keys["plan"]
    rows = [table.rows for table in tables]
    text_columns = [table.text_columns for table in tables]
    sampled = dict(keys)
    if keys["plan"] is None and (text_limit := keys["optimizer"].get("text_limit")) is not None:
        sampled["optimizer"] = {**keys["optimizer"], "text_limit": float(text_limit) * sum(sizes) / sum(rows)}

    def choose(_: int, inbox: _mail.Inbox) -> Iterator[_mail.Parcel]:
        part = _bindings.Part(sampled, parts_of(inbox, text_columns), as_read=True)
        rewriters = part.settle_rewriters()
        joins = part.optimize(request, sum(rows) / sum(sizes)) if keys["plan"] is None else []
        yield _mail.Parcel(0, "plan", json.dumps([rewriters, joins]).encode())

    rewriters, joins = json.loads(_mail.exchange(samples(tables, sizes), 1, choose).collect()[0].body)
    for join in joins:
        if join["max_rank"] is not None:
            # A token's list grows with the table, and so does the rank at which a record is met.
            indexed = -1 if join["direction"] == "ab" else 0
            join["max_rank"] = str(divide_up(int(join["max_rank"]) * rows[indexed], sizes[indexed]))
    return rewriters or keys["rewriters"], joins if keys["plan"] is None else keys["plan"]
