"""Draws the README's chart: recall against pairs for the pipelines without labels, from `compare`'s report."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import harness

PIPELINES = ["default", "shallowblocker", "bm25", "k-join", "tau-join", "ppjoin", "hvtb", "minhash", "token-blocking"]
# A page gives the chart its ink and paper. Alone, it must bring its own.
COLOURS = 'color="#1c2430" style="background: #fff"'


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", default="abt-buy", help="a public set (default: abt-buy)")
    parser.add_argument("--pipelines", nargs="+", default=PIPELINES, metavar="NAME", help=", ".join(PIPELINES))
    parser.add_argument("-o", "--output", type=Path, default=harness.ROOT / "docs/images/curve.svg")
    arguments = parser.parse_args()

    harness.print_machine()
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.html"
        command = [harness.PROGRAM, "compare", *harness.tables(arguments.set), "--report", report, "--quiet"]
        command += ["--truth", harness.data_set(arguments.set) / "matches.csv"]
        status = subprocess.run(
            [*map(str, command), *(f"--pipeline={name}" for name in arguments.pipelines)]
        ).returncode
        if status != 0:
            return status
        page = report.read_text(encoding="utf-8")
    if page.count('class="curve"') != len(set(arguments.pipelines)):
        sys.exit("a pipeline did not finish, so the chart is not written")
    chart = page[page.index("<svg ") : page.index("</svg>")].replace("<svg ", f"<svg {COLOURS} ", 1)
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    arguments.output.write_text(chart + "</svg>\n", encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
