"""Exact cosine top-10, ttrk beside sparse_dot_topn: same token sets, same threads, index building included.

ttrk is timed in a fresh process, as a user meets it.
"""

import argparse
from collections.abc import Iterator

from harness import block, print_machine, print_table
from joins import run_ttrk, time_sparse_dot_topn


def rows(names: list[str], tokenizers: list[str], strategy: str, repeats: int) -> Iterator[list[str]]:
    join = f"{{use: ttrk, strategy: {strategy}}}"
    for name in names:
        for tokenizer in tokenizers:
            plan = f"plan=[{{direction: ab, tokenizer: {tokenizer}, weighting: tfidf, measure: cosine, k: 10}}]"
            options = ("--pipeline", "k-join", "--set", plan, "--set", f"join={join}")
            ours = min(block(name, *options)["seconds"]["join"] for _ in range(repeats))
            peer = time_sparse_dot_topn(run_ttrk(name, tokenizer, 1, join=join), repeats)
            yield [name, tokenizer, f"{ours:.3f}", f"{peer:.3f}", f"{peer / ours:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["walmart-amazon", "dblp-scholar"])
    parser.add_argument("--tokenizers", nargs="+", default=["word", "qgram"])
    parser.add_argument("--strategy", default="auto")
    parser.add_argument("--repeats", type=int, default=3, help="each side's best of this many runs counts")
    args = parser.parse_args()
    print_machine()
    print_table(
        ["Tables", "Tokens", "ttrk, s", "sparse_dot_topn, s", "Times faster"],
        rows(args.sets, args.tokenizers, args.strategy, args.repeats),
    )


if __name__ == "__main__":
    main()
