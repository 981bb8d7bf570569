"""How well `default` tells matches without labels: its clusters, `-k auto`, `--recall` and the calibration of scores.

Each figure comes from a model that was trained without the set's family, and beside it from the shipped model. The
former are made by `scripts/train --held-out-only`. No model was trained on the made-up cases.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import harness
from calibration_plot import write_plot

MODELS = harness.BUILD / "model"
PARTLY_LABELLED = ["beer", "itunes-amazon", "patentsview-inventors"]
BESIDE_THE_MEAN = [
    *("abebooks", "baseball-register", "geonames-385k", "melo-de-en", "wiki-names", "musicbrainz-116k"),
    "walmart-amazon-dirty",
]
RARE = ["rare-duplicates", "households", "rldata10000-few"]
WITHOUT_MATCHES = [
    "no-duplicates",
    *(f"{name}-none" for name in ("rldata10000", "febrl3", "historical-50k", "musicbrainz-20k")),
    *(f"{name}-none" for name in ("chicago-childcare", "nyc-funding", "dblp-acm")),
]


@dataclass
class Run:
    stats: dict[str, float]
    scored: list[tuple[float, bool]]  # Each pair's score, and whether it is a match.
    f1: float
    merged: float  # The share of rows that are not alone in their cluster.
    hard: list[float]  # Of the hard pairs that are matches, and of the others, the share in one cluster.


def source_of(name: str) -> str:
    return "baseball-register" if name == "register" else name.removesuffix("-few").removesuffix("-none")


def folder_of(name: str) -> Path:
    """`register` is baseball-register as one table, and `NAME-few` and `NAME-none` are thinned-out copies."""
    source, made = harness.data_set(source_of(name)), harness.BUILD / "bench-data"
    if source.name == name:
        return source
    if not (made / name).exists():
        tool, target = ("stack.py", made / name) if name == "register" else ("thin_out.py", made)
        subprocess.run([sys.executable, harness.SHARED / "tools" / tool, target, source], check=True)
    return made / name


def model_options(name: str, held_out: bool) -> list[str]:
    if not held_out:
        return []
    if not (MODELS / "held-out.json").exists():
        sys.exit("there are no held-out models; make them with scripts/train --held-out-only")
    unseen = json.loads((MODELS / "held-out.json").read_text())
    model = unseen.get(source_of(name).removesuffix("-dirty").replace("116k", "20k"))
    return ["--set", f"reranker.model={MODELS / model}"] if model else []


def command(*words: harness.Argument) -> str:
    return subprocess.run([harness.PROGRAM, *map(str, words)], capture_output=True, text=True, check=True).stdout


@cache
def run(name: str, held_out: bool, *options: str) -> Run:
    folder = folder_of(name)
    tables = [path for path in (folder / "a.csv", folder / "b.csv") if path.exists()]
    truth = next(path for path in (folder / "matches_full.csv", folder / "matches.csv") if path.exists())
    matches = harness.pairs_in(truth)
    with tempfile.TemporaryDirectory() as scratch:
        pairs, clusters = Path(scratch, "pairs.csv"), Path(scratch, "clusters.csv")
        outputs: list[harness.Argument] = ["-o", pairs, "--clusters", clusters, "--stats", "-"]
        given = [*model_options(name, held_out), *options, *(["--truth", str(truth)] if matches else [])]
        stats = json.loads(command("block", *tables, *outputs, *given))
        f1 = json.loads(command("evaluate", clusters, "--truth", truth, "--stats", "-"))["f1"] if matches else 0
        cluster_of = {(table, record): cluster for table, record, cluster in harness.read(clusters)[1:]}
        scored = [
            (float(score), (a, b) in matches or (len(tables) == 1 and (b, a) in matches))
            for a, b, score in harness.read(pairs)[1:]
        ]
    together: dict[str, list[bool]] = {"1": [], "0": []}
    for a, b, label, *_ in harness.read(folder / "hard.csv")[1:] if (folder / "hard.csv").exists() else []:
        together[label].append(cluster_of["a", a] == cluster_of[tables[-1].stem, b])
    alone = list(Counter(cluster_of.values()).values()).count(1)
    hard = [statistics.mean(each) for each in together.values() if each]
    return Run(stats, scored, f1, 1 - alone / len(cluster_of), hard)


def both(name: str) -> list[Run]:
    return [run(name, bool(model_options(name, True))), run(name, False)]


def fully_labelled() -> list[str]:
    names = sorted(path.parent.name for path in harness.data_set("awkward").parent.glob("*/matches.csv"))
    return [name for name in names if name not in PARTLY_LABELLED + BESIDE_THE_MEAN]


def true_share(scored: list[tuple[float, bool]], least: float) -> str:
    above = [is_match for score, is_match in scored if score > least]
    return harness.share(statistics.mean(above)) if above else ""


def clusters() -> None:
    names = fully_labelled()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(both, names))
    rows = [
        [
            name,
            *(harness.share(each.f1) for each in both(name)),
            *(true_share(each.scored, 0.95) for each in both(name)),
        ]
        for name in names
    ]
    means = [harness.share(statistics.mean(both(name)[i].f1 for name in names)) for i in range(2)]
    header = ["Tables", "F1, held out", "F1, shipped", "True above .95, held out", "True above .95, shipped"]
    harness.print_table(header, [*rows, ["Mean", *means, "", ""]])
    write_plot({name: run(name, True).scored for name in names}, harness.ROOT / "docs/images/calibration.svg")


def rare() -> None:
    rows = [[name, *(harness.share(each.f1) for each in both(name))] for name in RARE]
    harness.print_table(["Tables", "F1, held out", "F1, shipped"], rows)
    rows = [[name, *(f"{each.merged:.1%}" for each in both(name))] for name in WITHOUT_MATCHES]
    harness.print_table(["Tables", "Rows merged, held out", "Rows merged, shipped"], rows)


def hard() -> None:
    names = sorted(path.parent.name for path in (harness.SHARED / "cases" / "tables").glob("*/hard.csv"))
    rows = ([name, *(f"{share:.0%}" for share in run(name, False).hard)] for name in names)
    harness.print_table(["Case", "Matches merged", "Look-alikes merged"], rows)


def recall() -> None:
    def figures(name: str) -> list[str]:
        runs = [*both(name), *([run(name, True, "--recall", "0.98")] if name in fully_labelled() else [])]
        return [name, *(f"{harness.share(each.stats['recall'])} @ {each.stats['k_effective']:.2g}" for each in runs)]

    header = ["Tables", "Plain run, held out", "Shipped", "`--recall 0.98`, held out"]
    with ThreadPoolExecutor(2) as threads:
        harness.print_table(header, threads.map(figures, sorted(fully_labelled() + BESIDE_THE_MEAN + PARTLY_LABELLED)))


def register() -> None:
    rows = ([harness.share(each.f1), f"{each.stats['k_effective']:.2f}"] for each in both("register"))
    harness.print_table(["F1 on the register: held out, then shipped", "Pairs a record"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (clusters, rare, hard, recall, register)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=list(parts), default=list(parts))
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
