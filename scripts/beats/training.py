"""Fits one network by Adam on the cross-entropy."""

import numpy as np
from scipy.special import expit

from ecgmon.algorithms.beats.network import SECOND
from ecgmon.algorithms.beats.state import HIDDEN, Record
from scripts.beats.lessons import Lesson

_BATCH = 512
_DECAY = 0.05
_OUTPUT_WEIGHTS = np.array([1.0, 0.1], np.float32)  # the second output is the lesser matter
Weights = list[np.ndarray]


def random_weights(rng: np.random.Generator, cues: int) -> Weights:
    weights = []
    for inputs, outputs in ((cues, HIDDEN), (HIDDEN, SECOND), (SECOND, 2)):
        weights += [rng.standard_normal((inputs, outputs)) / np.sqrt(inputs), np.zeros(outputs)]
    return [part.astype(np.float32) for part in weights]


def store(weights: Weights, network: Record) -> None:
    first, network["first_bias"], second, network["second_bias"], *last = weights
    network["first"][: len(first)], network["second"] = first, second.T
    network["last"], network["last_bias"] = last


def _gradients(weights: Weights, cues: np.ndarray, targets: np.ndarray, say: np.ndarray) -> Weights:
    first = np.maximum(cues @ weights[0] + weights[1], 0)
    second = np.maximum(first @ weights[2] + weights[3], 0)
    error = (expit(second @ weights[4] + weights[5]) - targets) * say
    error[np.abs(error) < 1e-9] = 0  # subnormal numbers are very slow
    second_error = (error @ weights[4].T) * (second > 0)
    first_error = (second_error @ weights[2].T) * (first > 0)
    layers = ((cues, first_error), (first, second_error), (second, error))
    return [part for inputs, errors in layers for part in (inputs.T @ errors, errors.sum(axis=0))]


def train(
    rng: np.random.Generator, weights: Weights, lesson: Lesson, steps: int, rate: float
) -> None:
    """Improve `weights` in place, with a learning rate that falls from `rate` to nothing."""
    say = lesson.weights[:, None] * _OUTPUT_WEIGHTS * np.isfinite(lesson.targets)
    targets = np.nan_to_num(lesson.targets)
    means = [np.zeros_like(part) for part in weights]
    squares = [np.zeros_like(part) for part in weights]
    for step in range(1, steps + 1):
        rows = rng.integers(len(targets), size=_BATCH)
        gradients = _gradients(weights, lesson.cues[rows], targets[rows], say[rows])
        pace = rate * min(step / 100, 1 - step / steps)
        for part, gradient, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient + 1e-12 - mean)
            square += max(0.005, 1 / step) * (gradient * gradient + 1e-12 - square)
            part -= pace * (mean / (np.sqrt(square) + 1e-4) + _DECAY * part)
