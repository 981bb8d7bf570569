"""What `plugins/stages/probability/context.cpp` does, in NumPy: the inputs of the last network."""

import numpy as np

from network import probability_of
from pools import Array, Pool

STEPS = 128
MIDDLES = np.arange(STEPS) / 4 - 15.875
FROM_PAIR = [
    *("+similarity", "+shared_partners", "+preferred", "+grouped", "+lower_lead", "+higher_lead", "one_table"),
    *("+odds", "+odds_below", "+odds_above", "-fixed_conflicts"),
]


def squashed(number: Array | float, scale: float) -> Array:
    return np.asarray(2 * number / (scale + np.abs(number)))


def unsquashed(number: Array, scale: float) -> Array:
    return np.asarray(scale * number / (2 - abs(number)).clip(1e-3))


def above_cut(inputs: dict[str, Array]) -> Array:
    """The log odds by the cut alone, which the last network corrects."""
    return unsquashed(inputs["+above_cut"], 3).clip(-12, 12)


def step_of(log_odds: Array) -> Array:
    return np.asarray(((log_odds + 16) * 4).astype(int).clip(0, STEPS - 1))


def fit_prior(pairs: Array, rows: float, rounds: int) -> float:
    prior = 0.0
    for _ in range(rounds):
        prior = float(np.log(min((pairs @ probability_of(MIDDLES + prior) + 1) / rows, 1)))
    return prior


def best_two(ends: Array, values: Array, records: int) -> tuple[Array, Array]:
    flat, twice = ends.ravel(), np.repeat(values, 2)
    best, second = np.full((2, records), -32, np.float32)
    np.maximum.at(best, flat, twice)
    is_best = twice >= best[flat]
    np.maximum.at(second, flat[~is_best], twice[~is_best])
    return best, np.where(np.bincount(flat[is_best], minlength=records) > 1, best, second)


def context_inputs(pool: Pool, of_pairs: Array, chosen: Array) -> dict[str, Array]:
    """For the `chosen` pairs, none of them a near copy, from the log odds that the second network gives to all."""
    records, one_table = pool.rows.sum(), len(pool.rows) == 1
    sides = [slice(0, pool.rows[0]), slice(records - pool.rows[-1], records)]
    counts = pool.input("near_copy") == 0
    is_free = np.bincount(pool.ends[~counts].ravel(), minlength=records) == 0
    rows = np.array([max(is_free[side].sum(), 1) for side in sides])
    own, ends = of_pairs.clip(-16, 16).astype(np.float32), pool.ends[counts]
    odds = unsquashed(pool.input("+odds"), 8).clip(-16, 16)
    pairs = np.bincount(step_of(own[counts]), minlength=STEPS)
    prior = fit_prior(pairs, rows.min(), 6)
    prior_by_weights = fit_prior(np.bincount(step_of(odds[counts]), minlength=STEPS), rows.min(), 8)

    bell = np.exp(-(np.arange(-8, 9) ** 2) / 8)
    density = np.convolve(np.pad(pairs, 8, "edge"), bell / bell.sum(), "valid")
    above = np.cumsum(pairs[::-1])[::-1]
    hazard = np.log((4 * density + 1) / (above + 5) + 0.03)
    cost = hazard + 0.03 * (MIDDLES + prior) ** 2 + (-1 - MIDDLES - prior).clip(0, 3) * (above > 0.9 * above[0])
    weights = np.exp((cost.min() - cost) / 0.3)
    cut, depth = np.average([MIDDLES + prior, hazard], 1, weights)
    lowest = np.lib.stride_tricks.sliding_window_view(np.pad(hazard, 12, "edge"), 13).min(1)

    best, second = best_two(ends, own[counts], records)
    matches = np.bincount(ends.ravel(), np.repeat(probability_of(own[counts] + prior - cut), 2), records)
    matched = probability_of(best + prior - cut) * (best > -32)
    crowding = matched**2 * np.log(np.maximum(matches, 1))
    crowds = [float(squashed(crowding[side].sum() / ((matched[side] ** 2).sum() + 5), 1)) for side in sides]

    def log_share(of_records: Array) -> float:
        return float(np.log(max((np.array([of_records[side].sum() for side in sides]) + 1) / (rows + 5))))

    own, ends = own[chosen], pool.ends[chosen]
    log_odds, step = own + prior, step_of(own)
    rivals = np.maximum(np.where(own[:, None] >= best[ends], second[ends], best[ends]) + prior, -10)
    leads = squashed(log_odds[:, None] - rivals, 3)
    others = np.log1p((matches[ends] - probability_of(log_odds - cut)[:, None]).clip(0))
    swapped = (leads[:, :1] > leads[:, 1:]) if one_table else crowds[0] > crowds[1]
    leads, others, rivals = (np.where(swapped, both[:, ::-1], both).T for both in (leads, others, rivals))
    inputs: dict[str, Array | float] = {
        **{name: pool.inputs[chosen, pool.names.index(name)] for name in FROM_PAIR},
        "+log_odds": log_odds / 3,
        "+above_cut": squashed(log_odds - cut, 3),
        "prior": prior / 2,
        "depth": depth / 2,
        "+by_weights": squashed(odds[chosen] + prior_by_weights, 3),
        "+prior_by_weights": prior_by_weights / 2,
        "hazard": hazard[step] / 2,
        "-hazard_below": lowest[step] / 2,
        "+hazard_above": lowest[step + 12] / 2,
        "pairs_above": np.log((above[step] + 3) / rows.min()) / 2,
        **{f"+lead_between_{end}": leads[end] * (not one_table) for end in range(2)},
        **{f"+lead_within_{end}": leads[end] * one_table for end in range(2)},
        **{f"other_matches_{end}": others[end] for end in range(2)},
        **{f"rival_{end}": 2 * probability_of(rivals[end]) for end in range(2)},
        "less_crowded": min(crowds),
        "more_crowded": max(crowds),
        "+matched": log_share(matched) / 2,
        "+surely_matched": log_share(matched**4) / 2,
        "+sharpness": 3 * ((matched**2).sum() + 2) / (matched.sum() + 4),
    }
    return {name: np.broadcast_to(values, len(own)).astype(np.float32) for name, values in inputs.items()}
