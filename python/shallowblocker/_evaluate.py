"""Pairs measured against true matches."""

import json
from typing import Any, NotRequired, TypedDict

from . import _native
from ._inputs import open_pairs
from ._messages import Listener
from ._results import details_of


class Evaluation(TypedDict):
    deduplication: bool
    pairs: int
    recall: float
    precision: float
    true_matches: int
    found_matches: int
    f1: NotRequired[float]
    b_cubed: NotRequired[dict[str, float]]


def evaluate(pairs: Any, truth: Any, *, deduplication: bool | None = None, verbose: bool = False) -> Evaluation:
    """Measures pairs against true matches. Each is two columns of ids, a list of pairs, a MultiIndex or a path.

    Either may also be clusters, with the columns `id`, `cluster` and perhaps `table`. Clusters that are measured get
    `f1` and `b_cubed` too.

    Args:
        deduplication: Whether both ids of a pair are from one table, so that (x, y) is (y, x). If it is left out,
            the run that gave the pairs decides, or else the pairs do.
        verbose: Whether to show what was read on standard error.

    Returns:
        The figures that `shallowblocker evaluate --stats` writes.
    """
    if deduplication is None and (details := details_of(pairs)) is not None:
        deduplication = details["stats"]["deduplication"]
    sources = open_pairs(pairs, "pairs"), open_pairs(truth, "truth")
    figures: Evaluation = json.loads(_native.evaluate(*sources, deduplication, Listener(verbose)))
    figures["recall"], figures["precision"] = float(figures["recall"]), float(figures["precision"])
    return figures
