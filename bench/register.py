"""baseball-register as one table of 528,270 people, from the file to clusters, beside Splink and a tenth of it."""

import argparse
import csv
import json
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import harness
from matching import command, folder_of


def tenth_of(folder: Path) -> Path:
    """A tenth of the people, each with all their records."""
    header, *rows = harness.read(folder / "a.csv")
    matches = harness.read(folder / "matches.csv")
    first_of = {second: first for first, second in matches[1:]}
    kept = [row for row in rows if random.Random(first_of.get(row[0], row[0])).random() < 0.1]
    ids = {row[0] for row in kept}
    tenth = folder.with_name("register-tenth")
    tenth.mkdir(exist_ok=True)
    kept_matches = [matches[0], *(match for match in matches[1:] if ids.issuperset(match))]
    for name, lines in (("a.csv", [header, *kept]), ("matches.csv", kept_matches)):
        with open(tenth / name, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(lines)
    return tenth


def ours(folder: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        pairs, clusters = Path(scratch, "pairs.csv"), Path(scratch, "clusters.csv")
        start = time.perf_counter()
        stats = json.loads(command("block", folder / "a.csv", "-o", pairs, "--clusters", clusters, "--stats", "-"))
        seconds = time.perf_counter() - start
        recall, f1 = (
            json.loads(command("evaluate", path, "--truth", folder / "matches.csv", "--stats", "-"))[figure]
            for path, figure in ((pairs, "recall"), (clusters, "f1"))
        )
    return {"seconds": seconds, "memory": stats["peak_memory_mb"], "recall": recall, "f1": f1}


def splink(folder: Path) -> dict[str, float]:
    """Its own clock, which leaves out its imports, and the best F1 of three thresholds."""
    script = harness.SHARED / "tools" / "splink_register.py"
    printed = subprocess.run([sys.executable, script, folder], capture_output=True, text=True, check=True).stdout
    seconds, f1 = (max(map(float, re.findall(pattern, printed))) for pattern in (r"([\d.]+) seconds", r"F1 ([\d.]+)"))
    return {"seconds": seconds, "f1": f1}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="each side's best of this many runs counts")
    repeats = parser.parse_args().repeats
    whole = folder_of("register")
    tenth = tenth_of(whole)
    runs = [(ours(whole), ours(tenth), splink(whole)) for _ in range(repeats)]
    of_whole, of_tenth, peer = (min(own, key=lambda run: run["seconds"]) for own in zip(*runs, strict=True))
    harness.print_machine()
    rows = [
        [label, f"{run['seconds']:.2f}", f"{run['memory']:.0f}", f"{run['recall']:.4f}", harness.share(run["f1"])]
        for label, run in (("`default`", of_whole), ("`default`, a tenth", of_tenth))
    ]
    rows.append(["Splink", f"{peer['seconds']:.2f}", "", "", harness.share(peer["f1"])])
    harness.print_table(["Run", "Seconds", "Peak MB", "Recall", "F1"], rows)
    print(f"{peer['seconds'] / of_whole['seconds']:.1f} times as fast as Splink. Ten times the rows take ", end="")
    print(f"{of_whole['seconds'] / of_tenth['seconds']:.1f} times the time, and ", end="")
    print(f"{of_whole['memory'] / of_tenth['memory']:.1f} times the memory.")


if __name__ == "__main__":
    main()
