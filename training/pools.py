"""Each table's pooled pairs, with what the program tells its networks of them."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tables import read, truth_of

Array: TypeAlias = NDArray[Any]

SCREEN_INPUTS = 12
# Of the pairs that the screen rejects, one in so many is kept to train the next screen on.
ONE_IN = 16


@dataclass
class Pool:
    """B's records are numbered after A's."""

    rows: Array  # Of each table.
    names: list[str]
    ends: Array  # This and the next three are of the pairs whose columns were compared.
    scores: Array
    inputs: Array
    is_match: Array
    rejected: Array  # The screen's inputs, for some of the other pairs.
    rejected_is_match: Array

    def input(self, name: str) -> Array:
        return self.inputs[:, self.names.index(name)].astype(np.float32)


def draw_pool(build: Path, folder: Path, precision: type = np.float16) -> Pool:
    paths = [path for path in (folder / "a.csv", folder / "b.csv") if path.exists()]
    with tempfile.TemporaryDirectory() as scratch:
        options = [
            *("--threads", "1", "--quiet", "-o", f"{scratch}/pairs.csv", "--plugin-path", build / "training"),
            *("--set", "stages=[vectors, columns, {use: mutual, score: probability, min_score: 0}]"),
            *("--set", f"reranker={{use: write-inputs, file: {scratch}/inputs, one_in: {ONE_IN}}}"),
        ]
        command = [build / "bin" / "shallowblocker", "block", *paths, *options]
        subprocess.run([str(word) for word in command], check=True, capture_output=True)
        with open(f"{scratch}/inputs", "rb") as file:
            names = file.readline().decode().split()
            pairs = np.frombuffer(file.read(), np.float32).reshape(-1, 3 + len(names))

    ids = [{row[0]: i for i, row in enumerate(read(path)[1:])} for path in paths]
    rows = np.array([len(each) for each in ids])
    first_of_b = np.array([0, rows[:-1].sum()])
    truth = np.array([(ids[0][row[0]], ids[-1][row[1]]) for row in read(truth_of(folder))[1:]], int).reshape(-1, 2)
    ends = pairs[:, :2].astype(int) + first_of_b
    is_match = np.isin(ends @ [rows.sum(), 1], np.sort(truth + first_of_b) @ [rows.sum(), 1])
    compared = ~np.isnan(pairs[:, -1])
    return Pool(
        rows,
        names,
        ends[compared].astype(np.int32),
        pairs[compared, 2],
        pairs[compared, 3:].astype(precision),
        is_match[compared],
        pairs[~compared, 3 : 3 + SCREEN_INPUTS].astype(precision),
        is_match[~compared],
    )
