"""What a model's vectors add to spelling, beside BlockingPy; and what the dense join's graphs miss."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import harness
from harness import share

ENGLISH = "sentence-transformers/all-MiniLM-L6-v2"
CASES = {
    "melo-de-en": (10, "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"),
    "abt-buy": (3, ENGLISH),
    "amazon-google": (3, ENGLISH),
    "wiki-names": (10, ENGLISH),
}
PATIENCE = 60
DENSE = "plan: [{direction: auto, tokenizer: word, weighting: binary, measure: cosine, k: 10, join: dense}]\n"


def recall_row(name: str, folder: Path) -> list[str]:
    k, model = CASES[name]
    both = harness.block(name, "-k", k, "--embed", model)
    row = [f"{name}, k = {k}", share(harness.block(name, "-k", k)["recall"]), share(both["recall"])]
    start = time.perf_counter()
    peer = [harness.BUILD / "blockingpy/bin/python", Path(__file__).with_name("blockingpy_peer.py")]
    try:
        subprocess.run(
            [*peer, *harness.tables(name), folder / "peer.csv"], check=True, capture_output=True, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return [*row, f"over {PATIENCE} s", ""]
    seconds = time.perf_counter() - start
    pairs, truth = harness.pairs_in(folder / "peer.csv"), harness.pairs_in(harness.data_set(name) / "matches.csv")
    size = len(pairs) / min(both["rows_a"], both["rows_b"])
    ours = harness.block(name, "-k", size)
    return [
        *row,
        f"{share(len(pairs & truth) / len(truth))} @ {size:.2f}, {seconds:.1f} s",
        f"{share(ours['recall'])}, {ours['seconds']['total']:.1f} s",
    ]


def graph_rows(name: str, options: list[harness.Argument], folder: Path) -> Iterator[list[str]]:
    (folder / "dense.yaml").write_text(DENSE)
    found = {}
    for method in ("exact", "graph"):
        command = [harness.PROGRAM, "block", *harness.tables(name), *options, "--pipeline", folder / "dense.yaml", "-q"]
        start = time.perf_counter()
        subprocess.run(
            [*map(str, command), "--set", f"plan.0.join.method={method}", "-o", folder / "pairs.csv"], check=True
        )
        seconds = time.perf_counter() - start
        found[method] = harness.pairs_in(folder / "pairs.csv")
        yield [method, f"{seconds:.0f}", share(len(found[method] & found["exact"]) / len(found["exact"]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sets", nargs="+", choices=CASES, default=list(CASES), help="the graphs are tried on the last"
    )
    names = parser.parse_args().sets
    harness.print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        header = ["Tables", "Spelling", "With `--embed`", "BlockingPy", "Spelling at its pairs"]
        harness.print_table(header, (recall_row(name, folder) for name in names))
        rows = graph_rows(names[-1], ["--embed", CASES[names[-1]][1]], folder)
        harness.print_table([f"Top 10 on {names[-1]}", "Seconds", "Share of the exact pairs"], rows)


if __name__ == "__main__":
    main()
