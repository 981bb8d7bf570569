"""One run, as the engine takes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ._inputs import Input
from ._settings import Setting, sides_of, table_settings


@dataclass(frozen=True)
class EntityRequest:
    """What is wanted of a saved index's entities."""

    clusters: bool = False
    changes: bool = False
    merged: bool = False
    review: str | None = None
    review_size: str | None = None
    only: str | None = None
    may_refresh: bool = True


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
    entities: EntityRequest = EntityRequest()

    def __post_init__(self) -> None:
        for number, given in enumerate(self.tables):
            if (database := given.database) is not None:
                side = sides_of(number + 1)[-1:]
                self.settings = [*self.settings, *table_settings(side, table=database.table, query=database.query)]
