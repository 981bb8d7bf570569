"""Today's program beside the latest release's, which is built from the history.

Each runs its own `default` with `-k auto`.
"""

import argparse
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import BUILD, PROGRAM, ROOT, Argument, block, print_machine, print_table
from zipf import skewed

RELEASE = "5a0b76d"
SPEED_SETS = [
    *("dblp-scholar", "historical-50k", "musicbrainz-116k", "baseball-register", "abebooks", "patentsview-inventors"),
    "geonames-385k",
]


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
    ratios = []
    for name in names:
        runs = in_turn(release, skewed() if name == "skewed" else name, seconds, "-k", "auto")
        before, now = (run["seconds"]["total"] for run in runs)
        memory = ", ".join(f"{run['peak_memory_mb']:.0f}" for run in runs)
        recall = ", ".join(f"{run['recall']:.4f}" for run in runs)
        ratios.append(before / now)
        yield [name, f"{before:.2f}, {now:.2f}", f"{ratios[-1]:.2f}", memory, recall]
    yield ["Geometric mean", "", f"{statistics.geometric_mean(ratios):.2f}", "", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*")
    parser.add_argument("--folder", type=Path, default=BUILD / "release", help="where the release is built")
    parser.add_argument("--seconds", type=float, default=3, help="for how long to repeat a short run")
    args = parser.parse_args()
    release = build_release(args.folder)
    print_machine()
    header = ["Tables", "Seconds: release, today", "Times faster", "Peak MB", "Recall"]
    print_table(header, speed(release, args.sets or SPEED_SETS, args.seconds))


if __name__ == "__main__":
    main()
