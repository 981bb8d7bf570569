"""A saved index: its recall against `block`, and its speed and size against `block`, tantivy and the CSV file."""

import argparse
import csv
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import harness
from harness import Argument, pairs_in, read, share

TWO_TABLES = [*harness.PAPER_SETS, "dblp-acm-dirty", "walmart-amazon-dirty", "beer", "itunes-amazon"]
TWO_TABLES += ["melo-de-en", "wiki-names", "geonames-385k"]
QUERIES = 1000


def run(*words: Argument) -> float:
    """The seconds of a fresh process."""
    start = time.perf_counter()
    subprocess.run([str(word) for word in (harness.PROGRAM, *words, "--quiet")], check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def write(path: Path, header: list[str], rows: list[list[str]]) -> Path:
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def recall_row(name: str) -> list[str]:
    a, b = harness.tables(name)
    truth = pairs_in(harness.data_set(name) / "matches.csv")
    header, *stored = read(b)
    found = [name, share(harness.block(name, "--top", 10)["recall"])]
    for batches, flags in ((1, []), (10, ["--no-refresh"]), (10, [])):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            for batch in range(batches):
                rows = stored[batch * len(stored) // batches : (batch + 1) * len(stored) // batches]
                verb = ["add", *flags] if batch else ["create"]
                run("index", *verb, folder / "index", write(folder / "batch.csv", header, rows))
            run("index", "search", folder / "index", a, "-o", folder / "pairs.csv")
            found.append(share(len(pairs_in(folder / "pairs.csv") & truth) / len(truth)))
    return found


def words_of(row: list[str]) -> list[str]:
    return re.findall(r"[^\W_]+", " ".join(row[1:]).lower())


def tantivy_search(stored: list[list[str]], folder: Path) -> Callable[[list[str]], list[str]]:
    import tantivy

    builder = tantivy.SchemaBuilder()
    builder.add_text_field("text", tokenizer_name="whitespace", index_option="freq")
    builder.add_text_field("id", stored=True, tokenizer_name="raw")
    schema = builder.build()
    folder.mkdir()
    index = tantivy.Index(schema, str(folder))
    writer = index.writer(1_000_000_000, 1)
    for row in stored:
        writer.add_document(tantivy.Document(text=" ".join(words_of(row)), id=row[0]))
    writer.commit()
    writer.wait_merging_threads()
    index.reload()
    searcher = index.searcher()

    def search(row: list[str]) -> list[str]:
        terms = [tantivy.Query.term_query(schema, "text", word, "freq") for word in set(words_of(row))]
        query = tantivy.Query.boolean_query([(tantivy.Occur.Should, term) for term in terms])
        return [searcher.doc(address)["id"][0] for _, address in searcher.search(query, 10, count=False).hits]

    return search


def latency(
    search: Callable[[list[str]], list[str]], queries: list[list[str]], truth: set[tuple[str, str]]
) -> list[float]:
    """The median and the 99th percentile in milliseconds, once the files are in memory, and the recall."""
    found = {(row[0], id) for row in queries for id in search(row)}
    times = []
    for row in queries:
        start = time.perf_counter()
        search(row)
        times.append(1000 * (time.perf_counter() - start))
    return [statistics.median(times), statistics.quantiles(times, n=100)[98], len(found & truth) / len(truth)]


def speed_rows(name: str, folder: Path) -> Iterator[list[str]]:
    sys.path.insert(0, str(harness.BUILD / "python"))
    import shallowblocker

    a, b = harness.tables(name)
    header, *queries = read(a)[: QUERIES + 1]
    asked = {row[0] for row in queries}
    truth = {pair for pair in pairs_in(harness.data_set(name) / "matches.csv") if pair[0] in asked}
    batch = write(folder / "queries.csv", header, queries)
    index, pairs = folder / "index", folder / "pairs.csv"

    create = run("index", "create", index, b)
    size = sum(file.stat().st_size for file in index.iterdir())
    yield ["Size, MB", f"{size / 1e6:.0f}", f"the CSV: {b.stat().st_size / 1e6:.0f}", f"{size / b.stat().st_size:.2f}"]
    ours = min(run("index", "search", index, batch, "-o", pairs) for _ in range(3))
    peer = min(run("block", batch, b, "--top", 10, "-o", pairs) for _ in range(2))
    yield [f"{QUERIES:,} queries, s", f"{ours:.2f}", f"`block`: {peer:.2f}", f"{ours / peer:.3f}"]

    def search(opened: shallowblocker.Index, row: list[str]) -> list[str]:
        return [pair["b_id"] for pair in opened.search(dict(zip(header, row, strict=True)))]

    (folder / "words.yaml").write_text("plan: [{tokenizer: word, weighting: bm25, measure: dot, k: 10}]\n")
    run("index", "create", folder / "words", b, "--pipeline", folder / "words.yaml")
    theirs = latency(tantivy_search(read(b)[1:], folder / "tantivy"), queries, truth)
    for label, path in (("`default`", index), ("BM25 on words", folder / "words")):
        own = latency(partial(search, shallowblocker.Index(path)), queries, truth)
        for measure, x, y in zip(("median ms", "99th percentile ms", "recall"), own, theirs, strict=True):
            yield [f"One query, {label}: {measure}", f"{x:.3f}", f"tantivy: {y:.3f}", f"{x / y:.3f}"]

    new = write(folder / "new.csv", header, [["new" + row[0], *row[1:]] for row in queries])
    add = run("index", "add", index, new)
    yield [f"Adding {QUERIES:,} rows, s", f"{add:.2f}", f"creating: {create:.1f}", f"{add / create:.3f}"]
    for row, (label, flags) in zip(read(b)[1:3], (("", []), (", erasing later", ["--erase-later"])), strict=True):
        remove = run("index", "remove", index, write(folder / "ids.csv", header[:1], [row[:1]]), *flags)
        yield [f"Removing one row{label}, s", f"{remove:.2f}", f"creating: {create:.1f}", f"{remove / create:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["recall", "speed"], default=["recall", "speed"])
    parser.add_argument("--sets", nargs="+", default=TWO_TABLES, help="for the recall")
    parser.add_argument("--speed-sets", nargs="+", default=["synthetic-1000000", "baseball-register"])
    arguments = parser.parse_args()
    harness.print_machine()
    if "recall" in arguments.parts:
        harness.print_table(
            ["Tables", "`block --top 10`", "At once", "In ten batches", "With refreshes"],
            map(recall_row, arguments.sets),
        )
    for name in arguments.speed_sets if "speed" in arguments.parts else []:
        with tempfile.TemporaryDirectory() as folder:
            harness.print_table([name, "Index", "Beside", "Ratio"], speed_rows(name, Path(folder)))


if __name__ == "__main__":
    main()
