"""Draws the network's training sequences: stretches of records, altered and spliced."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.rhythm.timing import TIMING_FEATURES
from scripts.af import augment, rhythms
from scripts.af.features import timing_features
from scripts.af.records import Record, is_possible

LENGTH = 240

# Hard cases are drawn far more often than they occur.
_REAL = {"af": 0.38, "irregular": 0.12, "ectopic": 0.07, "calm": 0.14, "change": 0.05}
_MADE_UP = {
    rhythms.made_up_sinus: 0.06,
    rhythms.made_up_youth: 0.06,
    rhythms.made_up_atrial_ectopy: 0.06,
    rhythms.made_up_block: 0.03,
    rhythms.made_up_af: 0.03,
}
_KINDS = [*_REAL, *_MADE_UP]
_CUMULATIVE = np.cumsum([*_REAL.values(), *_MADE_UP.values()])
_ADDED_ECTOPY = {"calm": 0.5, rhythms.made_up_sinus: 0.25}
_STRAP_SHARE = 0.09


class Stretches:
    """Finds stretches of each kind of rhythm in some records."""

    def __init__(self, records: Sequence[Record]) -> None:
        self._series = [(record.rr, record.af) for record in records]
        self._places = [_places(record) for record in records]
        self._odds = {}
        for kind in self._places[0]:
            # A day counts for more than a minute, but people count for more than hours.
            weight = np.array([len(places[kind]) for places in self._places]) ** 0.5
            self._odds[kind] = np.cumsum(weight) / weight.sum()

    def draw(self, rng: Generator, kind: str, n: int) -> tuple[Floats, Floats]:
        """Up to `n` intervals and their labels."""
        record = int(np.searchsorted(self._odds[kind], rng.random()))
        rr, af = self._series[record]
        centre = rng.choice(self._places[record][kind])
        start = max(0, min(centre - n // 2, len(rr) - n))
        return rr[start : start + n], af[start : start + n]


def _places(record: Record) -> dict[str, np.ndarray]:
    rr, af = record.rr, record.af
    jumps = np.abs(np.diff(np.log(rr), prepend=np.log(rr[:1]))) > 0.07
    irregular = uniform_filter1d(jumps.astype(float), 31) > 0.35
    return {
        "af": np.flatnonzero(af == 1),
        "irregular": np.flatnonzero((af == 0) & irregular),
        "ectopic": np.flatnonzero(record.ectopic),
        "calm": np.flatnonzero((af == 0) & ~irregular),
        "change": np.flatnonzero(np.abs(np.diff(af)) == 1),
    }


def draw_piece(rng: Generator, stretches: Stretches, n: int) -> tuple[Floats, Floats]:
    """Up to `n` intervals of one kind of rhythm as a heart might beat them, and their labels."""
    kind = _KINDS[np.searchsorted(_CUMULATIVE, rng.random() * _CUMULATIVE[-1])]
    if kind in _MADE_UP:
        rr, af = kind(rng, n), np.full(n, float(kind is rhythms.made_up_af))
    else:
        rr, af = stretches.draw(rng, kind, n)
        rr = rr * np.exp(rng.normal(0, 0.12))
    if kind == "calm" and not af.any() and rng.random() < 0.3:
        if rng.random() < 0.4:
            rr = augment.quicken_breath(rng, rr)
        rr, af = augment.exaggerate(rng, rr), af[: len(rr)]
    if not af.any() and rng.random() < _ADDED_ECTOPY.get(kind, 0.05):
        rr = augment.with_ectopy(rng, rr)
    if (af == 1).all() and rng.random() < 0.3:
        rr = augment.vary_af(rng, rr)
    return rr, af


def _sequence(rng: Generator, stretches: Stretches) -> tuple[Floats, Floats]:
    intervals, labels = np.empty(0), np.empty(0)
    while len(intervals) < LENGTH:
        n = LENGTH if rng.random() < 0.6 else rng.integers(25, 170)
        rr, af = draw_piece(rng, stretches, n)
        if rng.random() < _STRAP_SHARE:
            rr = (rhythms.from_dry_strap, rhythms.from_loose_strap)[int(rng.random() < 0.6)](rng, n)
            af = np.zeros(len(rr))
        elif rng.random() < 0.2 and len(rr) > 8:
            rr, af = augment.with_faults(rng, rr, af, worst=0.12 if af.any() else 0.35)
        rr = augment.as_measured(rng, rr)
        possible = is_possible(rr)
        intervals, labels = np.append(intervals, rr[possible]), np.append(labels, af[possible])
    return intervals[:LENGTH], labels[:LENGTH]


def draw_sequences(records: Sequence[Record], count: int, seed: int) -> tuple[np.ndarray, ...]:
    """Features `[sequence, beat, feature]` and labels `[sequence, beat]`."""
    rng = np.random.default_rng(seed)
    stretches = Stretches(records)
    features = np.empty((count, LENGTH, TIMING_FEATURES), np.float16)
    labels = np.empty((count, LENGTH), np.float16)
    for row in range(count):
        rr, labels[row] = _sequence(rng, stretches)
        breaks = rng.random(LENGTH) < rng.choice([0, 0, 0, 0.01, 0.1])
        breaks[0] = True
        features[row] = timing_features(rr, breaks)
    return features, labels
