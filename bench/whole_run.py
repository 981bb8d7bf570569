"""The whole `default` run, from files to pairs, beside scikit-learn's 3-gram TF-IDF and sparse_dot_topn's top-10."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import THREADS, block, print_machine, print_table, read, tables
from joins import least_seconds
from sklearn.feature_extraction.text import TfidfVectorizer
from sparse_dot_topn import sp_matmul_topn


def texts(path: Path) -> list[str]:
    return [" ".join(row[1:]) for row in read(path)[1:]]


def peer(name: str) -> Any:
    """Queries with the smaller table. Its pairs stay in memory, and its imports are not timed."""
    smaller, larger = sorted(map(texts, tables(name)), key=len)
    vectors = TfidfVectorizer(analyzer="char", ngram_range=(3, 3), dtype=np.float32).fit_transform(smaller + larger)
    return sp_matmul_topn(vectors[: len(smaller)], vectors[len(smaller) :].T.tocsr(), top_n=10, n_threads=THREADS)


def rows(names: list[str], repeats: int) -> Iterator[list[str]]:
    for name in names:
        ours, _ = least_seconds(partial(block, name), repeats)
        theirs, _ = least_seconds(partial(peer, name), repeats)
        yield [name, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["dblp-scholar"])
    parser.add_argument("--repeats", type=int, default=3, help="each side's best of this many runs counts")
    args = parser.parse_args()
    print_machine()
    print_table(["Tables", "`default`, s", "Peer, s", "Times faster"], rows(args.sets, args.repeats))


if __name__ == "__main__":
    main()
