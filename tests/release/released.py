"""The runs that release d8c9aba made on files/, and what it wrote for each, in recorded/.

To add a run, list it here and record it with a build of that release, never of later code:

    python tests/release/released.py RELEASE/build/bin/shallowblocker build/tests/release
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
RECORDED = HERE / "recorded"

LINK = "block a.csv b.csv"
LEARN = f"{LINK} --matches known.csv"


def blocker(text):
    return f"-k 1 --pipeline hvtb --set 'blocker={{{text}}}'"


# The release saved a plan of each of these runs. Only the plan has to give the same pairs again.
SAVED = {
    "linked": f"{LINK} -k 2",
    "linked-unset-k": LINK,
    "deduplicated": "block one.csv -k 1.5",
    "learned": f"{LEARN} -k 1.5",
    "learned-for-recall": f"{LEARN} --recall 0.9",
    "learned-deduplicated": "block one.csv --matches one-truth.csv --recall 0.9",
    "learned-joins": f"{LEARN} --recall 0.9 --pipeline auto-shallowblocker",
    "learned-blocker": f"{LEARN} --recall 0.8 --pipeline sup-minhash",
    "approximate": f"{LINK} -k 2 --pipeline shallowblocker --set optimizer.quality=0.8",
    "approximate-deduplicated": "block one.csv -k 2 --set optimizer.quality=0.7",
    "learned-by-plugin": f"{LEARN} -k 1 --pipeline released-plan.yaml --set reranker=released",
}

PLUGINS = {
    "view": f"{LINK} -k 2 --pipeline released-plan.yaml",
    "view-walked": f"{LINK} -k 2 --pipeline released-plan.yaml --set join.use=ttrk --set join.strategy=walk",
    "view-swept": f"{LINK} -k 2 --pipeline released-plan.yaml --set join.use=ttrk --set join.strategy=sweep",
    "join": "block one.csv -k 2 --pipeline k-join --set join=released --set plan.tau_r=0.5",
    "join-planned": f"{LINK} -k 2 --pipeline shallowblocker --set join=released",
    "objective": f"{LEARN} --recall 0.9 --pipeline auto-shallowblocker --set optimizer.objective=released",
    "optimizer": f"{LINK} -k 2 --pipeline released-optimizer.yaml",
    "reranker": "block one.csv -k 1 --pipeline released-optimizer.yaml --set reranker=released",
    "reranker-learning": f"{LEARN} --recall 0.8 -k 1 --pipeline k-join --set reranker=released",
    "blocker": f"{LINK} {blocker('use: released, notes: odd.txt')} --set reranker=released",
    "blocker-tuned": f"{LEARN} --recall 0.8 --pipeline sup-deepblocker --set blocker.tune=released",
}


def reading_flags(suffix, format_flag="format"):
    values = {"id": "column1", "columns": "column2,column3", format_flag: "csv", "separator": "pipe", "quote": "single"}
    values |= {"escape": "backslash", "encoding": "windows-1251", "skip-lines": 1, "missing": "-"}
    return " ".join(f"--{flag}{suffix} {value}" for flag, value in values.items())


ODD = "block odd.txt odd.txt --pipeline k-join -k 2"
VIEW = "tokenizer: qgram, weighting: binary, measure: jaccard"

FLAGS_AND_KEYS = {
    "reading": f"{ODD} {reading_flags('')} --no-header --side-by-side",
    "reading-each": f"{ODD} {reading_flags('-a')} {reading_flags('-b')} --header-a false --no-header-b",
    "short-flags": f"{LINK} --pipeline bm25 -k 1 -o - -q --header true --no-header-a --header-b true --id-a column1",
    "long-flags": f"{LEARN} --pipeline sup-k-join --k 1 --output - --quiet --recall 0.7 --truth truth.csv --threads 1 "
    "--seed 7 --plugin-path . --plan out.yaml --report out.html",
    **{
        f"format-{name}": f"{ODD} {reading_flags('')} --no-header --output-format {name} --side-by-side"
        for name in ["csv", "tsv", "jsonl", "excel", "splink", "magellan", "deepmatcher"]
    },
    "every-key": "run every-key.yaml",
    "shallowblocker-options": "run shallowblocker-options.yaml",
    "auto-options": "run auto-options.yaml",
    "linear-options": "run auto-options.yaml --set recall=null "
    "--set 'optimizer.objective={use: linear, pair_weight: 0.05, time_weight: 0}'",
    "exhaustive": f"{LINK} -k 1 --pipeline k-join --set join=exhaustive",
    "hvtb-options": f"{LINK} {blocker('use: hvtb, tokenizer: qgram, weighting: tfidf, least_shared: 3')}",
    "k-join-options": f"{LINK} {blocker(f'use: k-join, {VIEW}, k: 1')}",
    "tau-join-options": f"{LINK} {blocker(f'use: tau-join, {VIEW}, tau: 0.4')}",
    "ppjoin-options": f"block one.csv {blocker(f'use: ppjoin, {VIEW}, tau: 0.4')}",
    "minhash-options": f"block one.csv {blocker('use: minhash, tokenizer: qgram, permutations: 8, bands: 4, rows: 2')}",
    "sup-options": f"{LEARN} -k 1 --pipeline sup-tau-join --set blocker.recall=0.7 --set blocker.confidence=0.6",
    **{name: f"{LINK} -k 1 --pipeline {name}" for name in ["hvtb", "minhash", "ppjoin", "tau-join", "token-blocking"]},
}

# Later versions may choose other pairs in these, and must still give each key.
UNPINNED = {
    "default": f"{LINK} --truth truth.csv",
    "default-small-k": f"{LINK} -k 0.3",
    "default-learning": f"{LEARN} --recall 0.9",
}

PINNED = {f"plan-{name}": f"run plan-{name}.yaml" for name in SAVED}
PINNED |= {f"plugin-{name}": line for name, line in PLUGINS.items()} | FLAGS_AND_KEYS


def words(line):
    return [*shlex.split(line), "--stats", "stats.json"]


def statistics():
    return json.loads((RECORDED / "statistics.json").read_text())


def set_up(folder):
    for path in [*(HERE / "files").iterdir(), *RECORDED.glob("*.yaml")]:
        shutil.copy(path, folder)


def record(program, plugins, folder):
    def run(line):
        environment = os.environ | {"SHALLOWBLOCKER_PLUGIN_PATH": str(plugins)}
        done = subprocess.run([program, *words(line)], cwd=folder, env=environment, stdout=subprocess.PIPE, check=True)
        return done.stdout

    set_up(folder)
    first = {f"plan-{name}": run(f"{line} --plan plan-{name}.yaml") for name, line in SAVED.items()}
    for name in first:
        shutil.copy(folder / f"{name}.yaml", RECORDED)
    lines = []
    for name, line in (PINNED | UNPINNED).items():
        pairs = run(line)
        assert pairs == first.get(name, pairs), name
        if name in PINNED:
            (RECORDED / f"{name}.txt").write_bytes(pairs)
        figures = json.loads((folder / "stats.json").read_text())
        figures |= {"seconds": dict.fromkeys(figures["seconds"], 0), "peak_memory_mb": 0, "threads": 0}
        lines.append(f'"{name}": {json.dumps(figures)}')
    (RECORDED / "statistics.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), Path(scratch))
