"""A caller's own embeddings, made ready for the native code."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from .__main__ import name_interpreter
from ._errors import InputError
from ._inputs import Input
from ._settings import Setting


def _array_of(vectors: Any, name: str) -> tuple[str, bytes, int]:
    try:
        array = np.asarray(vectors)
        if array.dtype == object and array.ndim == 1:
            array = np.stack(list(array))
        with np.errstate(over="ignore"):
            array = array.astype(np.float32, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: expected rows of numbers, all of one length; {error}") from None
    if array.ndim != 2:
        raise InputError(f"{name}: expected an array of 2 dimensions, a row for each record; found {array.ndim}")
    return name, array.tobytes(), array.shape[1]


def vector_settings(tables: Sequence[Input], sides: Sequence[str], **arguments: Any) -> list[Setting]:
    """From `vectors`, and its overriding forms in `_a` and `_b`. An array goes to its table, and makes no setting."""
    name_interpreter()
    if arguments.get("vectors_b") is not None and len(tables) < 2:
        raise InputError("vectors_b: there is no table B")
    found = []
    for table, side in zip(tables, sides, strict=True):
        name = f"vectors_{side}" if arguments.get(f"vectors_{side}") is not None else "vectors"
        if (given := arguments.get(name)) is None:
            continue
        if isinstance(given, str | os.PathLike):
            text = os.fsdecode(given)
            is_file = not isinstance(given, str) or text.endswith(".npy")
            key, value = ("vectors", os.path.expanduser(text)) if is_file else ("vector_column", text)
            found.append(Setting(f"input.{side}.{key}", value, f"{name}={given!r}"))
        elif name == "vectors" and len(tables) > 1:
            raise InputError("vectors: each table needs an array of its own; give vectors_a and vectors_b, or a column")
        else:
            table.vectors = _array_of(given, name)
    return found
