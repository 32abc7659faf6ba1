"""Trains one member of the committee, by back-propagation through time in NumPy."""

from collections.abc import Iterator

import numpy as np

from ecgmon.algorithms.rhythm.intervals import N_FEATURES
from ecgmon.algorithms.rhythm.network import LAG, UNITS, Singles

Weights = dict[str, Singles]

BATCH = 96
CHUNK = 96  # beats through which a gradient flows; the memory itself carries on
_RATE = 0.008
_DECAY = 0.03


def initial_weights(rng: np.random.Generator) -> Weights:
    shapes = {
        "embed": (N_FEATURES, UNITS),
        "drive": (UNITS, 3 * UNITS),
        "recur": (UNITS, 3 * UNITS),
        "read": (UNITS, LAG + 1),
    }
    weights = {
        name: np.vstack([rng.normal(0, 0.7 / rows**0.5, (rows, columns)), np.zeros(columns)])
        for name, (rows, columns) in shapes.items()
    }
    weights["drive"][-1, :UNITS] = np.linspace(-1, 3.5, UNITS)  # memories of 1 to 30 beats
    return {name: w.astype(np.float32) for name, w in weights.items()}


def train(features: Singles, labels: Singles, rows: np.ndarray, steps: int, seed: int) -> Weights:
    """Fit with AdamW to the chosen `rows` of `features[sequence, beat, feature]`."""
    rng = np.random.default_rng(seed)
    weights = initial_weights(rng)
    mean = {name: np.zeros_like(w) for name, w in weights.items()}
    square = {name: np.zeros_like(w) for name, w in weights.items()}
    memory = np.zeros((BATCH, UNITS), np.float32)
    chunks = _chunks(features, labels, rows, rng)
    for step in range(1, steps + 1):
        fresh, x, targets = next(chunks)
        _, slopes, memory = gradient(weights, x, targets, memory * (not fresh))
        norm = sum(float((g**2).sum()) for g in slopes.values()) ** 0.5
        rate = _RATE * min(step / 50, 1 - step / steps + 0.01)
        for name, w in weights.items():
            slope = slopes[name] / max(1.0, 2 * norm)
            mean[name] += 0.1 * (slope - mean[name])
            square[name] += 0.01 * (slope**2 - square[name])
            w -= rate * (mean[name] / (np.sqrt(square[name]) + 1e-7) + _DECAY * w)
    return weights


def _chunks(
    features: Singles, labels: Singles, rows: np.ndarray, rng: np.random.Generator
) -> Iterator[tuple[bool, Singles, Singles]]:
    """Whether a chunk starts its sequences, its features, and the label at each lag."""
    while True:
        chosen = rng.choice(rows, BATCH)
        x = np.ascontiguousarray(features[chosen].transpose(1, 0, 2))
        y = np.pad(labels[chosen].T, ((LAG, 0), (0, 0)), mode="edge")
        targets = np.stack([y[LAG - k : len(y) - k] for k in range(LAG + 1)], axis=-1)
        for start in range(0, len(x), CHUNK):
            yield start == 0, x[start : start + CHUNK], targets[start : start + CHUNK]


def gradient(
    weights: Weights, x: Singles, targets: Singles, memory: Singles
) -> tuple[Singles, Weights, Singles]:
    """The log-odds for `x[beat, sequence]`, the slope of their cross-entropy, and the memory."""
    embedded = np.maximum(_layer(x, weights["embed"]), 0)
    states, gates = _forward(_layer(embedded, weights["drive"]), weights["recur"], memory)
    odds = _layer(states[1:], weights["read"])
    d_odds = (_logistic(odds) - targets) / targets.size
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
    states, gates = [memory], []
    for now in driven:
        recalled = states[-1] @ recur[:-1] + recur[-1]
        keep = _logistic(now[:, :UNITS] + recalled[:, :UNITS])
        recall = _logistic(now[:, UNITS:-UNITS] + recalled[:, UNITS:-UNITS])
        echo = recall * recalled[:, -UNITS:]
        news = np.tanh(now[:, -UNITS:] + echo)
        kept = keep * (states[-1] - news)
        states.append(news + kept)
        gates.append((keep, recall, echo, news, kept))
    return np.stack(states), gates


def _backward(
    d_states: Singles, recur: Singles, gates: list[tuple[Singles, ...]]
) -> tuple[Singles, Singles]:
    d_driven = np.empty((*d_states.shape[:2], 3 * UNITS), d_states.dtype)
    d_recalled = np.empty_like(d_driven)
    backwards = np.ascontiguousarray(recur[:-1].T)
    carried = np.zeros_like(d_states[0])
    for beat in reversed(range(len(gates))):
        keep, recall, echo, news, kept = gates[beat]
        d_state = d_states[beat] + carried
        d_renewed = d_state * (1 - keep)
        d_news = d_renewed * (1 - news * news)
        d_recalled[beat, :, :UNITS] = d_renewed * kept
        d_recalled[beat, :, UNITS:-UNITS] = d_news * echo * (1 - recall)
        d_recalled[beat, :, -UNITS:] = d_news * recall
        d_driven[beat] = d_recalled[beat]
        d_driven[beat, :, -UNITS:] = d_news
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
