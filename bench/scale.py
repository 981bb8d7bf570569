"""`default` on large tables: as rows grow, in hard shapes, on one thread, beside sparse_dot_topn, and made exact."""

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any

import numpy as np
from harness import THREADS, block, print_machine, print_table
from joins import run_ttrk, time_sparse_dot_topn
from made_up_large import KINDS
from release import SPEED_SETS
from zipf import skewed, zipf_tables

SMALL, LARGE = "synthetic-100000", "synthetic-1000000"
STAGES = ["read", "tokenize", "plan", "join", "rerank", "write", "total"]
REAL = ["musicbrainz-116k", "historical-50k", "wiki-names", "itunes-amazon"]


@cache
def default(name: str, *options: str) -> dict[str, Any]:
    return block(name, *options)


def stages(names: list[str], *options: str) -> None:
    def row(name: str) -> list[str]:
        run = default(name, *options)
        seconds = [f"{run['seconds'][stage]:.1f}" for stage in STAGES]
        return [name, *seconds, f"{run['peak_memory_mb']:.0f}", f"{run['recall']:.4f}"]

    print_table(["Seconds", *STAGES, "Peak MB", "Recall"], map(row, names))


def growth() -> None:
    stages([SMALL, LARGE])
    small, large = default(SMALL), default(LARGE)
    print(f"Ten times the rows: {large['seconds']['total'] / small['seconds']['total']:.1f} times the time, ", end="")
    print(f"{large['peak_memory_mb'] / small['peak_memory_mb']:.1f} times the memory.\n")


def peer() -> None:
    join = run_ttrk(LARGE, "word", 1)
    theirs = time_sparse_dot_topn(join, 1, 2000)
    ours = {"ttrk, exact": join.seconds, "the whole `default` run": default(LARGE)["seconds"]["total"]}
    print_table(
        ["1M × 1M", "Seconds", "sparse_dot_topn's word top-10, s", "Times faster"],
        ([label, f"{seconds:.0f}", f"{theirs:.0f}", f"{theirs / seconds:.1f}"] for label, seconds in ours.items()),
    )


def options() -> Iterator[list[str]]:
    for name, *flags in [
        ("synthetic-dedup-1000000", "--set", "clusters=true"),
        ("synthetic-dedup-1000000", "--must-agree", "year"),
        ("geonames-385k", "--must-agree", "country"),
    ]:
        runs = default(name), block(name, *flags)
        seconds = [run["seconds"]["total"] for run in runs]
        yield [name, " ".join(flags), f"{seconds[1] / seconds[0]:.2f}", ", ".join(f"{x['recall']:.4f}" for x in runs)]


def settings() -> Iterator[list[str]]:
    """No setting may make the product choose a join whose work grows faster than the rows."""
    for name in ("synthetic-dedup-1000000", "synthetic-people-1000000"):
        for flags in (
            "-k 1 --set reranker.pool=4",
            "-k 10",
            "--top 1",
            "--recall 0.99",
            "--set optimizer.shortcuts=null -k 1 --set reranker.pool=4",
        ):
            run = block(name, *flags.split())
            ratio = run["seconds"]["total"] / default(name)["seconds"]["total"]
            yield [name, f"`{flags}`", f"{ratio:.1f}", f"{run['recall']:.4f}"]


def spin(steps: int) -> int:
    value = 1
    for _ in range(steps):
        value = value * 48271 % 2147483647
    return value


def threads(name: str) -> None:
    def spinning(workers: int) -> float:
        with ProcessPoolExecutor(workers) as pool:
            start = time.perf_counter()
            list(pool.map(spin, [10_000_000] * 2))
            return time.perf_counter() - start

    def blocking(workers: int) -> float:
        return float(block(name, "--threads", workers)["seconds"]["total"])

    works = {f"`default` on {name}": blocking, "a pure compute loop": spinning}
    times = {label: np.min([(work(1), work(2)) for _ in range(3)], axis=0) for label, work in works.items()}
    print_table(
        ["Work", "One thread, s", "Two threads, s", "Times faster"],
        ([label, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"] for label, (one, two) in times.items()),
    )


def approximation(names: list[str]) -> Iterator[list[str]]:
    for name in names:
        runs = default(name), block(name, "--set", "optimizer.quality=1")
        yield [name, *(f"{run['recall']:.4f}" for run in runs), *(f"{run['seconds']['total']:.1f}" for run in runs)]


def main() -> None:
    parts = ["growth", "dedup", "real", "settings", "shapes", "peer", "options", "threads", "approximation"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*parts, "ten-million"], default=parts)
    parser.add_argument("--sets", nargs="+", help="for the approximation")
    parser.add_argument("--threads-set", default=SMALL)
    args = parser.parse_args()
    print_machine()
    if "growth" in args.parts:
        growth()
    if "dedup" in args.parts:
        stages([f"synthetic-{kind}-1000000" for kind in ("dedup", *KINDS)])
    if "real" in args.parts:
        stages(SPEED_SETS)
    if "settings" in args.parts:
        print_table(["Tables", "With", "Time over the plain run's", "Recall"], settings())
    if "ten-million" in args.parts:
        stages(["synthetic-dedup-1000000", "synthetic-dedup-10000000"], "-k", "auto")
    if "shapes" in args.parts:
        stages([zipf_tables("long", 3000, 3000, 1.05), skewed()])
    if "peer" in args.parts:
        peer()
    if "options" in args.parts:
        print_table(["Tables", "With", "Time over that without", "Recall without, with"], options())
    if "threads" in args.parts and THREADS > 1:
        threads(args.threads_set)
    if "approximation" in args.parts:
        sets = args.sets or [*REAL, SMALL, skewed()]
        print_table(["Tables", "Recall", "Recall, exact", "Seconds", "Seconds, exact"], approximation(sets))


if __name__ == "__main__":
    main()
