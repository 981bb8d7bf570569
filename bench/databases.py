"""Reading a million rows from each kind of database, beside its own export of them as CSV."""

import argparse
import contextlib
import csv
import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb
import harness

sys.path.append(str(harness.ROOT / "tests/framework/cli"))
from postgres_server import PASSWORD, postgres_server  # type: ignore[import-not-found]  # noqa: E402

# One join that finds nothing, since only the reading is timed.
NO_WORK = "{version: 2, plan: [{tokenizer: word, weighting: binary, measure: jaccard, columns: [id], tau: 1}]}"

Command = list[harness.Argument]


def databases(source: Path, key: str, folder: Path) -> Iterator[tuple[str, str, Command]]:
    """The name and the address of each, and the command that exports its table."""
    header, *rows = harness.read(source)
    if key == "integer":
        rows = [[str(number), *row[1:]] for number, row in enumerate(rows)]
        with open(source := folder / "numbered.csv", "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *rows])
    create = f"CREATE TABLE t (id {key} PRIMARY KEY, {', '.join(f'{name} text' for name in header[1:])})"
    export = folder / "export.csv"

    with contextlib.closing(sqlite3.connect(path := folder / "t.sqlite")) as connection, connection:
        connection.execute(create)
        connection.executemany(f"INSERT INTO t VALUES ({', '.join('?' * len(header))})", rows)
    yield "SQLite", str(path), ["sqlite3", "-csv", path, f".output {export}", "SELECT * FROM t"]

    with duckdb.connect(path := folder / "t.duckdb") as duck:
        duck.execute(f"{create}; COPY t FROM '{source}' (HEADER)")
    copy = f"import duckdb; duckdb.connect('{path}', read_only=True).execute(\"COPY t TO '{export}'\")"
    yield "DuckDB", str(path), [sys.executable, "-c", copy]

    with postgres_server() as port:
        url = f"postgresql://ada:{PASSWORD}@127.0.0.1:{port}/postgres"
        fill = ["-c", create, "-c", f"\\copy t FROM '{source}' CSV HEADER", "-c", "VACUUM ANALYZE t"]
        subprocess.run(["psql", "-q", url, *fill], check=True)
        yield "PostgreSQL", url, ["psql", "-q", url, "-c", f"\\copy t TO '{export}' CSV"]
        if key == "text":
            in_order = f"\\copy (SELECT * FROM t ORDER BY id) TO '{export}' CSV"
            yield "PostgreSQL, exported in the same order", url, ["psql", "-q", url, "-c", in_order]


def seconds_of(command: Command) -> float:
    start = time.perf_counter()
    subprocess.run([str(word) for word in command], check=True)
    return time.perf_counter() - start


def reading_seconds(address: str, folder: Path) -> float:
    """From the start of the driver's process to a table that is ready to be compared."""
    (folder / "no-work.yaml").write_text(NO_WORK)
    flags: Command = ["--pipeline", folder / "no-work.yaml", "-o", "/dev/null", "--stats", folder / "stats.json", "-q"]
    seconds_of([harness.PROGRAM, "block", address, *flags])
    return float(json.loads((folder / "stats.json").read_text())["seconds"]["read"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="each side's best of this many runs counts")
    repeats = parser.parse_args().repeats
    harness.print_machine()
    rows = []
    for key, label in {"integer": "Running numbers", "text": "Text, in random order"}.items():
        with tempfile.TemporaryDirectory() as scratch:
            for kind, address, export in databases(harness.tables("synthetic-people-1000000")[0], key, Path(scratch)):
                times = [(reading_seconds(address, Path(scratch)), seconds_of(export)) for _ in range(repeats)]
                ours, own = map(min, zip(*times, strict=True))
                rows.append([label, kind, f"{ours:.2f}", f"{own:.2f}", f"{ours / own:.1f}"])
    harness.print_table(["Primary key", "Database", "Reading, seconds", "Its export, seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
