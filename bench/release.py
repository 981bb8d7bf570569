"""Today's program beside the latest release's, which is built from the history.

`speed` runs each one's `default`. `same` runs the release's `default` on both, and fails if the pairs differ.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import BUILD, DATA, PROGRAM, ROOT, Argument, block, print_machine, print_table
from zipf import skewed

RELEASE = "d8c9aba"
# Left to itself, today's program keeps Namibia's NA, which the release wrongly took as missing.
MARKERS = r"NULL,null,(null),NaN,nan,\N,NA,N/A,n/a,#N/A,<NA>,NaT,None"
SPEED_SETS = ["dblp-scholar", "musicbrainz-116k", "geonames-385k", "skewed", "synthetic-dedup-1000000"]


def build_release(folder: Path) -> Path:
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", RELEASE], check=True)
    subprocess.run([folder / "scripts" / "run", "--version"], check=True, stdout=subprocess.DEVNULL)
    return folder / "build" / "bin" / "shallowblocker"


def build_package(folder: Path) -> Path:
    """The build folder of the release, with its Python package in it."""
    build = build_release(folder).parents[1]
    options = ["-DSHALLOWBLOCKER_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    subprocess.run(["cmake", build, *options], check=True, stdout=subprocess.DEVNULL)
    subprocess.run(["cmake", "--build", build, "--target", "python-package"], check=True, stdout=subprocess.DEVNULL)
    return build


def in_turn(release: Path, name: str, seconds: float, *options: Argument) -> list[dict[str, Any]]:
    """The quickest run of the release and of today's program, each repeated for about that long."""
    runs: list[list[dict[str, Any]]] = []
    while not runs or (len(runs) < 15 and sum(run[0]["seconds"]["total"] for run in runs) < seconds):
        runs.append([block(name, *options, program=program) for program in (release, PROGRAM)])
    return [min(own, key=lambda run: run["seconds"]["total"]) for own in zip(*runs, strict=True)]


def speed(release: Path, names: list[str], seconds: float) -> Iterator[list[str]]:
    for name in names:
        runs = in_turn(release, skewed() if name == "skewed" else name, seconds)
        before, now = (run["seconds"]["total"] for run in runs)
        memory = ", ".join(f"{run['peak_memory_mb']:.0f}" for run in runs)
        recall = ", ".join(f"{run['recall']:.4f}" for run in runs)
        yield [name, f"{before:.2f}, {now:.2f}", f"{before / now:.2f}", memory, recall]


def same(release: Path, names: list[str], seconds: float) -> Iterator[list[str]]:
    for name in names:
        pipeline = release.parents[2] / "pipelines" / "default.yaml"
        before, now = in_turn(release, name, seconds, "--pipeline", pipeline, "--missing", MARKERS)
        if before["digest"] != now["digest"]:
            sys.exit(f"the release's pipeline gives other pairs on {name}")
        yield [name, f"{before['seconds']['total']:.2f}", f"{now['seconds']['total'] / before['seconds']['total']:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "same"])
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--folder", type=Path, default=BUILD / "release", help="where the release is built")
    parser.add_argument("--seconds", type=float, default=3, help="for how long to repeat a short run")
    args = parser.parse_args()
    release = build_release(args.folder)
    print_machine()
    if args.part == "speed":
        header = ["Tables", "Seconds: release, today", "Times faster", "Peak MB", "Recall"]
        print_table(header, speed(release, args.sets or SPEED_SETS, args.seconds))
    else:
        names = args.sets or sorted(path.parent.name for path in DATA.glob("*/matches.csv"))
        print_table(["Same pairs on", "Release, s", "Today's time over that"], same(release, names, args.seconds))


if __name__ == "__main__":
    main()
