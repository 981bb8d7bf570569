"""Questions about doubtful pairs, each chosen from the answers so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from . import _native
from ._frames import Library, as_arrow, assemble, choose_library, take
from ._inputs import Input, open_answers, open_pairs, open_tables, report_path
from ._job import Job
from ._messages import Listener
from ._output import ids_of_all
from ._records import Records
from ._settings import Columns, Pipeline, StrPath, as_list, pipeline_document, run_settings, sides_of, table_settings
from ._vectors import vector_settings

_LABELS = {True: "yes", False: "no", None: "unsure"}


@dataclass(frozen=True)
class Question:
    """Are these two records the same thing? Printed, it shows them with their differences in brackets."""

    a_id: Any
    b_id: Any
    score: float
    a: dict[str, str]
    b: dict[str, str]
    a_table: str | None = None
    b_table: str | None = None
    _picture: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self._picture


def _picture(lines: Sequence[tuple[list[str], list[str], list[str]]]) -> str:
    rows = [
        (name, side, "".join(f"[{piece}]" if i % 2 else piece for i, piece in enumerate(pieces)))
        for names, *values in lines
        for name, side, pieces in zip(names, "AB", values, strict=True)
        if name
    ]
    width = max((len(name) for name, _, _ in rows), default=0)
    shown = (f"{name:>{width}}  {side}  {value}" for name, side, value in rows)
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in shown)


class Review:
    """Asks about the pairs whose answers would teach most, one at a time.

    Args:
        answers: Earlier answers to go on from, as `block` takes them.
        save: A .csv file that gets each new answer. If it exists, the review goes on from its answers too.

    The other arguments are those of `block`, which you should later give the same ones.
    """

    def __init__(
        self,
        a: Any,
        b: Any = None,
        k: float | Literal["auto"] | None = None,
        *,
        answers: Any = None,
        save: StrPath | None = None,
        pipeline: Pipeline | None = None,
        id: str | None = None,
        id_a: str | None = None,
        id_b: str | None = None,
        columns: Columns | None = None,
        columns_a: Columns | None = None,
        columns_b: Columns | None = None,
        exclude: Columns | None = None,
        must_agree: Columns | None = None,
        must_agree_b: Columns | None = None,
        must_differ: str | None = None,
        within: bool = False,
        synonyms: StrPath | None = None,
        embed: StrPath | None = None,
        vectors: Any = None,
        vectors_a: Any = None,
        vectors_b: Any = None,
        matches: Any = None,
        settings: Mapping[str, Any] | None = None,
        plugin_paths: StrPath | Sequence[StrPath] = (),
        threads: int | None = None,
        seed: int | None = None,
        library: Library | None = None,
        verbose: bool = False,
    ) -> None:
        tables = open_tables(a, b)
        sides = sides_of(len(tables))
        keys = run_settings(settings, k=k, threads=threads, seed=seed, within=within or None)
        keys += run_settings(None, must_agree=must_agree, must_agree_b=must_agree_b, must_differ=must_differ)
        keys += run_settings(None, synonyms=synonyms, embed=embed)
        keys += table_settings(sides, id=id, id_a=id_a, id_b=id_b, exclude=exclude)
        keys += table_settings(sides, columns=columns, columns_a=columns_a, columns_b=columns_b)
        keys += vector_settings(tables, sides, vectors=vectors, vectors_a=vectors_a, vectors_b=vectors_b)
        known = None if matches is None else open_pairs(matches, "matches")
        document = pipeline_document("default" if pipeline is None else pipeline)
        job = Job(tables, keys, as_list(plugin_paths), known, None, None, document, answers=open_answers(answers))
        self._native = _native.Review(job, report_path(save), Listener(verbose))
        self._library = choose_library(library, [table.content for table in tables])

        inputs = self._native.inputs()
        self._tables: pa.Array | None = None
        if inputs.tables() > len(tables):
            stack = Records(inputs, len(tables), Input("", None))
            self._tables = stack.last_column(np.arange(stack.count), "arrow")
            self._ids = [as_arrow(ids_of_all(inputs, tables, np.arange(stack.count), "arrow"))]
        else:
            records = [Records(inputs, side, table) for side, table in enumerate(tables)]
            self._ids = [as_arrow(each.ids(np.arange(each.count), "arrow")) for each in records]

    def ask(self) -> Question | None:
        """The next question, which stays the same until it is answered. None if nothing is left to ask."""
        if (question := self._native.question()) is None:
            return None
        a, b, score, lines = question
        cells = [{line[0][side]: "".join(line[1:][side]) for line in lines if line[0][side]} for side in (0, 1)]
        a_table, b_table = (None if self._tables is None else self._tables[row].as_py() for row in (a, b))
        ids = self._ids[0][a].as_py(), self._ids[-1][b].as_py()
        return Question(*ids, score, cells[0], cells[1], a_table, b_table, _picture(lines))

    def tell(self, is_match: bool | None) -> None:
        """Answers that question: True, False, or None if you are unsure."""
        if not isinstance(is_match, bool | np.bool_ | None):
            raise TypeError(f"expected True, False or None, found {is_match!r}")
        self._native.tell(None if is_match is None else bool(is_match))

    def undo(self) -> bool:
        """Takes back the last answer that it was told. Returns False if there is none."""
        return self._native.undo()

    @property
    def in_doubt(self) -> int:
        """About how many pairs are neither answered nor sure."""
        return self._native.in_doubt()

    @property
    def answers(self) -> Any:
        """A data frame of `a_id`, `b_id` and `label` with all answers so far, for `block(answers=...)`."""
        replies = self._native.replies()
        ends = {side: np.array([reply[i] for reply in replies], np.int64) for i, side in enumerate("ab")}
        found = {f"{side}_id": take(self._ids[-i], ends[side], self._library) for i, side in enumerate("ab")}
        labels = pa.array([_LABELS[reply[2]] for reply in replies], pa.string())
        found["label"] = take(labels, np.arange(len(labels)), self._library)
        if self._tables is not None:
            found |= {f"{side}_table": take(self._tables, rows, self._library) for side, rows in ends.items()}
        return assemble(found, self._library)
