"""The dense join where many records have one vector."""

import numpy as np
import pytest

PLAN = "plan: [{tokenizer: word, weighting: binary, measure: cosine, k: 5, join: {use: dense, method: %s}}]"


@pytest.mark.parametrize("rule", [(), ("--must-agree", "zone")])
def test_copies_do_not_trap_the_search_of_the_graph(program, tmp_path, rule):
    vectors = np.random.default_rng(1).normal(size=(3000, 32)) + 0.5
    vectors[::10] = 0.5  # Near to every record, as the vector of a placeholder is.
    vectors[1::100] = vectors[2::100]
    np.save(tmp_path / "a.npy", vectors)
    (tmp_path / "a.csv").write_text("id,name,zone\n" + "".join(f"{i},x,{i % 3}\n" for i in range(len(vectors))))
    found = {}
    for method in ("exact", "graph"):
        (tmp_path / "dense.yaml").write_text(PLAN % method)
        pairs = program.pairs("block", "a.csv", "--vectors", "a.npy", *rule, "--pipeline", "dense.yaml")
        found[method] = {(int(a), int(b)) for a, b in pairs}
    assert len(found["graph"] & found["exact"]) > 0.99 * len(found["exact"])
    # Equal scores rank by row, so the last copy has the first five that it may be paired with.
    firsts = [row for row in range(0, 3000, 10) if not rule or row % 3 == 2990 % 3][:5]
    for pairs in found.values():
        assert sorted(a for a, b in pairs if b == 2990) == firsts
