"""Draws the network's training sequences: stretches of records, altered and spliced."""

from collections.abc import Sequence

import numba
import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.rhythm.intervals import HISTORY, N_FEATURES, describe_interval
from ecgmon.algorithms.rhythm.network import Singles
from scripts.af import augment
from scripts.af.gru import CHUNK
from scripts.af.records import Record, is_possible

LENGTH = 5 * CHUNK

# Hard cases are drawn far more often than they occur.
_SHARES = {
    "af": 0.35,
    "irregular": 0.22,
    "calm": 0.21,
    "change": 0.05,
    "made_up_sinus": 0.11,
    "made_up_block": 0.03,
    "made_up_af": 0.03,
}
_DRY_STRAP_SHARE = 0.05


class Stretches:
    """Finds stretches of each kind of rhythm in some records."""

    def __init__(self, records: Sequence[Record]) -> None:
        self._series = [(record.rr, record.af) for record in records]
        self._places = [_places(rr, af) for rr, af in self._series]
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


def _places(rr: Floats, af: Floats) -> dict[str, np.ndarray]:
    jumps = np.abs(np.diff(np.log(rr), prepend=np.log(rr[:1]))) > 0.07
    irregular = uniform_filter1d(jumps.astype(float), 31) > 0.35
    return {
        "af": np.flatnonzero(af == 1),
        "irregular": np.flatnonzero((af == 0) & irregular),
        "calm": np.flatnonzero((af == 0) & ~irregular),
        "change": np.flatnonzero(np.abs(np.diff(af)) == 1),
    }


def draw_piece(rng: Generator, stretches: Stretches, n: int) -> tuple[Floats, Floats]:
    """Up to `n` intervals of one kind of rhythm as a heart might beat them, and their labels."""
    kind = str(rng.choice(list(_SHARES), p=list(_SHARES.values())))
    if kind == "made_up_sinus":
        rr, af = augment.made_up_sinus(rng, n), np.zeros(n)
    elif kind == "made_up_block":
        rr, af = augment.made_up_block(rng, n), np.zeros(n)
    elif kind == "made_up_af":
        rr, af = augment.made_up_af(rng, n), np.ones(n)
    else:
        rr, af = stretches.draw(rng, kind, n)
        rr = rr * np.exp(rng.normal(0, 0.12))
    if kind == "calm" and not af.any() and rng.random() < 0.3:
        rr = augment.exaggerate(rng, rr)
    if not af.any() and rng.random() < {"calm": 0.5, "made_up_sinus": 0.25}.get(kind, 0.05):
        rr = augment.with_ectopy(rng, rr)
    if (af == 1).all() and rng.random() < 0.3:
        rr = augment.vary_af(rng, rr)
    return rr, af


def _sequence(rng: Generator, stretches: Stretches) -> tuple[Floats, Floats]:
    intervals, labels = np.empty(0), np.empty(0)
    while len(intervals) < LENGTH:
        n = LENGTH if rng.random() < 0.6 else rng.integers(25, 170)
        rr, af = draw_piece(rng, stretches, n)
        if rng.random() < _DRY_STRAP_SHARE:
            rr = augment.from_dry_strap(rng, n)
            af = np.zeros(len(rr))
        elif rng.random() < 0.2 and len(rr) > 8:
            rr, af = augment.with_faults(rng, rr, af, worst=0.12 if af.any() else 0.35)
        rr = augment.as_measured(rng, rr)
        possible = is_possible(rr)
        intervals, labels = np.append(intervals, rr[possible]), np.append(labels, af[possible])
    return intervals[:LENGTH], labels[:LENGTH]


@numba.njit
def describe_intervals(rr: Floats, breaks: np.ndarray, out: Singles) -> None:
    """Fill `out[beat, feature]` for one stream."""
    history = np.zeros(HISTORY)
    for beat in range(len(rr)):
        describe_interval(history, rr[beat], breaks[beat], out[beat])


def draw_sequences(records: Sequence[Record], count: int, seed: int) -> tuple[Singles, Singles]:
    """Features `[sequence, beat, feature]` and labels `[sequence, beat]`."""
    rng = np.random.default_rng(seed)
    stretches = Stretches(records)
    features = np.empty((count, LENGTH, N_FEATURES), np.float32)
    labels = np.empty((count, LENGTH), np.float32)
    for row in range(count):
        rr, labels[row] = _sequence(rng, stretches)
        breaks = rng.random(LENGTH) < rng.choice([0, 0, 0, 0.01, 0.1])
        breaks[0] = True
        describe_intervals(rr, breaks, features[row])
    return features, labels
