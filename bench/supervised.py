"""Trains on train.csv for a recall target and measures on test.csv, beside the paper's AutoShallowBlocker."""

import argparse
from collections.abc import Iterator
from statistics import fmean, geometric_mean

from harness import PAPER_SETS, block, print_machine, print_table, share, training_matches

# Recall and pairs a record, in the order of PAPER_SETS.
PAPER = {
    0.90: [(0.982, 2.85), (0.955, 0.961), (0.933, 2.28), (0.940, 2.29), (0.913, 1.16)],
    0.98: [(0.997, 9.01), (0.989, 1.01), (0.992, 4.66), (0.992, 16.5), (0.987, 3.25)],
}


def recall_rows(pipelines: list[str], targets: list[float], seeds: int) -> Iterator[list[str]]:
    for target in targets:
        yield [f"paper, R = {target}", *(f"{share(recall)} @ {k}" for recall, k in PAPER[target]), "1"]
        for pipeline in pipelines:
            cells, ratios = [], []
            for name, (_, paper_k) in zip(PAPER_SETS, PAPER[target], strict=True):
                options = ["--pipeline", pipeline, "--recall", str(target)]
                runs = [
                    block(name, *options, "--matches", training_matches(name, seed), "--seed", seed, truth="test.csv")
                    for seed in range(seeds)
                ]
                k = fmean(run["k_effective"] for run in runs)
                cells.append(f"{share(fmean(run['recall'] for run in runs))} @ {k:.2f}")
                ratios.append(k / paper_k)
            yield [f"`{pipeline}`, R = {target}", *cells, f"{geometric_mean(ratios):.2f}"]


def cost_rows(pipelines: list[str]) -> Iterator[list[str]]:
    name = "dblp-scholar"
    variants: dict[str, list[str]] = {"`default`, unsupervised": []} | {
        f"`{pipeline}`, R = 0.98": [
            "--pipeline",
            pipeline,
            "--recall",
            "0.98",
            "--matches",
            str(training_matches(name, 0)),
        ]
        for pipeline in pipelines
    }
    rounds = [[block(name, *options) for options in variants.values()] for _ in range(3)]
    best = [min(runs, key=lambda run: run["seconds"]["total"]) for runs in zip(*rounds, strict=True)]
    for label, run in zip(variants, best, strict=True):
        seconds = run["seconds"]["total"]
        yield [label, f"{seconds:.2f}", f"{seconds / best[0]['seconds']['total']:.1f}", f"{run['peak_memory_mb']:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pipelines", nargs="+", default=["auto-shallowblocker", "default"])
    parser.add_argument("--targets", nargs="+", type=float, choices=list(PAPER), default=list(PAPER))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", choices=["recall", "cost"])
    args = parser.parse_args()
    if args.only != "cost":
        print_table(
            ["Recall @ pairs", *PAPER_SETS, "Pairs over the paper's"],
            recall_rows(args.pipelines, args.targets, args.seeds),
        )
    if args.only != "recall":
        print_machine()
        print_table(["On dblp-scholar", "Seconds", "Times as long", "Peak MB"], cost_rows(args.pipelines))


if __name__ == "__main__":
    main()
