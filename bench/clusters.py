"""Pairwise F1 of `--clusters`, without labels and with 100 known matches, beside Splink and pyJedAI."""

import argparse
import csv
import json
import random
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import harness

ONE_TABLE = [
    "historical-50k",
    "febrl3",
    "musicbrainz-20k",
    "rldata10000",
    "cora",
    "chicago-childcare",
    "nyc-funding",
    "affiliations",
    "sigmod22-notebooks",
    "patstat",
]
TWO_TABLES = ["dblp-acm", "dblp-scholar", "abt-buy", "amazon-google", "walmart-amazon", "wiki-names"]
KNOWN = 100


def command(*words: harness.Argument) -> subprocess.CompletedProcess[str]:
    return subprocess.run([str(word) for word in (harness.PROGRAM, *words)], capture_output=True, text=True, check=True)


def scores(name: str, clusters: Path) -> dict[str, Any]:
    truth = harness.data_set(name) / "matches.csv"
    figures: dict[str, Any] = json.loads(command("evaluate", clusters, "--truth", truth, "--stats", "-").stdout)
    return figures


def ours(name: str, folder: Path, *options: harness.Argument) -> dict[str, Any]:
    outputs: list[harness.Argument] = ["-o", folder / "pairs.csv", "--clusters", folder / "clusters.csv"]
    command("block", *harness.tables(name), *outputs, *options)
    return scores(name, folder / "clusters.csv")


def some_matches(name: str, folder: Path) -> Path:
    header, *rows = harness.read(harness.data_set(name) / "matches.csv")
    with open(folder / "known.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *random.Random(0).sample(rows, KNOWN)])
    return folder / "known.csv"


def rows(names: list[str], with_peers: bool, folder: Path) -> Iterator[list[object]]:
    for name in names:
        plain = ours(name, folder)
        taught = ours(name, folder, "--matches", some_matches(name, folder))
        row: list[object] = [name, *map(harness.share, (plain["f1"], plain["b_cubed"]["f1"], taught["f1"]))]
        if with_peers:
            import cluster_peers

            for peer in (cluster_peers.splink, cluster_peers.pyjedai):
                found = [scores(name, clusters)["f1"] for clusters in peer(name, folder)]
                row.append(harness.share(max(found)) if found else "")
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=ONE_TABLE + TWO_TABLES)
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    header = ["Tables", "F1", "B-cubed F1", f"F1 with {KNOWN} matches"]
    with tempfile.TemporaryDirectory() as folder:
        harness.print_table(
            header + ([] if arguments.no_peers else ["Splink", "pyJedAI"]),
            rows(arguments.sets, not arguments.no_peers, Path(folder)),
        )


if __name__ == "__main__":
    main()
