"""Choosing the dimension of an embedding (Henriques et al. 2020, A.1; Nayak et al. 2018, 3.1).

Every dimension uses the same vectors: those that are unbroken in the largest.

Both methods compare a gap with the distance to the nearest neighbour. On a coarse clock that
distance is never under one tick, and any series would seem to have one dimension. So such a series
is first dithered: uniform noise `dither_ms` wide, always the same, spreads it over each tick.
"""

import math
from typing import Annotated

import numpy as np

from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive, Share, Theiler
from ecgmon.algorithms.series import Series, delay_vectors

Dither = Annotated[float, Between(0, 1e9)]

MAX_M, THEILER = 10, 10
_RATIO, _SIZE, _NEGLIGIBLE = 10.0, 2.0, 0.01


@estimator(100, quadratic=True)
def dimension_fnn(
    rr: Series,
    max_m: Dimension = MAX_M,
    delay: Delay = 1,
    theiler: Theiler = THEILER,
    ratio: Positive = _RATIO,
    size: Positive = _SIZE,
    negligible: Share = _NEGLIGIBLE,
    dither_ms: Dither | None = None,
) -> float:
    """The first dimension whose share of false nearest neighbours is `negligible` (Kennel).

    A neighbour is false if the next coordinate parts the two by more than `ratio` times their
    Euclidean distance, or takes that distance past `size` SD. If the share never gets so low, the
    dimension with the least is flagged.
    """
    shares = rr.shared(_false_shares, max_m, delay, theiler, ratio, size, _dither(rr, dither_ms))
    rr.draw("false_neighbours", dimension=range(1, max_m + 1), share=shares)
    m = _first_or_best(shares, negligible)
    if shares[m - 1] > negligible:
        rr.flag("false neighbours never vanish: this is the dimension with the fewest")
    return m


def unfolding_dimension(rr: Series, delay: int, theiler: int) -> int:
    """`dimension_fnn` with its usual thresholds, for another measure to use."""
    shares = rr.shared(_false_shares, MAX_M, delay, theiler, _RATIO, _SIZE, _dither(rr, None))
    return _first_or_best(shares, _NEGLIGIBLE)


@estimator(100, quadratic=True)
def dimension_cao(
    rr: Series,
    max_m: Dimension = MAX_M,
    delay: Delay = 1,
    theiler: Theiler = THEILER,
    plateau: Share = 0.85,
    dither_ms: Dither | None = None,
) -> float:
    """The first of three dimensions in a row where Cao's E1 reaches `plateau` (eqs. A1 to A6).

    E1(m) = E(m + 1) / E(m), E being the mean factor by which one more coordinate stretches the
    Chebyshev distance to the nearest neighbour. E2 is the like ratio of the gaps in that
    coordinate, and stays near 1 for noise. If E1 never settles, `max_m` is flagged.
    """
    dither_ms = _dither(rr, dither_ms)
    found = _neighbours(rr, max_m + 1, delay, theiler, dither_ms, chebyshev=True)
    _, stretch, spread = _next_gaps(*found, 0.0, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        e1, e2 = stretch[1:] / stretch[:-1], spread[1:] / spread[:-1]
    rr.draw("cao", dimension=range(1, max_m + 1), e1=e1, e2=np.where(e2 < math.inf, e2, math.nan))
    level = (e1 >= plateau).tolist()
    settled = [m + 1 for m in range(max_m) if all(level[m : m + 3])]
    if not settled:
        rr.flag("E1 never settles: this is the largest dimension tried")
    elif (np.abs(e2 - 1) < 1 - plateau).all():
        rr.flag("E2 stays near 1, as it does for noise")
    return min(settled, default=max_m)


def _dither(rr: Series, width: float | None) -> float:
    """The width as given, else one tick of the clock if that is coarse, else 0."""
    if width is None:
        width = rr.shared(_coarse_tick)
        if width:
            rr.choose(dither_ms=width)
    return width


def _coarse_tick(rr: Series) -> float:
    """The usual gap between values that recur, which corrected beats between ticks seldom do."""
    ordered = np.sort(rr.x)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if 2 * len(repeats) < rr.count or repeats[0] == repeats[-1]:
        return 0.0
    tick = float(np.median(np.diff(np.unique(repeats))))
    steps = np.diff(rr.x)[rr.starts(1)]
    # Coarse means that a typical step could not show a neighbour one tick away to be false.
    return tick if _RATIO * tick >= np.median(np.abs(steps)) else 0.0


def _false_shares(
    rr: Series, max_m: int, delay: int, theiler: int, ratio: float, size: float, dither_ms: float
) -> Floats:
    found = _neighbours(rr, max_m, delay, theiler, dither_ms, chebyshev=False)
    shares: Floats = _next_gaps(*found, ratio, size * rr.sd)[0]
    return shares


def _first_or_best(shares: Floats, negligible: float) -> int:
    return int(np.fmin(np.maximum(shares, negligible), math.inf).argmin()) + 1


def _neighbours(
    rr: Series, max_m: int, delay: int, theiler: int, dither_ms: float, *, chebyshev: bool
) -> tuple[Floats, Ints, Floats]:
    """The vectors, with one coordinate more than is searched, and their nearest neighbours."""
    starts = rr.starts(max_m * delay, FEWEST_STATES)
    x = rr.x + dither_ms * np.random.default_rng(0).random(rr.count) if dither_ms else rr.x
    vectors = delay_vectors(x, starts, max_m + 1, delay)
    found = nearest(vectors[:-1], starts, theiler, every_dimension=True, chebyshev=chebyshev)
    return vectors, *found


@kernel(nogil=True)
def _next_gaps(
    vectors: Floats, index_of: Ints, distances: Floats, ratio: float, size_ms: float
) -> Floats:
    """What the next coordinate does to neighbours: the share false, their stretch and their gap."""
    means = np.empty((3, len(distances)))
    for d in range(len(distances)):
        count, false, stretch, gaps = 0, 0, 0.0, 0.0
        for i in range(distances.shape[1]):
            distance = distances[d, i, 0]
            if distance < math.inf:
                gap = abs(vectors[d + 1, i] - vectors[d + 1, np.uint64(index_of[d, i, 0])])
                false += (gap > ratio * distance) | (distance**2 + gap**2 > size_ms**2)
                count, stretch, gaps = count + 1, stretch + max(gap / distance, 1.0), gaps + gap
        means[0, d], means[1, d], means[2, d] = false / count, stretch / count, gaps / count
    return means
