"""Arguments as keys of a pipeline."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ._errors import InputError

StrPath: TypeAlias = str | os.PathLike[str]
Pipeline: TypeAlias = StrPath | Mapping[str, Any]
Columns: TypeAlias = str | Sequence[Any]

_MOST_LEVELS = 32


class Setting(NamedTuple):
    key: str
    value: Any
    where: str  # What a message about it starts with.


def plain(value: Any, level: int = 0) -> Any:
    """Only dicts, lists, booleans, strings and None, as the native code takes them."""
    if level > _MOST_LEVELS:
        raise InputError(f"a pipeline is nested past the limit of {_MOST_LEVELS} levels")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, level + 1) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [plain(item, level + 1) for item in value]
    return str(value)


def pipeline_document(pipeline: Pipeline) -> str | dict[str, Any]:
    if not isinstance(document := plain(pipeline), str | dict):
        raise TypeError(f"pipeline: expected a name, a path, YAML text or a dict, found {type(pipeline).__name__}")
    return document


def as_list(values: Any) -> list[Any]:
    values = plain(values)
    return values if isinstance(values, list) else [values]


def run_settings(settings: Mapping[str, Any] | None, **arguments: Any) -> list[Setting]:
    """`settings`, and then each argument that was given, as the key of its name."""
    found = [Setting(key, plain(value), f"settings[{key!r}]") for key, value in (settings or {}).items()]
    for setting in found:
        if setting.key.split(".")[0] == "output":
            raise InputError(f"{setting.where}: save the data frame that you get, and use report= for a report")
    given = {name: value for name, value in arguments.items() if value is not None}
    return found + [Setting(name, plain(value), f"{name}={value!r}") for name, value in given.items()]


def sides_of(tables: int) -> list[str]:
    """Their keys within `input`."""
    return ["a", "b", *(f"more.{number}" for number in range(tables - 2))][:tables]


def table_settings(sides: Sequence[str], **arguments: Any) -> list[Setting]:
    """From `id`, `columns` and `exclude`, for each of `sides`, and their overriding forms in `_a` and `_b`."""
    found = []
    for name, value in sorted(arguments.items()):
        option, _, side = name.partition("_")
        if value is None:
            continue
        where = f"{name}={value!r}"
        if side and side not in sides:
            raise InputError(f"{where}: there is no table B")
        value = as_list(value) if option in ("columns", "exclude") else plain(value)
        found += [Setting(f"input.{each}.{option}", value, where) for each in side or sides]
    return found
