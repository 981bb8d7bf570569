"""Runs that do not fit."""

import random
import re
import resource


def test_a_pool_that_fits_but_cannot_be_scored_stops_with_its_estimate(program, tmp_path):
    generator = random.Random(2)
    cells = (",".join(f"{c} {c}{generator.randrange(500)}" for c in "abcdefghijkl") for _ in range(1500))
    (tmp_path / "a.csv").write_text("\n".join(cells) + "\n")
    block = ("block", "a.csv", "--no-header", "-k", 5000, "--threads", 1)
    said = program.refusal(*block, limits={resource.RLIMIT_AS: 180 << 20})
    assert re.search(r"about 980,000 pairs, .* to score them takes more than the \d+ MB that is free; lower k", said)
