"""Fits the committee that reads intervals."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgmon.algorithms.rhythm.intervals import N_FEATURES
from ecgmon.algorithms.rhythm.network import Weights
from scripts.af.committee import fit_committee, side_by_side
from scripts.af.gru import Batch, Recipe
from scripts.af.records import Record
from scripts.af.sequences import draw_sequences
from scripts.training.folds import FOLDS

RECIPE = Recipe(units=48, steps=6000, batch=64, rate=0.008, decay=0.03)


def fit_intervals(records: Sequence[Record], recipe: Recipe = RECIPE) -> Weights:
    """Each sequence is spliced from the people of one fold, so that it can be held out."""
    count = 2 * recipe.steps
    drawn = [
        draw_sequences([record for record in records if record.fold == fold], count, seed=fold)
        for fold in range(FOLDS)
    ]
    features, labels = map(np.concatenate, zip(*drawn, strict=True))
    folds = np.repeat(np.arange(FOLDS), count)

    def lessons(held_out: int, rng: np.random.Generator) -> Iterator[Batch]:
        allowed = np.flatnonzero(folds != held_out)
        while True:
            rows = rng.choice(allowed, recipe.batch)
            yield Batch(side_by_side(features[rows]), side_by_side(labels[rows]))

    return fit_committee(lessons, N_FEATURES, recipe)
