"""Recall of `default` on every shared set, beside BM25 top-k and the paper's ShallowBlocker."""

import argparse
from collections.abc import Iterator

from harness import DATA, block, data_set, print_table, share

# Barlaug's "set for 90%" and "set for 98%" rows, on the test split.
PAPER = {
    "amazon-google": ".977 @ 3.54, .987 @ 10.2",
    "dblp-acm": "1 @ 4.12, 1 @ 9.92",
    "dblp-scholar": ".970 @ 4.90, .987 @ 10.7",
    "walmart-amazon": ".962 @ 4.72, .994 @ 9.87",
    "abt-buy": ".995 @ 4.59, .995 @ 13.6",
}
BUDGETS = (3, 10)
# Sets whose matches are far fewer or far more than those budgets hold.
OTHER_BUDGETS = {"rldata10000": (0.2, 10), "patstat": (10, 250)}
TROUBLES = ["one-alias", "long-description", "placeholders", "date-formats", "coordinates", "many-to-one"]


def rows(names: list[str], options: list[str], with_bm25: bool) -> Iterator[list[str]]:
    for name in names:
        budgets = OTHER_BUDGETS.get(name, BUDGETS)
        ours = [share(block(name, "-k", k, *options)["recall"]) for k in budgets]
        auto = block(name, "-k", "auto", *options)
        bm25 = [share(block(name, "-k", k, "--pipeline", "bm25")["recall"]) for k in budgets if with_bm25]
        on_test = [share(block(name, "-k", k, *options, truth="test.csv")["recall"]) for k in budgets if name in PAPER]
        yield [
            name if budgets == BUDGETS else f"{name}, k = {budgets[0]}, {budgets[1]}",
            ", ".join(ours),
            f"{share(auto['recall'])} @ {auto['k_effective']:.1f}",
            f"{auto['true_matches'] / min(auto['rows_a'], auto['rows_b']):.2g}",
            ", ".join(bm25),
            ", ".join(on_test),
            PAPER.get(name, ""),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help="by default, all")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="an override for `default`")
    parser.add_argument("--no-bm25", action="store_true")
    args = parser.parse_args()
    data_set("awkward")
    names = args.sets or [*sorted(path.parent.name for path in DATA.glob("*/matches.csv")), *TROUBLES]
    header = ["Tables", "k = 3, 10", "`-k auto`", "Matches a record", "BM25", "Test split", "Paper, test split"]
    print_table(header, rows(names, [f"--set={x}" for x in args.set], not args.no_bm25))


if __name__ == "__main__":
    main()
