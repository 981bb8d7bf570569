"""Finds the pairs of records that may be the same thing, in two tables or within one.

>>> pairs = shallowblocker.block(shop, supplier)  # a_id, b_id, score
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import InputError, NotBuiltError, PluginError, ShallowBlockerError, ShallowBlockerWarning

__all__ = [
    "Database",
    "Index",
    "InputError",
    "NotBuiltError",
    "Outcome",
    "PluginError",
    "Question",
    "Review",
    "ShallowBlockerError",
    "ShallowBlockerWarning",
    "block",
    "compare",
    "evaluate",
    "plan_of",
    "stats_of",
]

if TYPE_CHECKING:
    from ._block import block
    from ._compare import compare
    from ._database import Database
    from ._evaluate import evaluate
    from ._index import Index
    from ._native import Outcome
    from ._native import __version__ as __version__
    from ._results import plan_of, stats_of
    from ._review import Question, Review
else:
    # The command starts through this file, and would spend longer importing pandas than on most runs.
    _HOMES = {
        "Database": "._database",
        "Index": "._index",
        "Outcome": "._native",
        "Question": "._review",
        "Review": "._review",
        "__version__": "._native",
        "block": "._block",
        "compare": "._compare",
        "evaluate": "._evaluate",
        "plan_of": "._results",
        "stats_of": "._results",
    }

    def __getattr__(name):
        if name == "spark":
            return import_module(".spark", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(_HOMES[name], __name__), name))

    def __dir__():
        return sorted({*globals(), *_HOMES})
