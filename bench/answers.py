"""What a reviewer's answers gain. They are simulated from the truth, in rounds of twenty, with held-out models."""

import argparse
import csv
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
from matching import command, folder_of, fully_labelled, model_options

ROUND = 20
FOR_THE_PEER = ["abt-buy", "cora", "fodors-zagats"]


def files_of(name: str) -> tuple[list[Path], Path]:
    folder = folder_of(name)
    truth = next(path for path in (folder / "matches_full.csv", folder / "matches.csv") if path.exists())
    return [path for path in (folder / "a.csv", folder / "b.csv") if path.exists()], truth


def f1_of(clusters: Path, truth: Path) -> float:
    return float(json.loads(command("evaluate", clusters, "--truth", truth, "--stats", "-"))["f1"])


def curve(name: str, rounds: int, wrong: float = 0) -> list[float]:
    """The F1 of the clusters before any answer, and after each round."""
    tables, truth = files_of(name)
    matches = harness.pairs_in(truth)
    matches |= {(b, a) for a, b in matches} if len(tables) == 1 else set()
    rng = random.Random(name)
    figures: list[float] = []
    with tempfile.TemporaryDirectory() as scratch:
        answers, review, clusters = (Path(scratch, f"{each}.csv") for each in ("answers", "review", "clusters"))
        given: list[list[str]] = []
        while len(figures) <= rounds:
            with open(answers, "w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([["a_id", "b_id", "label"], *given])
            outputs: list[harness.Argument] = ["-o", "/dev/null", "--clusters", clusters, "--review", review]
            try:
                command("block", *tables, *outputs, "--answers", answers, "--threads", 1, *model_options(name, True))
            except subprocess.CalledProcessError as failure:
                if "change one of these answers" not in failure.stderr:
                    raise
                # As a reviewer might, take back the answer that the message starts with.
                del given[int(failure.stderr.partition("error: ")[2].split(":")[1]) - 2]
                continue
            figures.append(f1_of(clusters, truth))
            slips = rng.sample(range(ROUND), round(wrong * ROUND))
            for number, (a, b, *_) in enumerate(harness.read(review)[1:]):
                given.append([a, b, "yes" if ((a, b) in matches) != (number in slips) else "no"])
    return figures


def curves(names: list[str], rounds: int, wrong: float = 0) -> dict[str, list[float]]:
    with ThreadPoolExecutor(harness.THREADS) as threads:
        found = dict(zip(names, threads.map(lambda name: curve(name, rounds, wrong), names), strict=True))
    return found | {"Mean": [statistics.mean(each) for each in zip(*found.values(), strict=True)]}


def public(names: list[str]) -> None:
    right, slipping = (curves(names or fully_labelled(), 5, wrong) for wrong in (0, 0.05))
    rows = (
        [name, *map(harness.share, (own[0], own[1], own[5], slipping[name][5])), f"{min(own[1:]) - own[0]:+.3f}"]
        for name, own in right.items()
    )
    header = ["Tables", "No answers", "20", "100", "100, one in twenty wrong", "Least gain in any round"]
    harness.print_table(header, rows)


def cases(names: list[str]) -> None:
    hard = sorted(path.parent.name for path in (harness.SHARED / "cases" / "tables").glob("*/hard.csv"))
    found = curves(names or ["households", *hard], 2)
    harness.print_table(["Case", "No answers", "20", "40"], ([x, *map(harness.share, own)] for x, own in found.items()))


def peer(names: list[str]) -> None:
    def row(name: str) -> list[str]:
        tables, truth = files_of(name)
        script = [harness.BUILD / "dedupe/bin/python", Path(__file__).with_name("dedupe_peer.py")]
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run([*script, scratch, truth, *tables], check=True, stdout=sys.stderr)
            files = [Path(scratch, f"{count}.csv") for count in (ROUND, 5 * ROUND)]
            return [name, *(harness.share(f1_of(each, truth)) if each.exists() else "fails" for each in files)]

    with ThreadPoolExecutor(harness.THREADS) as threads:
        harness.print_table(["Tables", "dedupe, 20 answers", "100"], threads.map(row, names or FOR_THE_PEER))


def waiting(names: list[str]) -> None:
    """The time from a key to the next question, which includes saving the answer."""
    for name in names or ["historical-50k"]:
        with tempfile.TemporaryDirectory() as scratch:
            words = [harness.PROGRAM, "review", *files_of(name)[0], "-q", "--answers", Path(scratch, "answers.csv")]
            with subprocess.Popen(
                list(map(str, words)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
            ) as review:
                assert review.stdin is not None and review.stdout is not None
                times = []
                for number in range(101):
                    start, shown = time.perf_counter(), b""
                    while not shown.endswith(b"(q)uit: "):
                        shown += review.stdout.read(1 << 16) or sys.exit("the review ended early")
                    times.append(time.perf_counter() - start)
                    review.stdin.write(b"q" if number == 100 else b"yn"[number % 2 :][:1])
        print(
            f"{name}: {times[0]:.1f} s to the first question, and at most {max(times[1:]):.3f} s to each of 100 more\n"
        )


def main() -> None:
    parts = {part.__name__: part for part in (public, cases, peer, waiting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments.sets)


if __name__ == "__main__":
    main()
