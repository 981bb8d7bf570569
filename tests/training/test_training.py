"""What is trained in NumPy is what the program runs."""

import numpy as np
import pytest

from context import above_cut, context_inputs, unsquashed
from made_up import made_up
from network import Examples, Network, fit, probability_of
from pools import SCREEN_INPUTS, draw_pool
from tables import save
from train import SHIPPED, pair_columns


def shipped_networks():
    networks = []
    for block in SHIPPED.read_text().split("\n# ")[1:]:
        rows = [np.array(line.split(), np.float32) for line in block.splitlines()[1:]]
        networks.append(Network(np.array(rows[:-3]), *rows[-3:]))
    return networks


@pytest.mark.parametrize("seed", [0, 7, 10, 11, 12, 20])
def test_numpy_gives_the_programs_scores(build, tmp_path, seed):
    save(made_up(seed), tmp_path)
    pool = draw_pool(build, tmp_path, np.float32)
    screen, pair, in_table = shipped_networks()
    chosen = np.flatnonzero(pool.input("near_copy") == 0)
    of_pairs = pair(pool.inputs[:, pair_columns(pool)])
    context = context_inputs(pool, of_pairs, chosen)
    screened = screen(pool.inputs[chosen, :SCREEN_INPUTS])
    closer = 1.125 * above_cut(context) + 0.75 * in_table(np.stack(list(context.values()), 1))
    if len(pool.rows) == 1:
        margin = np.maximum(3.5 + 1.4 * context["+prior_by_weights"], 0.8)
        both = np.minimum(of_pairs[chosen] - margin, unsquashed(context["+by_weights"], 3))
        closer = np.maximum(closer, np.minimum(both, 3 * both))
        by_weights, prior = unsquashed(context["+by_weights"], 3), 2 * context["+prior_by_weights"]
        typical = by_weights @ probability_of(by_weights) / (1 + probability_of(by_weights).sum())
        exactness = ((pool.input("evidence_share")[chosen] / 2 - 0.35) / 0.2).clip(0, 1)
        slack = 6 * np.maximum(prior + 2, 0) + 30 * (1 - exactness)
        closer = np.minimum(closer, by_weights + slack - np.clip((typical - 4) / 2, 0, 2.5))
    conflicts = unsquashed(context["-fixed_conflicts"], 4)
    closer = np.where(conflicts > 0, np.minimum(closer, 5.5 - conflicts), closer)
    rise = ((screened + 6.5) * (0.3 if len(pool.rows) == 1 else 0.9)).clip(None, 6)
    expected = probability_of(np.maximum(closer, 2 * context["+matched"] - 9.5 + rise))
    assert len(chosen) > 50
    # Groups can only raise a score, and only where many records have several matches.
    assert (pool.scores[chosen] > expected - 0.01).all()
    if (np.bincount(pool.ends[chosen][expected > 0.5].ravel()) > 1).sum() < 0.15 * pool.rows.sum() or len(
        pool.rows
    ) == 2:
        assert pool.scores[chosen] == pytest.approx(expected, abs=0.01)


def test_a_network_learns_and_keeps_to_its_directions():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(4000, 3)).astype(np.float32)
    is_match = (inputs[:, 0] + inputs[:, 1] - abs(inputs[:, 2]) > 0).astype(np.float32)
    ones = np.ones(len(inputs), np.float32)
    free = fit(Examples(["+x", "y", "z"], inputs, is_match, ones, 0 * ones), 8, 400, 0)
    assert ((free(inputs) > 0) == is_match).mean() > 0.95
    held = fit(Examples(["+x", "-y", "z"], inputs, is_match, ones, 0 * ones), 8, 400, 0)
    assert (held(inputs + [0, 1, 0]) <= held(inputs) + 1e-5).all()
