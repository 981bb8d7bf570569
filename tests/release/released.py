"""The runs that releases made on files/, and what they wrote for each: d8c9aba in recorded/, 5a0b76d in plans/.

To add a run, list it here and record it with a build of that release, never of later code:

    python tests/release/released.py d8c9aba|5a0b76d RELEASE/build/bin/shallowblocker
"""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
RECORDED = HERE / "recorded"
PLANS = HERE / "plans"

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
}

# The same for release 5a0b76d, whose plans hold what `spelling`, `vectors`, `columns` and `mutual` learned.
VECTORS = "--vectors-a a.npy --vectors-b b.npy"
SAVED_WITH_STAGES = {
    "linked": f"{LINK} -k 2",
    "automatic": f"{LINK} -k auto",
    "deduplicated": "block one.csv -k auto --clusters clusters.csv",
    "looked-up": f"{LINK} --top 2 --must-agree town",
    "one-to-one": f"{LINK} --one-to-one",
    "learned": f"{LEARN} -k 1.5",
    "learned-for-recall": f"{LEARN} --recall 0.9",
    "learned-deduplicated": "block one.csv --matches one-truth.csv --recall 0.9 --clusters clusters.csv",
    "learned-with-vectors": f"block a.csv a.csv {VECTORS} --matches same.csv -k 1.5",
    "keyed-on-columns": f"{LINK} -k 2 --pipeline k-join --set plan.join=keyed --set plan.columns=name "
    "--set reranker=mutual",
    "columns-unread": f"{LINK} --top 2 --set reranker=null",
}

# These plans name evidence that no stage writes. They keep their pairs, but their scores are on another curve.
SAVED_WITH_IDLE_EVIDENCE = {
    "no-columns": f"{LINK} -k 1.5 --set stages=null",
    "misspelt": f"{LINK} -k 1.5 --set stages=null --set reranker.evidence=colums",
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
PINNED |= FLAGS_AND_KEYS


def words(line):
    return [*shlex.split(line), "--stats", "stats.json"]


def statistics():
    return json.loads((RECORDED / "statistics.json").read_text())


def set_up(folder):
    for path in [*(HERE / "files").iterdir(), *RECORDED.glob("*.yaml")]:
        shutil.copy(path, folder)
    for name in ["a.npy", "b.npy"]:
        shutil.copy(HERE / "indexes/a.npy", Path(folder) / name)


def record_plans(run, folder):
    for name, line in (SAVED_WITH_STAGES | SAVED_WITH_IDLE_EVIDENCE).items():
        (PLANS / f"{name}.txt").write_bytes(run(f"{line} --plan {name}.yaml"))
        shutil.copy(folder / f"{name}.yaml", PLANS)


def record(run, folder):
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


def main(release, program):
    with tempfile.TemporaryDirectory() as folder:

        def run(line):
            command = [Path(program).resolve(), *words(line)]
            return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout

        set_up(folder)
        {"d8c9aba": record, "5a0b76d": record_plans}[release](run, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
