"""The classical baselines, as their shipped pipelines run them."""

import csv
import json
import random
import resource
import statistics
import subprocess
import sys

import pytest
from datasketch import MinHash, MinHashLSH

UNSUPERVISED = ["hvtb", "ppjoin", "minhash", "bm25"]
SUPERVISED = ["sup-tau-join", "sup-k-join", "sup-minhash"]
TRUTH = {(f"a{i}", f"b{i}") for i in range(200)}


def write_table(path, prefix, texts):
    path.write_text("id,text\n" + "".join(f"{prefix}{i},{text}\n" for i, text in enumerate(texts)))
    return path.name


def one_table(folder):
    """The records of a.csv and b.csv together."""
    lines = ["id,text"]
    for name in ("a.csv", "b.csv"):
        lines += [f"{row[0]},{' '.join(row[1:])}" for row in csv.reader((folder / name).read_text().splitlines()[1:])]
    (folder / "both.csv").write_text("\n".join(lines) + "\n")
    return ["both.csv"]


def stats_of(program, *arguments):
    program("block", *arguments, "-o", "pairs.csv", "--stats", "stats.json")
    return json.loads((program.folder / "stats.json").read_text())


@pytest.mark.parametrize("deduplicating", [False, True])
@pytest.mark.parametrize("pipeline", UNSUPERVISED + SUPERVISED)
def test_a_pipeline_finds_matches_and_its_saved_plan_repeats_them(program, tables, pipeline, deduplicating):
    inputs = one_table(program.folder) if deduplicating else tables
    known = ["--matches", "truth.csv"] if pipeline in SUPERVISED else []
    first = program("block", *inputs, "--pipeline", pipeline, *known, "--seed", 3, "--plan", "plan.yaml")
    pairs = [(row[0], row[1]) for row in csv.reader(first.stdout.splitlines()[1:])]
    assert len(set(pairs)) == len(pairs) < 200 * 300 / 4
    assert len(TRUTH & set(pairs)) >= (140 if pipeline == "hvtb" else 180)
    assert program("block", *inputs, "--pipeline", "plan.yaml", "--threads", 1).stdout == first.stdout


@pytest.mark.parametrize("pipeline", SUPERVISED)
def test_a_supervised_pipeline_needs_matches_and_heeds_the_recall(program, tables, pipeline):
    assert "--matches" in program.refusal("block", *tables, "--pipeline", pipeline)
    run = program("block", *tables, "--pipeline", pipeline, "--matches", "truth.csv", "--recall", 0.999)
    assert "200 cannot support a recall of 0.999" in run.stderr
    assert "estimated recall" in run.stderr


@pytest.mark.parametrize("pipeline", ["hvtb", "ppjoin", "minhash"])
def test_too_many_pairs_stop_the_run_with_an_estimate(program, pipeline):
    table = write_table(program.folder / "flood.csv", "r", ["john smith"] * 30000)
    limits = {resource.RLIMIT_DATA: 2 << 30}
    message = program.refusal("block", table, "--pipeline", pipeline, "-o", "pairs.csv", "--threads", 2, limits=limits)
    assert "about 450,000,000 pairs" in message
    assert not (program.folder / "pairs.csv").exists()


def test_bm25_keeps_to_k_in_a_flood(program):
    table = write_table(program.folder / "flood.csv", "r", ["john smith"] * 30000)
    assert 0 < stats_of(program, table, "--pipeline", "bm25", "-k", 3)["pairs"] <= 3 * 30000


@pytest.mark.parametrize("permutations", [32, 128])
@pytest.mark.parametrize("tau", [0.04, 0.08, 0.2, 0.5, 0.9])
def test_minhash_chooses_the_bands_that_datasketch_does(program, tables, tau, permutations):
    settings = ["--set", f"blocker.tau={tau}", "--set", f"blocker.permutations={permutations}"]
    details = stats_of(program, *tables, "--pipeline", "minhash", *settings)["details"]
    peer = MinHashLSH(threshold=tau, num_perm=permutations)
    assert (details["bands"], details["rows"]) == (peer.b, peer.r)


@pytest.mark.parametrize("tau", [0.08, 0.5])
def test_minhash_finds_as_much_as_datasketch(program, tau):
    generator = random.Random(2)
    words = [f"w{i}" for i in range(3000)]
    a = [generator.sample(words, 12) for _ in range(400)]
    b = [record[: 1 + i % 11] + generator.sample(words, 11 - i % 11) for i, record in enumerate(a)]
    inputs = [
        write_table(program.folder / f"{name}.csv", "", map(" ".join, records))
        for name, records in (("a", a), ("b", b))
    ]

    def theirs(seed):
        index = MinHashLSH(threshold=tau, num_perm=128)
        queries, records = (MinHash.bulk([[w.encode() for w in r] for r in t], num_perm=128, seed=seed) for t in (a, b))
        for row, record in enumerate(records):
            index.insert(row, record)
        return [(row, other) for row, query in enumerate(queries) for other in index.query(query)]

    def ours(seed):
        return program.pairs("block", *inputs, "--pipeline", "minhash", "--set", f"blocker.tau={tau}", "--seed", seed)

    def means(find):
        runs = [find(seed) for seed in range(1, 6)]
        return statistics.fmean(sum(x == y for x, y in run) for run in runs), statistics.fmean(map(len, runs))

    assert means(ours) == pytest.approx(means(theirs), rel=0.06)


def test_the_paper_table_is_within_its_tolerances(root, build, shared_data):
    if build != root / "build":
        pytest.skip("the benchmarks run the program in build/")
    rows = ["k-join-10", "tau-join", "ppjoin", "hvtb", "minhash"]
    command = [sys.executable, root / "bench/paper_table.py", "--rows", *rows, "--sets", "abt-buy", "amazon-google"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.count(") |") == 2 * len(rows)
