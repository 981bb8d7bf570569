from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from ._inputs import Input
from ._job import Job
from ._settings import Setting

__version__: str

# Takes "note", "warning" or "progress", and a message.
_Listener: TypeAlias = Callable[[str, str], None]

class Outcome:
    """What a plan is estimated to give."""

    @property
    def recall(self) -> float: ...
    @property
    def pairs(self) -> float: ...
    @property
    def k_effective(self) -> float: ...
    @property
    def seconds(self) -> float: ...

class Result:
    def pairs(self) -> tuple[bytearray, bytearray, bytearray]:
        """The rows of A and of B (uint32), and the scores (float32)."""
    def plan(self) -> str:
        """YAML"""
    def statistics(self) -> str:
        """JSON"""
    def tables(self) -> int:
        """How many there are: those that were given, and then any stack of them."""
    def clusters(self, position: int, /) -> tuple[bytearray, bytearray]:
        """As `column`, of each record's table, id and cluster."""
    def changes(self, position: int, /) -> tuple[bytearray, bytearray]:
        """As `column`, of `old_cluster`, `change`, `new_cluster` and `id`."""
    def whole_ids(self) -> bool:
        """Whether the ids of an index's records were given as whole numbers."""
    def explanation(self) -> tuple[list[str], bytearray] | None:
        """The names of the weights, and those of each pair in turn (float32)."""
    def merged(self) -> list[tuple[str, tuple[bytearray, bytearray], tuple[list[int | None], bytearray] | None]]:
        """Each column's name, its text as `column` gives it, and if it is the tables' own, its position in each and the
        record (uint32) that each value is from."""
    def shape(self, side: int, /) -> tuple[int, list[str], int | None]:
        """Of a table: the number of rows, the columns' names, and the position of the id column."""
    def column(self, side: int, position: int, /) -> tuple[bytearray, bytearray]:
        """The offsets and the bytes of a column that was read, as in Arrow's `large_string`."""
    def typed_column(self, side: int, position: int, /) -> tuple[list[list[tuple[object, object]]], bytearray]:
        """The capsules of each chunk of each level, if a file gave the column a type, and each record's position in
        them (uint32) if that is not its row."""

class Review:
    def __init__(self, job: Job, saved_to: str | None, listener: _Listener) -> None: ...
    def question(self) -> tuple[int, int, float, list[tuple[list[str], list[str], list[str]]]] | None:
        """The two rows, the score, and for each group of like columns their names and both records' marked text."""
    def tell(self, is_match: bool | None) -> None: ...
    def undo(self) -> bool: ...
    def replies(self) -> list[tuple[int, int, bool | None]]: ...
    def in_doubt(self) -> int: ...
    def inputs(self) -> Result: ...

class Index:
    def __init__(self, folder: str, /) -> None: ...
    @staticmethod
    def create(folder: str, job: Job, store: Sequence[str], listener: _Listener, /) -> None: ...
    def search(self, job: Job, listener: _Listener, /) -> Result: ...
    def search_one(
        self, cells: Sequence[tuple[str, str]], job: Job, listener: _Listener, /
    ) -> tuple[int | None, list[tuple[int | str, float, dict[str, str]]]]:
        """Which cell is the query's id, and each match's id, score and cells."""
    def add(
        self,
        job: Job,
        store: Sequence[str],
        absent_cells: str | None,
        has_uneven_records: bool,
        with_pairs: bool,
        listener: _Listener,
        /,
    ) -> Result: ...
    def remove(self, job: Job, erase_later: bool, listener: _Listener, /) -> tuple[int, Result]: ...
    def merge(self, job: Job, drop: Sequence[str], listener: _Listener, /) -> None: ...
    def refresh(self, job: Job, listener: _Listener, /) -> Result: ...
    def answer(self, job: Job, listener: _Listener, /) -> Result: ...
    def clusters(self, job: Job, listener: _Listener, /) -> Result: ...
    def size(self) -> int: ...
    def info(self, listener: _Listener, /) -> dict[str, str | list[str] | None]: ...

def run(job: Job, listener: _Listener, /) -> Result: ...
def evaluate(pairs: Input, truth: Input, deduplication: bool | None, listener: _Listener) -> str:
    """The figures, as JSON."""

def compare(
    shared: Job,
    pipelines: Sequence[str],
    learning: Sequence[Setting],
    options: Sequence[Setting],
    program: str,
    listener: _Listener,
    /,
) -> str:
    """A row for each pipeline, as JSON. Each runs in a process of `program`."""

def first_column_text(schema: object, batch: object, /) -> tuple[bytearray, bytearray]:
    """From the capsules of a record batch: offsets and bytes, as in Arrow's `large_string`."""

def id_kind(name: str, /) -> Literal["sure", "possible", "index", "none"]:
    """What a column's name says about its being the id."""
