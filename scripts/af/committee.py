"""Fits a committee in which each member is kept from one fold, and runs members over arrays."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numba
import numpy as np

from ecgmon.algorithms.rhythm.network import LAG, Singles, Weights, step
from scripts.af.gru import Batch, Recipe, initial_weights, train
from scripts.training.folds import FOLDS

# Endless batches from everyone outside the given fold.
Lessons = Callable[[int, np.random.Generator], Iterator[Batch]]


def fit_committee(lessons: Lessons, features: int, recipe: Recipe) -> Weights:
    members = []
    for fold in range(FOLDS):
        rng = np.random.default_rng(fold)
        weights = initial_weights(rng, features, recipe.units)
        members.append(train(weights, lessons(fold, rng), recipe))
    return Weights(*(np.stack([member[layer] for member in members]) for layer in Weights._fields))


def save(weights: Weights, path: Path) -> None:
    """Half precision is far finer than the fit, and halves the file."""
    np.savez(path, **{name: w.astype(np.float16) for name, w in weights._asdict().items()})


def side_by_side(sequences: Singles) -> Singles:
    """From `[sequence, beat, ...]` to `[beat, sequence, ...]`."""
    return np.ascontiguousarray(sequences.swapaxes(0, 1))


def member_odds(weights: Weights, member: int, features: Singles) -> Singles:
    """What one member says after each of a stream's beats: `[beat, lag]`."""
    return _run(*(layer[member : member + 1] for layer in weights), features)


@numba.njit
def _run(
    embed: Singles, drive: Singles, recur: Singles, read: Singles, features: Singles
) -> Singles:
    units = embed.shape[2]
    memory, scratch = np.zeros((1, units), np.float32), np.zeros((3, 3 * units), np.float32)
    odds = np.empty((len(features), LAG + 1), np.float32)
    for beat in range(len(features)):
        step(embed, drive, recur, read, features[beat], memory, scratch, odds[beat])
    return odds
