"""dedupe_peer.py FOLDER TRUTH A [B]: dedupe's clusters after 20 and after 100 of its own questions, as FOLDER/N.csv.

Each column that both tables have is a `String`, or a `Text` if its values are long. The threshold is the usual 0.5.
"""

import csv
import random
import statistics
import sys
from pathlib import Path
from typing import Any

import dedupe
import numpy as np

Records = dict[str, dict[str, Any]]


def read(path: Path) -> Records:
    with open(path, encoding="utf-8", newline="") as file:
        rows = (
            {key: value.strip().lower() or None for key, value in row.items()} | {"id": row["id"]}
            for row in csv.DictReader(file)
        )
        return {f"{path.stem}:{row['id']}": row for row in rows}


def variables(tables: list[Records]) -> list[Any]:
    found = []
    for name in next(iter(tables[0].values())):
        values = [row.get(name) for table in tables for row in table.values()]
        filled = [value for value in values if value]
        if name != "id" and all(any(row.get(name) for row in table.values()) for table in tables):
            is_long = statistics.mean(map(len, filled)) > 100
            options = {"has_missing": len(filled) < len(values)} | ({"corpus": filled} if is_long else {})
            found.append((dedupe.variables.Text if is_long else dedupe.variables.String)(name, **options))
    return found


def cluster(tables: list[Records], matches: set[tuple[str, str]], answers: int) -> Any:
    """Training ends a session of questions, so each number of answers has its own."""
    random.seed(0)
    np.random.seed(0)
    matcher = (dedupe.Dedupe if len(tables) == 1 else dedupe.RecordLink)(variables(tables), num_cores=0)
    matcher.prepare_training(*tables)
    for _ in range(answers):
        pair = matcher.uncertain_pairs()[0]
        is_match = (pair[0]["id"], pair[1]["id"]) in matches
        matcher.mark_pairs({"match": [pair] if is_match else [], "distinct": [] if is_match else [pair]})
    matcher.train()
    return matcher.partition(*tables, 0.5) if len(tables) == 1 else matcher.join(*tables, 0.5)


def main(folder: Path, truth: Path, *paths: Path) -> None:
    tables = [read(path) for path in paths]
    with open(truth, encoding="utf-8", newline="") as file:
        matches = {(row[0], row[1]) for row in csv.reader(file)}
    matches |= {(b, a) for a, b in matches} if len(tables) == 1 else set()
    for count in (20, 100):
        try:
            groups = cluster(tables, matches, count)
        except (ValueError, dedupe.core.BlockingError) as error:
            print(f"{paths[0].parent.name} after {count} answers: {error}")
            continue
        cluster_of = {key: key for table in tables for key in table}
        cluster_of |= {key: keys[0] for keys, _ in groups for key in keys}
        with open(folder / f"{count}.csv", "w", encoding="utf-8", newline="") as file:
            rows = ([*key.split(":", 1), cluster] for key, cluster in cluster_of.items())
            csv.writer(file).writerows([["table", "id", "cluster"], *rows])


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
