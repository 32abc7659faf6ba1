"""Trains one member of a committee, by back-propagation through time in NumPy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.rhythm.network import LAG, Singles

Weights = dict[str, Singles]

CHUNK = 48  # beats through which a gradient flows; the memory itself carries on


class Recipe(NamedTuple):
    """The size of a member, and how it is trained."""

    units: int
    steps: int
    batch: int
    rate: float
    decay: float


class Batch(NamedTuple):
    """Sequences side by side, indexed by beat and sequence.

    A label is NaN where the rhythm is unknown. `prior` is the log-odds at each lag that the
    network's output is added to.
    """

    features: Singles
    labels: Singles
    prior: Singles | None = None


def initial_weights(rng: np.random.Generator, features: int, units: int) -> Weights:
    shapes = {
        "embed": (features, units),
        "drive": (units, 3 * units),
        "recur": (units, 3 * units),
        "read": (units, LAG + 1),
    }
    weights = {
        name: np.vstack([rng.normal(0, 0.7 / rows**0.5, (rows, columns)), np.zeros(columns)])
        for name, (rows, columns) in shapes.items()
    }
    weights["drive"][-1, :units] = np.linspace(-1, 3.5, units)  # memories of 1 to 30 beats
    return {name: w.astype(np.float32) for name, w in weights.items()}


def train(weights: Weights, batches: Iterator[Batch], recipe: Recipe) -> Weights:
    """Fit `weights` in place, with AdamW."""
    mean = {name: np.zeros_like(w) for name, w in weights.items()}
    square = {name: np.zeros_like(w) for name, w in weights.items()}
    for step, slopes in zip(range(1, recipe.steps + 1), _slopes(weights, batches), strict=False):
        norm = sum(float((g**2).sum()) for g in slopes.values()) ** 0.5
        rate = recipe.rate * min(step / 50, 1 - step / recipe.steps + 0.01)
        for name, w in weights.items():
            slope = slopes[name] / max(1.0, 2 * norm)
            mean[name] += 0.1 * (slope - mean[name])
            square[name] += 0.01 * (slope**2 - square[name])
            w -= rate * (mean[name] / (np.sqrt(square[name]) + 1e-7) + recipe.decay * w)
    return weights


def _slopes(weights: Weights, batches: Iterator[Batch]) -> Iterator[Weights]:
    """The gradient for one chunk after another, at the weights as they then are."""
    for features, labels, prior in batches:
        padded = np.pad(labels, ((LAG, 0), (0, 0)), constant_values=np.nan)
        targets = np.stack([padded[LAG - k : len(padded) - k] for k in range(LAG + 1)], axis=-1)
        memory = np.zeros((labels.shape[1], weights["embed"].shape[1]), np.float32)
        for start in range(0, len(features), CHUNK):
            part = slice(start, start + CHUNK)
            offset = 0.0 if prior is None else prior[part]
            _, slopes, memory = gradient(weights, features[part], targets[part], memory, offset)
            yield slopes


def gradient(
    weights: Weights, x: Singles, targets: Singles, memory: Singles, prior: Singles | float = 0.0
) -> tuple[Singles, Weights, Singles]:
    """The log-odds for `x[beat, sequence]`, the slope of their cross-entropy, and the memory."""
    embedded = np.maximum(_layer(x, weights["embed"]), 0)
    states, gates = _forward(_layer(embedded, weights["drive"]), weights["recur"], memory)
    odds = _layer(states[1:], weights["read"]) + prior
    d_odds = np.where(np.isnan(targets), 0, _logistic(odds) - targets) / targets.size
    d_driven, d_recalled = _backward(_back(d_odds, weights["read"]), weights["recur"], gates)
    slopes = {
        "embed": _slope(x, _back(d_driven, weights["drive"]) * (embedded > 0)),
        "drive": _slope(embedded, d_driven),
        "recur": _slope(states[:-1], d_recalled),
        "read": _slope(states[1:], d_odds),
    }
    return odds, slopes, states[-1]


def _forward(
    driven: Singles, recur: Singles, memory: Singles
) -> tuple[Singles, list[tuple[Singles, ...]]]:
    states, gates, units = [memory], [], memory.shape[1]
    for now in driven:
        recalled = states[-1] @ recur[:-1] + recur[-1]
        keep = _logistic(now[:, :units] + recalled[:, :units])
        recall = _logistic(now[:, units:-units] + recalled[:, units:-units])
        echo = recall * recalled[:, -units:]
        news = np.tanh(now[:, -units:] + echo)
        kept = keep * (states[-1] - news)
        states.append(news + kept)
        gates.append((keep, recall, echo, news, kept))
    return np.stack(states), gates


def _backward(
    d_states: Singles, recur: Singles, gates: list[tuple[Singles, ...]]
) -> tuple[Singles, Singles]:
    units = d_states.shape[2]
    d_driven = np.empty((*d_states.shape[:2], 3 * units), d_states.dtype)
    d_recalled = np.empty_like(d_driven)
    backwards = np.ascontiguousarray(recur[:-1].T)
    carried = np.zeros_like(d_states[0])
    for beat in reversed(range(len(gates))):
        keep, recall, echo, news, kept = gates[beat]
        d_state = d_states[beat] + carried
        d_renewed = d_state * (1 - keep)
        d_news = d_renewed * (1 - news * news)
        d_recalled[beat, :, :units] = d_renewed * kept
        d_recalled[beat, :, units:-units] = d_news * echo * (1 - recall)
        d_recalled[beat, :, -units:] = d_news * recall
        d_driven[beat] = d_recalled[beat]
        d_driven[beat, :, -units:] = d_news
        carried = d_state * keep + d_recalled[beat] @ backwards
    return d_driven, d_recalled


def _flat(values: Singles) -> Singles:
    return values.reshape(-1, values.shape[-1])


def _layer(inputs: Singles, weights: Singles) -> Singles:
    out = _flat(inputs) @ weights[:-1]
    out += weights[-1]
    return out.reshape(*inputs.shape[:2], -1)


def _back(d_out: Singles, weights: Singles) -> Singles:
    return (_flat(d_out) @ weights[:-1].T).reshape(*d_out.shape[:2], -1)


def _slope(inputs: Singles, d_out: Singles) -> Singles:
    d_out = _flat(d_out)
    return np.vstack([_flat(inputs).T @ d_out, np.ones(len(d_out), d_out.dtype) @ d_out])


def _logistic(x: Singles) -> Singles:
    return 0.5 + 0.5 * np.tanh(0.5 * x)
