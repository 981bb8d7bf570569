"""What the benchmarks share: the data sets, running the program, and printing tables."""

import csv
import hashlib
import json
import os
import platform
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from made_up_large import KINDS, write_made_up

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
PROGRAM = BUILD / "bin" / "shallowblocker"
SHARED = Path(os.environ.get("SHALLOWBLOCKER_SHARED", ROOT.parent / "shared"))
DATA = SHARED / "data"
THREADS = len(os.sched_getaffinity(0))
PAPER_SETS = ["amazon-google", "dblp-acm", "dblp-scholar", "walmart-amazon", "abt-buy"]

Argument = str | float | Path


def data_set(name: str) -> Path:
    """The folder of a public set, a made-up case, or a synthetic set such as `synthetic-people-1000000`."""
    if not DATA.is_dir():
        sys.exit(f"the benchmarks need the public data sets in {DATA}; set SHALLOWBLOCKER_SHARED if they are elsewhere")
    if not name.startswith("synthetic-"):
        return DATA / name if (DATA / name).is_dir() else SHARED / "cases" / "tables" / name
    folder = BUILD / "bench-data" / name
    _, kind, *_ = name.split("-")
    if kind in KINDS and not (folder / "matches.csv").exists():
        write_made_up(folder, kind, int(name.split("-")[-1]))
    if not (folder / "matches.csv").exists():
        options = ["--dedup"] if "dedup" in name else []
        subprocess.run(
            [sys.executable, SHARED / "tools" / "make_large.py", folder, name.split("-")[-1], *options], check=True
        )
    return folder


def tables(name: str) -> list[Path]:
    return [path for path in (data_set(name) / "a.csv", data_set(name) / "b.csv") if path.exists()]


def block(name: str, *options: Argument, truth: str = "matches.csv", program: Path = PROGRAM) -> dict[str, Any]:
    """Blocks a data set in a fresh process, and returns the run's statistics and the `digest` of its pairs."""
    with tempfile.TemporaryDirectory() as folder:
        stats = Path(folder) / "stats.json"
        command = [program, "block", *tables(name), "-o", Path(folder) / "pairs.csv", "--stats", stats, "--quiet"]
        run = subprocess.run(
            [str(word) for word in (*command, "--truth", data_set(name) / truth, *options)],
            capture_output=True,
            text=True,
        )
        if run.returncode != 0:
            raise RuntimeError(run.stderr.strip())
        result: dict[str, Any] = json.loads(stats.read_text())
        with open(Path(folder) / "pairs.csv", "rb") as pairs:
            return result | {"digest": hashlib.file_digest(pairs, "sha1").hexdigest()}


def training_matches(name: str, seed: int, most: int = 1000) -> Path:
    """A file of at most `most` of the set's training matches."""
    header, *rows = read(data_set(name) / "train.csv")
    path = BUILD / "bench-data" / f"{name}-train-{most}-{seed}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *random.Random(seed).sample(rows, min(most, len(rows)))])
    return path


def read(path: Path) -> list[list[str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def pairs_in(path: Path) -> set[tuple[str, str]]:
    return {(row[0], row[1]) for row in read(path)[1:]}


def share(value: float) -> str:
    """A recall as the tables write it: .975, or 1."""
    return "1" if value == 1 else f"{value:.3f}".removeprefix("0")


def print_machine() -> None:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    print(f"{model}, {THREADS} threads\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
