"""Spark, from CSV files to files of pairs, with an executor process for each core. Starting it is not counted.

`overhead` runs 1M × 1M on one machine, on Spark, and on Spark as the latest release. `growth` deduplicates twice and
four times the rows in as many more partitions.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import duckdb
import harness
import release

WORDS = {"tokenizer": "word", "weighting": "tfidf", "measure": "cosine"}
EXACT = {"plan": [{**WORDS, "tau": 0.7, "k": 10}]}
Figures = dict[str, float]


def cpu_seconds() -> float:
    """Of this process and all below it, living or ended."""
    parents, ticks = {}, {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        parents[int(path.parent.name)] = int(fields[1])
        ticks[int(path.parent.name)] = sum(map(int, fields[11:15]))

    def below(process: int) -> int:
        return ticks[process] + sum(below(child) for child, parent in parents.items() if parent == process)

    return below(os.getpid()) / os.sysconf("SC_CLK_TCK")


def timed(work: Callable[[], object]) -> Figures:
    wall, cpu = time.perf_counter(), cpu_seconds()
    work()
    return {"seconds": time.perf_counter() - wall, "cpu": cpu_seconds() - cpu}


def run_here(data: str, partitions: int | None, folder: Path) -> Figures:
    """With whichever version of the package is on the path."""
    from pyspark.sql import SparkSession

    import shallowblocker.spark

    builder = SparkSession.builder.master(f"local-cluster[{harness.THREADS},1,2048]")
    for key, value in {
        "driver.host": "127.0.0.1",
        "driver.bindAddress": "127.0.0.1",
        "executor.memory": "2g",
        "ui.enabled": "false",
        "ui.showConsoleProgress": "false",
        "log.level": "ERROR",
        "local.dir": str(folder),
    }.items():
        builder = builder.config(f"spark.{key}", value)
    spark = builder.getOrCreate()
    # Until the executors and their Python workers are up.
    names = spark.range(100).selectExpr("id", "concat('record ', id) as name")
    shallowblocker.spark.block(names, pipeline=EXACT, partitions=harness.THREADS).count()

    def shuffled() -> int:
        executors = spark.sparkContext._jsc.sc().statusStore().executorList(True)
        return sum(executors.apply(i).totalShuffleWrite() for i in range(executors.size()))

    def work() -> None:
        a, *b = (spark.read.csv(str(path), header=True, escape='"') for path in harness.tables(data))
        pairs = shallowblocker.spark.block(a, b[0] if b else None, partitions=partitions, verbose=True)
        print(shallowblocker.stats_of(pairs), file=sys.stderr)
        pairs.write.csv(str(folder / "pairs"), header=True)

    before = shuffled()
    figures = timed(work) | {"shuffle": (shuffled() - before) / 1e9}
    spark.stop()
    return figures


def recall(data: str, pairs: Path) -> Figures:
    ends = "least(a_id, b_id) as a, greatest(a_id, b_id) as b" if "dedup" in data else "a_id as a, b_id as b"
    read = "from read_csv(?, all_varchar = true)"
    found = duckdb.execute(
        f"""select avg((score is not null)::int)
            from (select {ends} {read}) left join (select {ends}, score {read}) using (a, b)""",
        [str(harness.data_set(data) / "matches.csv"), str(pairs)],
    ).fetchall()
    return {"recall": found[0][0]}


def on_spark(data: str, partitions: int | None = None, build: Path = harness.BUILD) -> Figures:
    harness.data_set(data)
    loopback = {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "127.0.0.1"}
    environment = os.environ | loopback | {"PYSPARK_PYTHON": sys.executable, "PYTHONPATH": str(build / "python")}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, __file__, "--here", json.dumps([data, partitions, folder])]
        printed = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True, text=True).stdout
        figures: Figures = json.loads(printed.splitlines()[-1])
        return figures | recall(data, Path(folder) / "pairs" / "*.csv")


def on_one_machine(data: str) -> Figures:
    harness.data_set(data)
    with tempfile.TemporaryDirectory() as folder:
        command: list[Any] = [harness.PROGRAM, "block", *harness.tables(data), "-o", f"{folder}/pairs.csv", "--quiet"]
        return timed(lambda: subprocess.run(command, check=True)) | recall(data, Path(folder) / "pairs.csv")


def row(label: str, figures: Figures) -> list[str]:
    shuffle = f"{figures['shuffle']:.2f}" if "shuffle" in figures else ""
    return [label, f"{figures['seconds']:.0f}", f"{figures['cpu']:.0f}", shuffle, f"{figures['recall']:.4f}"]


def overhead(data: str, folder: Path | None) -> Iterator[list[str]]:
    yield row("One machine", on_one_machine(data))
    yield row("Spark", on_spark(data))
    if folder is not None:
        yield row("Spark, the release", on_spark(data, build=release.build_package(folder)))


def growth(rows: int, partitions: int) -> Iterator[list[str]]:
    yield row(f"{rows:,} rows, one machine", on_one_machine(f"synthetic-dedup-{rows}"))
    for factor in (1, 2, 4):
        figures = on_spark(f"synthetic-dedup-{rows * factor}", partitions * factor)
        yield row(f"{rows * factor:,} rows, {partitions * factor} partitions", figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["overhead", "release", "growth"])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--partitions", type=int, default=4, help="with which the growth starts")
    parser.add_argument("--folder", type=Path, default=harness.BUILD / "release", help="where the release is built")
    parser.add_argument("--here", type=json.loads, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.here:
        print(json.dumps(run_here(args.here[0], args.here[1], Path(args.here[2]))))
        return
    harness.print_machine()
    parts = args.parts or ["overhead", "release", "growth"]
    header = ["Run", "Seconds", "CPU seconds", "Shuffle, GB", "Recall"]
    if "overhead" in parts:
        harness.print_table(header, overhead(f"synthetic-{args.rows}", args.folder if "release" in parts else None))
    if "growth" in parts:
        harness.print_table(header, growth(args.rows, args.partitions))


if __name__ == "__main__":
    main()
