"""The table of the ShallowBlocker paper on its five public sets, with this program's figures beside it.

A cell is test recall @ pairs a record, ours and then the paper's. Exits with status 1 if a row that has a tolerance
is further than that from the paper's recall, or if a run fails.
"""

import argparse
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

import harness
from harness import PAPER_SETS, Argument, share

WORD_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
# The paper does not define its tokens. Its pair counts for token blocking show that a decimal is one word, and those
# for the τ-join come nearer with raw term frequencies. HVTB's fit the plain words.
WORDS = "{use: word, decimals: true}"
AS_IN_THE_PAPER = {
    "token-blocking": [f"plan.0.tokenizer={WORDS}"],
    "tau-join": [f"plan.0.tokenizer={WORDS}", "plan.0.weighting={use: tfidf, tf: raw}"],
    "k-join": [f"plan.0.tokenizer={WORDS}", "plan.0.weighting={use: tfidf, tf: raw}"],
    "ppjoin": [f"blocker.tokenizer={WORDS}"],
    "minhash": [f"blocker.tokenizer={WORDS}"],
}
NOTABLE_FACTOR = 1.5
NOT_GIVEN = (None,) * len(PAPER_SETS)


@dataclass(frozen=True)
class Row:
    """A row of the paper's table: how to run it, and its figures in the order of PAPER_SETS."""

    name: str
    pipeline: str
    recalls: tuple[float | None, ...]
    sizes: tuple[float | None, ...]
    options: tuple[Argument, ...] = ()
    recall_target: float | None = None
    tolerance: float | None = None
    seeded: bool = True

    @property
    def slow(self) -> bool:
        return self.learned or "minhash" in self.pipeline

    @property
    def learned(self) -> bool:
        return "deepblocker" in self.pipeline or "autoblock" in self.pipeline


ROWS = [
    Row(
        "shallowblocker-90",
        "shallowblocker",
        (0.977, 1, 0.970, 0.962, 0.995),
        (3.54, 4.12, 4.90, 4.72, 4.59),
        ("-k", 14),
    ),
    Row(
        "shallowblocker-98",
        "shallowblocker",
        (0.987, 1, 0.987, 0.994, 0.995),
        (10.2, 9.92, 10.7, 9.87, 13.6),
        ("-k", 40),
    ),
    Row(
        "auto-shallowblocker-90",
        "auto-shallowblocker",
        (0.982, 0.955, 0.933, 0.940, 0.913),
        (2.85, 0.961, 2.28, 2.29, 1.16),
        recall_target=0.9,
    ),
    Row(
        "auto-shallowblocker-98",
        "auto-shallowblocker",
        (0.997, 0.989, 0.992, 0.992, 0.987),
        (9.01, 1.01, 4.66, 16.5, 3.25),
        recall_target=0.98,
    ),
    Row("k-join-10", "k-join", (0.974, 1, 0.968, 0.984, 0.966), (10,) * 5, ("-k", 10), tolerance=0.02, seeded=False),
    Row("k-join-32", "k-join", (0.991, 1, 0.993, 0.990, 0.990), (32,) * 5, ("-k", 32), tolerance=0.02, seeded=False),
    Row(
        "tau-join",
        "tau-join",
        (0.983, 1, 0.993, 1, 0.903),
        (11.0, 4.99, 16.2, 26.6, 5.49),
        tolerance=0.02,
        seeded=False,
    ),
    Row("ppjoin", "ppjoin", (0.991, 1, 0.996, 1, 0.917), (45.8, 80.8, 958, 107, 12.1), tolerance=0.02, seeded=False),
    Row("hvtb", "hvtb", (0.868, 1, 0.993, 0.990, 0.893), (5.39, 13.2, 41.0, 41.2, 9.00), tolerance=0.05, seeded=False),
    Row("minhash", "minhash", (1, 1, 0.999, 0.995, 0.937), (418, 997, 18528, 2332, 178), tolerance=0.05),
    Row("token-blocking", "token-blocking", (1, 1, 0.999, 1, 0.995), (513, 1848, 34879, 3987, 426), seeded=False),
    Row("bm25", "bm25", NOT_GIVEN, NOT_GIVEN, ("-k", 10), seeded=False),
    Row("deepblocker", "deepblocker", (0.996, 0.998, 0.979, 0.991, 0.995), (240,) * 5, ("-k", 240), tolerance=0.05),
    Row("sup-tau-join", "sup-tau-join", NOT_GIVEN, (5.11, 1.00, 2.86, 2.88, 6.50), recall_target=0.9),
    Row("sup-k-join", "sup-k-join", NOT_GIVEN, (5.2, 1, 6.4, 2.6, 3.4), recall_target=0.9),
    Row("sup-minhash", "sup-minhash", NOT_GIVEN, NOT_GIVEN, recall_target=0.9),
    Row("sup-deepblocker", "sup-deepblocker", NOT_GIVEN, (22, 1, 15, 15.6, 49.2), recall_target=0.9),
    Row(
        "sup-autoblock",
        "sup-autoblock",
        (0.891, 0.825, 0.899, 0.906, 0.907),
        (532, 31, 914, 353, 222),
        recall_target=0.9,
    ),
]


def is_built(row: Row) -> bool:
    plugin = row.pipeline.removeprefix("sup-")
    built = not row.learned or any(harness.BUILD.glob(f"lib/shallowblocker/plugins/blocker-{plugin}.so"))
    return built and (harness.ROOT / "pipelines" / f"{row.pipeline}.yaml").exists()


def options_for(row: Row, name: str, seed: int, vectors: Path | None, as_shipped: bool) -> list[Argument]:
    options: list[Argument] = ["--pipeline", row.pipeline, "--seed", seed, *row.options]
    for setting in [] if as_shipped else AS_IN_THE_PAPER.get(row.pipeline, []):
        options += ["--set", setting]
    if row.recall_target:
        options += ["--matches", harness.training_matches(name, seed), "--recall", row.recall_target]
    blocker = "blocker.tune" if row.pipeline.startswith("sup-") else "blocker"
    if "deepblocker" in row.pipeline:
        # The paper names Hybrid for two sets, but in DeepBlocker's code that gives the autoencoder's vectors too.
        options += ["--set", f"{blocker}.model=autoencoder"]
    if row.learned:
        options += ["--threads", 1]  # The pairs are the same, and small batches gain little from more.
    if row.learned and not as_shipped:
        options += [
            "--set",
            f"{blocker}.vectors={vectors.resolve()}" if vectors else f"{blocker}.word_model={WORD_MODEL}",
        ]
    return options


def figures(recall: float | None, size: float | None) -> str:
    if size is None:
        return ""
    text = f"{size:,.0f}" if size >= 999.5 else f"{size:.3g}"
    return f"@ {text}" if recall is None else f"{share(recall)} @ {text}"


class Comparison:
    """Runs cells, and keeps what is worth a remark."""

    def __init__(self, runs: int, vectors: Path | None, as_shipped: bool) -> None:
        self.runs = runs
        self.vectors = vectors
        self.as_shipped = as_shipped
        self.failures: list[str] = []
        self.remarks: list[str] = []

    def cell(self, row: Row, name: str) -> str:
        recall_there, size_there = row.recalls[PAPER_SETS.index(name)], row.sizes[PAPER_SETS.index(name)]
        paper = f" ({figures(recall_there, size_there)})" if size_there else ""
        if not is_built(row):
            return "not built" + paper
        try:
            runs = [
                harness.block(name, *options_for(row, name, seed, self.vectors, self.as_shipped), truth="test.csv")
                for seed in range(self.runs if row.seeded and not row.slow else 1)
            ]
        except RuntimeError as error:
            self.failures.append(f"{row.name} on {name} failed: {error}")
            return "failed" + paper
        recall = statistics.fmean(run["recall"] for run in runs)
        size = statistics.fmean(run["k_effective"] for run in runs)
        if row.tolerance and recall_there and abs(recall - recall_there) > row.tolerance:
            self.failures.append(f"{row.name} on {name}: recall is not within {row.tolerance} of the paper's")
        if size_there and not 1 / NOTABLE_FACTOR <= size / size_there <= NOTABLE_FACTOR:
            self.remarks.append(f"{row.name} on {name}: {size / size_there:.2f} times the paper's pairs")
        return figures(recall, size) + paper


def main() -> int:
    names = [row.name for row in ROWS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=names, default=names, metavar="ROW", help=", ".join(names))
    parser.add_argument("--sets", nargs="+", choices=PAPER_SETS, default=PAPER_SETS)
    parser.add_argument("--runs", type=int, default=5, help="seeds to average, but for MinHash and the learned rows")
    parser.add_argument(
        "--fasttext", type=Path, help="a fastText model for the learned rows, in place of " + WORD_MODEL
    )
    parser.add_argument("--as-shipped", action="store_true", help="keep the pipelines' own tokens and word vectors")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")

    rows = [row for row in ROWS if row.name in arguments.rows]
    comparison = Comparison(arguments.runs, arguments.fasttext, arguments.as_shipped)
    harness.print_machine()
    print(f"Recall on the test split @ pairs a record, over up to {arguments.runs} seeds; the paper's in brackets.\n")
    harness.print_table(
        ["Method", *arguments.sets],
        ([row.name, *(comparison.cell(row, name) for name in arguments.sets)] for row in rows),
    )
    if any(row.learned and is_built(row) for row in rows):
        print(f"Word vectors: {'as shipped' if arguments.as_shipped else arguments.fasttext or WORD_MODEL}.")
    for line in comparison.remarks + comparison.failures:
        print(f"- {line}")
    return 1 if comparison.failures else 0


if __name__ == "__main__":
    sys.exit(main())
