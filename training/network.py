"""A network of one hidden layer that can be held to rise or fall with an input."""

from dataclasses import dataclass

import numpy as np

from pools import Array

BATCH = 512
RATE = 0.01
DECAY = 3e-5


def probability_of(log_odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-np.clip(log_odds, -40, 40))))


@dataclass
class Network:
    weights: Array
    biases: Array
    output: Array
    bias: Array

    def __call__(self, inputs: Array) -> Array:
        return np.asarray(np.maximum(inputs @ self.weights + self.biases, 0) @ self.output + self.bias)

    def rows(self) -> list[Array]:
        """In the order of the model's file."""
        return [*self.weights, self.biases, self.output, self.bias]


@dataclass
class Examples:
    names: list[str]  # A network must rise with an input whose name starts with `+`, and fall with `-`.
    inputs: Array
    is_match: Array
    weights: Array
    known_odds: Array  # Added to the network's, so that it need not learn them.


def fit(examples: Examples, units: int, steps: int, seed: int) -> Network:
    """By Adam, on the logistic loss. Half of the units add and half subtract, and their weights keep the signs that
    make the sum monotone."""
    rng = np.random.default_rng(seed)
    sides = np.where(np.arange(units) % 2, -1, 1).astype(np.float32)
    signs = np.outer([{"+": 1, "-": -1}.get(name[0], 0) for name in examples.names], sides)
    mean = np.average(examples.inputs[::10], 0, examples.weights[::10]).astype(np.float32)
    start = rng.normal(size=signs.shape) / np.sqrt(len(signs))
    weights = np.where(signs == 0, start, abs(start) * signs / 2).astype(np.float32)
    biases, output, bias = (rng.normal(size=units) * 0.3).astype(np.float32), sides * 0.3, np.zeros(1, np.float32)
    parts = [weights, biases, output, bias]
    moments = [(np.zeros_like(part), np.zeros_like(part)) for part in parts]
    totals = np.cumsum(examples.weights, dtype=float)
    batches = np.searchsorted(totals, np.sort(rng.random(steps * BATCH)) * totals[-1])
    for step, batch in enumerate(rng.permutation(batches).reshape(steps, BATCH)):
        inputs = examples.inputs[batch] - mean
        hidden = np.maximum(inputs @ weights + biases, 0)
        error = (probability_of(hidden @ output + bias + examples.known_odds[batch]) - examples.is_match[batch]) / BATCH
        back = np.outer(error, output) * (hidden > 0)
        slopes = inputs.T @ back + DECAY * weights, back.sum(0), error @ hidden + DECAY * output, error.sum()
        rate = RATE * min(1, 2 * (1 - step / steps))
        for part, slope, (first, second) in zip(parts, slopes, moments, strict=True):
            first += 0.1 * (slope - first)
            second += 0.01 * (slope * slope - second)
            part -= rate * first / (np.sqrt(second / (1 - 0.99 ** (step + 1))) + 1e-7)
        weights[weights * signs < 0] = 0
        output[output * sides < 0] = 0
    return Network(weights, biases - mean @ weights, output, bias)


def fit_mean(examples: Examples, networks: int, units: int, steps: int) -> Network:
    """The mean of several networks, which varies less from table to table than one does, as one network."""
    members = [fit(examples, units // networks, steps, seed) for seed in range(networks)]
    return Network(
        np.hstack([each.weights for each in members]),
        np.hstack([each.biases for each in members]),
        np.hstack([each.output for each in members]) / networks,
        np.mean([each.bias for each in members], 0),
    )
