"""One run, as the engine takes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ._inputs import Input
from ._settings import Setting


@dataclass
class Job:
    tables: Sequence[Input]
    settings: Sequence[Setting]
    plugin_paths: Sequence[str]
    matches: Input | None
    truth: Input | None
    report: str | None
    pipeline: str | dict[str, Any] = "default"
    assignments: Sequence[str] = ()  # Settings as the command's --set takes them.
    objective: Callable[[Any], float | tuple[float, ...]] | None = None
    all_columns: bool = False
    previous_clusters: Input | None = None
    answers: Sequence[Input] = ()
    review: str | None = None
    merged: bool = False
