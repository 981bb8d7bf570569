"""The entities of a saved index: their accuracy against `block`, how well their ids last, and the cost of an add."""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import harness
import matching
from harness import read, share
from index import QUERIES, run, write


def f1_of(clusters: Path, name: str) -> float:
    truth = harness.data_set(name) / "matches.csv"
    return float(json.loads(matching.command("evaluate", clusters, "--truth", truth, "--stats", "-"))["f1"])


def entities_of(index: Path) -> dict[str, str]:
    run("index", "clusters", index, "-o", index.with_name("all.csv"))
    return {record: entity for _, record, entity in read(index.with_name("all.csv"))[1:]}


def f1_in_batches(name: str, header: list[str], rows: list[list[str]], batches: int, *flags: str) -> float:
    """Half of the rows make the index, and the others are added."""
    with tempfile.TemporaryDirectory() as scratch:
        index, batch = Path(scratch, "index"), Path(scratch, "batch.csv")
        ends = [len(rows) * (batches + number) // (2 * batches) for number in range(batches + 1)]
        run("index", "create", index, write(batch, header, rows[: ends[0]]))
        for start, end in zip(ends, ends[1:], strict=False):
            run("index", "add", index, write(batch, header, rows[start:end]), *flags)
        entities_of(index)
        return f1_of(index.with_name("all.csv"), name)


def ids_changed(header: list[str], rows: list[list[str]]) -> str:
    """By adding the last tenth. It stops if --changes does not list exactly the records whose id has changed."""
    with tempfile.TemporaryDirectory() as scratch:
        index, batch, changes = (Path(scratch, name) for name in ("index", "batch.csv", "changes.csv"))
        run("index", "create", index, write(batch, header, rows[: len(rows) * 9 // 10]))
        before = entities_of(index)
        run("index", "add", index, write(batch, header, rows[len(before) :]), "--changes", changes)
        after = entities_of(index)
        changed = {(entity, after[record], record) for record, entity in before.items() if after[record] != entity}
        if changed != {(old, new, record) for old, _, new, record in read(changes)[1:]}:
            raise RuntimeError("--changes does not list the records whose id has changed")
        return f"{len(changed) / len(before):.1%}"


def accuracy_row(small_batches: int, name: str) -> list[str]:
    header, *rows = read(harness.tables(name)[0])
    shuffled = random.Random(0).sample(rows, len(rows))
    with tempfile.TemporaryDirectory() as scratch:
        clusters = Path(scratch, "clusters.csv")
        run("block", *harness.tables(name), "-o", Path(scratch, "pairs.csv"), "--clusters", clusters)
        figures = [f1_of(clusters, name)]
    figures += [f1_in_batches(name, header, order, 5) for order in (rows, rows[::-1], shuffled)]
    figures.append(f1_in_batches(name, header, shuffled, small_batches, "--no-refresh"))
    return [name, *map(share, figures), ids_changed(header, shuffled)]


def speed_rows(folder: Path) -> Iterator[list[str]]:
    header, *rows = read(matching.folder_of("register") / "a.csv")
    random.Random(0).shuffle(rows)
    index, new, found = folder / "index", write(folder / "new.csv", header, rows[:QUERIES]), folder / "found.csv"
    outputs: list[harness.Argument] = ["-o", folder / "pairs.csv", "--clusters", found]
    create = run("index", "create", index, write(folder / "old.csv", header, rows[QUERIES:]))
    for work, seconds in {
        f"Creating it from {len(rows) - QUERIES:,} rows": create,
        f"Finding the entities of {QUERIES:,} queries": run("index", "search", index, new, *outputs),
        f"Adding {QUERIES:,} rows, with their entities": run("index", "add", index, new, "--clusters", found),
        "Listing all entities": run("index", "clusters", index, "-o", found),
    }.items():
        yield [work, f"{seconds:.2f}", f"{seconds / create:.1%}"]


def main() -> None:
    one_table = [name for name in matching.fully_labelled() if len(harness.tables(name)) == 1]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["accuracy", "speed"], default=["accuracy", "speed"])
    parser.add_argument("--sets", nargs="+", default=one_table)
    parser.add_argument("--small-batches", type=int, default=25)
    arguments = parser.parse_args()
    harness.print_machine()
    if "accuracy" in arguments.parts:
        header = ["Table", "`block`", "In order", "Reversed", "Shuffled", "Small batches", "Ids changed"]
        with ThreadPoolExecutor(2) as threads:
            harness.print_table(header, threads.map(partial(accuracy_row, arguments.small_batches), arguments.sets))
    if "speed" in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            harness.print_table(["The register", "Seconds", "Of creating"], speed_rows(Path(folder)))


if __name__ == "__main__":
    main()
