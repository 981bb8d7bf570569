"""Trains the model of the stage `probability`, and the same again without each fold of the public sets."""

import argparse
import json
import multiprocessing
import os
import pickle
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from context import above_cut, context_inputs
from network import Examples, Network, fit, fit_mean
from pools import ONE_IN, SCREEN_INPUTS, Array, Pool, draw_pool
from tables import FAMILIES, Source, write_tables

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SHALLOWBLOCKER_SHARED", ROOT.parent / "shared")) / "data"
WORK = ROOT / "build" / "model"
SHIPPED = ROOT / "plugins" / "stages" / "probability" / "model.txt"

FOLDS = 5
PAIRS_OF_A_TABLE = 2500
STEPS = 12000
# What each public family counts as it is, and in its variants together; and what all made-up tables count.
AS_IT_IS, VARIANTS, MADE_UP = 0.6, 0.7, 7
# The spread of the error that is added to all log odds of a table.
OFFSET = 0.8


@dataclass
class Sample:
    """Some of a table's compared pairs, with weights that make them stand for all."""

    family: str
    half: int
    pool: Pool
    weight: float
    chosen: Array
    weights: Array


# Inputs, whether each is a match, weights, and the log odds that are known without the network.
Part: TypeAlias = tuple[Array, Array, Array, Array | float]

SAMPLES: list[Sample] = []


def pool_path(source: Source) -> Path:
    return WORK / "pools" / f"{source.folder.parent.name}-{source.folder.name}.pickle"


def store_pool(source: Source) -> None:
    if not pool_path(source).exists():
        pool_path(source).write_bytes(pickle.dumps(draw_pool(ROOT / "build", source.folder)))


def sample_of(source: Source, share: float) -> Sample:
    """A mistake counts by the share of its table's matches that it is, as it does for that table's F1."""
    pool: Pool = pickle.loads(pool_path(source).read_bytes())
    weight = share / (pool.is_match.sum() + 0.06 * pool.rows.sum() + 10)
    interest = (pool.input("+similarity").clip(0.2) / 2) ** 2 + 0.2 * pool.is_match
    chances = np.minimum(interest * PAIRS_OF_A_TABLE / max(interest.sum(), 1), 1) * (pool.input("near_copy") == 0)
    if source.is_variant and source.family in FAMILIES:
        # Public sets have duplicates that nobody labelled, and in a thinned-out copy those would be the best pairs.
        chances *= pool.is_match | (pool.input("+text") < 1.7) | (pool.input("+odds") < 0)
    chosen = np.flatnonzero(np.random.default_rng(0).random(len(chances)) < chances)
    number = list(FAMILIES).index(source.family) if source.family in FAMILIES else int(source.folder.name)
    return Sample(source.family, number % 2, pool, weight, chosen, weight / chances[chosen])


def pair_columns(pool: Pool) -> list[int]:
    return [*range(SCREEN_INPUTS - 2), *range(SCREEN_INPUTS, len(pool.names) - 1)]


def examples_of(names: list[str], parts: list[Part]) -> Examples:
    inputs, is_match, weights = (np.concatenate([part[i] for part in parts], dtype=np.float32) for i in range(3))
    known = np.concatenate([np.full(len(part[1]), part[3], np.float32) for part in parts])
    return Examples(names, inputs, is_match, weights, known)


def train(samples: list[Sample]) -> list[Network]:
    names, columns = samples[0].pool.names, pair_columns(samples[0].pool)
    for_screen: list[Part] = []
    for_pair: list[Part] = []
    for_table: list[Part] = []
    for each in samples:
        pool = each.pool
        inputs, is_match = pool.inputs[each.chosen], pool.is_match[each.chosen]
        rejected = np.full(len(pool.rejected), each.weight * ONE_IN)
        for_screen.append((inputs[:, :SCREEN_INPUTS], is_match, each.weights, 0.0))
        for_screen.append((pool.rejected, pool.rejected_is_match, rejected, 0.0))
        prior = float(np.log(min((pool.is_match.sum() + 1) / pool.rows.min(), 1)))
        for_pair.append((inputs[:, columns], is_match, each.weights, prior))
    screen = fit(examples_of(names[:SCREEN_INPUTS], for_screen), 8, STEPS // 2, 0)
    pair_names = [names[i] for i in columns]
    pair = fit_mean(examples_of(pair_names, for_pair), 2, 64, STEPS)

    # The last network must know how the second one errs on a table that it has not seen.
    rng = np.random.default_rng(0)
    for half in range(2):
        others = [part for part, each in zip(for_pair, samples, strict=True) if each.half != half]
        stranger = fit(examples_of(pair_names, others), 32, STEPS // 2, half)
        for each in (each for each in samples if each.half == half):
            inputs, is_match = each.pool.inputs.astype(np.float32)[:, columns], each.pool.is_match[each.chosen]
            for network in (stranger, pair):
                context = context_inputs(each.pool, network(inputs) + np.float32(rng.normal(0, OFFSET)), each.chosen)
                for_table.append((np.stack(list(context.values()), 1), is_match, each.weights, above_cut(context)))
    return [screen, pair, fit_mean(examples_of(list(context), for_table), 2, 64, STEPS // 2)]


def model_text(networks: list[Network]) -> str:
    lines = ["# Made by scripts/train. docs/probability.md has the method, and the credits for the data."]
    for name, network in zip(("The screen", "A pair by its columns", "A pair in its table"), networks, strict=True):
        lines += [f"# {name}", *(" ".join(f"{round(float(x), 4) + 0:g}" for x in row) for row in network.rows())]
    return "\n".join(lines) + "\n"


def fold_of(family: str) -> int:
    return list(FAMILIES).index(family) % FOLDS


def train_without(fold: int | None) -> None:
    samples = [each for each in SAMPLES if each.family not in FAMILIES or fold_of(each.family) != fold]
    (SHIPPED if fold is None else WORK / f"without-{fold}.txt").write_text(model_text(train(samples)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out-only", action="store_true", help="leave the shipped model as it is")
    arguments = parser.parse_args()
    (WORK / "pools").mkdir(parents=True, exist_ok=True)
    sources = list(write_tables(DATA, WORK / "tables"))
    with multiprocessing.Pool() as workers:
        workers.map(store_pool, sources, 1)
    alike = Counter((source.family, source.is_variant) for source in sources)
    for source in sources:
        share = MADE_UP if source.family not in FAMILIES else VARIANTS if source.is_variant else AS_IT_IS
        SAMPLES.append(sample_of(source, share / alike[source.family, source.is_variant]))
    with multiprocessing.get_context("fork").Pool() as workers:
        workers.map(train_without, [*([] if arguments.held_out_only else [None]), *range(FOLDS)], 1)
    unseen = {name: f"without-{fold_of(family)}.txt" for family, names in FAMILIES.items() for name in names}
    (WORK / "held-out.json").write_text(json.dumps(unseen, indent=1))


if __name__ == "__main__":
    main()
