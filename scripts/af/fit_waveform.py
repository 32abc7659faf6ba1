"""Fits the committee that corrects the interval network's odds from the shapes of beats."""

from collections.abc import Iterator, Sequence

import numba
import numpy as np

from ecgmon.algorithms.rhythm.intervals import N_FEATURES
from ecgmon.algorithms.rhythm.network import Singles, Weights
from ecgmon.algorithms.rhythm.shapes import (
    N_WAVEFORM_FEATURES,
    add_timing,
    describe_shape,
    new_shape_memory,
)
from scripts.af.committee import fit_committee, member_odds, side_by_side
from scripts.af.gru import CHUNK, Batch, Recipe
from scripts.af.sequences import describe_intervals
from scripts.af.tracks import Track
from scripts.training.folds import FOLDS

RECIPE = Recipe(units=16, steps=1200, batch=64, rate=0.008, decay=0.1)
SHARES = {"cinc2017": 0.5, "mitdb": 0.25, "simulated": 0.25}

_LENGTH = 2 * CHUNK


def fit_waveform(tracks: Sequence[Track], first: Weights, recipe: Recipe = RECIPE) -> Weights:
    """Each member corrects the member of `first` that was kept from the same people."""
    rng = np.random.default_rng(0)
    count = 2 * recipe.steps
    drawn = [
        sequence
        for fold in range(FOLDS)
        for source, share in SHARES.items()
        for sequence in _sequences(
            rng, [t for t in tracks if (t.fold, t.source) == (fold, source)], int(share * count)
        )
    ]
    folds, intervals, features, labels = map(np.array, zip(*drawn, strict=True))

    def lessons(held_out: int, rng: np.random.Generator) -> Iterator[Batch]:
        allowed = folds != held_out
        x, y = features[allowed], labels[allowed]
        pairs = zip(intervals[allowed], x, strict=True)
        prior = np.array([complete(first, held_out, *pair) for pair in pairs])
        while True:
            rows = rng.choice(len(x), recipe.batch)
            yield Batch(*(side_by_side(part[rows]) for part in (x, y, prior)))

    return fit_committee(lessons, N_WAVEFORM_FEATURES, recipe)


def describe(track: Track) -> tuple[Singles, Singles]:
    """The features of the intervals, and those of the waveform, which await `complete`."""
    intervals = np.empty((len(track.rr), N_FEATURES), np.float32)
    describe_intervals(track.rr, track.breaks, intervals)
    features = np.empty((len(track.rr), N_WAVEFORM_FEATURES), np.float32)
    _describe_shapes(new_shape_memory(), track.shapes, features)
    return intervals, features


def complete(first: Weights, member: int, intervals: Singles, features: Singles) -> Singles:
    """Run a member of the first committee, add the timing to `features`, and return its odds."""
    odds = member_odds(first, member, intervals)
    _add_timings(intervals, odds, features)
    return odds


def _sequences(
    rng: np.random.Generator, tracks: Sequence[Track], count: int
) -> Iterator[tuple[int, Singles, Singles, Singles]]:
    """Stretches of tracks; short ones are joined end to end. Those with AF are drawn more."""
    tracks = [track for track in tracks if len(track.rr)]
    weight = np.array([2.0 if t.source == "mitdb" and (t.af == 1).any() else 1.0 for t in tracks])
    cumulative = np.cumsum(weight) / weight.sum()
    for _ in range(count):
        parts, missing = [], _LENGTH
        while missing:
            track = tracks[np.searchsorted(cumulative, rng.random())]
            start = rng.integers(max(1, len(track.rr) - missing))
            parts.append([column[start : start + missing] for column in track[2:]])
            missing -= len(parts[-1][0])
        joined = Track(*track[:2], *map(np.concatenate, zip(*parts, strict=True)))
        joined.breaks[0] = True
        yield track.fold, *describe(joined), joined.af.astype(np.float32)


@numba.njit
def _describe_shapes(memory: Singles, shapes: Singles, out: Singles) -> None:
    for beat in range(len(shapes)):
        describe_shape(memory, shapes[beat], out[beat])


@numba.njit
def _add_timings(intervals: Singles, odds: Singles, out: Singles) -> None:
    for beat in range(len(out)):
        add_timing(intervals[beat], odds[beat], out[beat])
