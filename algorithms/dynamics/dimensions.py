"""The dimension of the attractor (Henriques et al. 2020, 3.4; Nayak et al. 2018, 3.3).

Each is estimated in embeddings of 1 to `max_m` dimensions. It has saturated where three
successive estimates lie within `flat` of each other; the mean of the flattest three is the answer.
Otherwise the estimate at `max_m` is flagged, as is usual for heartbeats and for any noise.
"""

import math
from typing import Annotated, Literal

import numpy as np

from ecgmon.algorithms.dynamics.embedding import MAX_M, THEILER
from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.cores import sum_of_parts
from ecgmon.algorithms.numerics.distances import EUCLIDEAN, add_coordinate
from ecgmon.algorithms.numerics.fitting import slope
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive, Share, Theiler
from ecgmon.algorithms.series import Series, Undefined, delay_vectors

Saturation = Literal["plateau", "model"]

# A squared distance is binned by its exponent and the first two bits of its mantissa, which
# needs no logarithm. The bins run from 2^−40 to 2^16 times the variance.
_SHIFT, _BINS = 50, 224
_FIRST_CODE = (1023 - 40) * 4
_SQUARED_RADII = ((np.arange(1, _BINS + 1) + _FIRST_CODE) << _SHIFT).view(np.float64)
_LOG_RADII = np.log(_SQUARED_RADII) / 2
_FEWEST_PAIRS, _NEIGHBOURS, _LARGEST_SHARE = 20, 50, 0.05
_PLATEAU = 3


@estimator(100, quadratic=True)
def correlation_dimension(
    rr: Series,
    max_m: Dimension = MAX_M,
    delay: Delay = 1,
    theiler: Theiler = THEILER,
    max_share: Share | None = None,
    decades: Annotated[float, Between(0.1, 10)] = 2.0,
    flat: Positive = 0.15,
    saturation: Saturation = "plateau",
) -> float:
    """D2 by Grassberger and Procaccia: the slope of log C(r) on log r (Henriques, eqs. 8 to 10).

    C(r) is the share of pairs within a Euclidean distance r, leaving out those within `theiler`
    beats. The slope is fitted over `decades` of C up to `max_share`: by default 50 neighbours a
    state, and at most 5 %, so that r shrinks as the series grows. With
    `saturation="model"`, the answer is D2 of d(m) = D2 (1 − e^(−km)) fitted to all the slopes.
    """
    starts = rr.starts((max_m - 1) * delay, FEWEST_STATES)
    vectors = delay_vectors(rr.x / rr.sd, starts, max_m, delay)
    counts = sum_of_parts(
        lambda part, parts: _pairs_by_radius(vectors, starts, theiler, part, parts),
        vectors.size * len(starts) / 2,
    )
    max_share = max_share or min(_NEIGHBOURS / len(starts), _LARGEST_SHARE)
    rr.choose(max_share=max_share)
    slopes = _scaling_slopes(counts, max_share / 10**decades, max_share)
    rr.draw("correlation_dimension", m=range(1, max_m + 1), dimension=slopes)
    return _saturated(rr, slopes, flat, saturation)


@estimator(100, quadratic=True)
def information_dimension(
    rr: Series,
    max_m: Dimension = MAX_M,
    delay: Delay = 1,
    theiler: Theiler = THEILER,
    neighbours: Annotated[int, Between(4, 200)] | None = None,
    references: Annotated[int, Between(10, 10_000)] = 1000,
    flat: Positive = 0.15,
    saturation: Saturation = "plateau",
) -> float:
    """D1, the limit of ⟨log p⟩ / log r (Nayak, eq. 17), from balls of fixed mass p.

    A few hundred beats cannot fill a grid of boxes in more than two dimensions. So r is the
    distance to the k-th of `neighbours`, around at most `references` evenly spaced states, and
    ⟨ln r⟩ rises by 1 / D1 with ψ(k), which is ln p without its bias for small k.
    """
    starts = rr.starts((max_m - 1) * delay, FEWEST_STATES)
    vectors, stride = delay_vectors(rr.x, starts, max_m, delay), math.ceil(len(starts) / references)
    neighbours = neighbours or min(max(len(starts) // 50, 12), 64)
    rr.choose(neighbours=neighbours)
    found = nearest(
        vectors, starts, theiler, k=neighbours, every_dimension=True, identical=True, stride=stride
    )
    # The nearest quarter are not fitted: a coarse clock distorts their distances most.
    first = neighbours // 4
    log_mass = np.cumsum(1 / np.arange(1, neighbours))[first - 1 :]  # ψ(k), but for a constant
    estimates = np.full(max_m, math.nan)
    for m, distances in enumerate(found.distance[:, :, first:]):
        usable = distances[(distances[:, 0] > 0) & (distances[:, -1] < math.inf)]
        if 2 * len(usable) > len(distances):
            rise = slope(log_mass, np.log(usable).mean(axis=0))
            estimates[m] = 1 / rise if rise > 0 else math.nan
    # Far above the embedding's own dimension, an estimate shows only the ties of a coarse clock.
    estimates[estimates > 1.5 * np.arange(1, max_m + 1)] = math.nan
    rr.draw("information_dimension", m=range(1, max_m + 1), dimension=estimates)
    return _saturated(rr, estimates, flat, saturation)


def _saturated(rr: Series, estimates: Floats, flat: float, saturation: str) -> float:
    values = estimates.tolist()
    if math.isnan(values[-1]):
        raise Undefined("the distances between states have no range over which they scale")
    if saturation == "model":
        return _fitted_limit(rr, estimates)
    windows = [estimates[first : first + _PLATEAU] for first in range(len(values) - _PLATEAU + 1)]
    spreads = [(window.max() - window.min(), first) for first, window in enumerate(windows)]
    if plateaus := [(spread, first) for spread, first in spreads if spread <= flat]:
        first = min(plateaus)[1]
        rr.choose(m=first + 1)
        return float(windows[first].mean())
    rr.choose(m=len(values))
    rr.flag("never saturates: this is the estimate at the largest dimension tried")
    return float(values[-1])


def _fitted_limit(rr: Series, estimates: Floats) -> float:
    """The model is linear in its limit, so only its rate k needs a search."""
    m = np.flatnonzero(~np.isnan(estimates)) + 1
    if len(m) < _PLATEAU:
        raise Undefined("too few dimensions have an estimate to fit the model to")
    shapes = -np.expm1(-np.geomspace(0.01, 10, 2000)[:, None] * m)
    limits = shapes @ estimates[m - 1] / (shapes**2).sum(axis=1)
    best = ((limits[:, None] * shapes - estimates[m - 1]) ** 2).sum(axis=1).argmin()
    if shapes[best, -1] < 0.95:
        rr.flag("never saturates: the model's limit lies beyond the dimensions tried")
    return float(limits[best])


@kernel(nogil=True)
def _pairs_by_radius(vectors: Floats, starts: Ints, theiler: int, part: int, parts: int) -> Ints:
    m, count = vectors.shape
    counts, spare, bins = np.zeros((m, _BINS), np.int64), np.empty(count), np.empty(count, np.uint8)
    for i in range(part, count, parts):
        first = i + 1
        while first < count and starts[first] - starts[i] <= theiler:
            first += 1
        row = spare[: count - first]
        for j in range(len(row)):
            row[j] = 0.0
        bits = row.view(np.int64)
        for d in range(m):
            add_coordinate(vectors[d, first:], vectors[d, i], EUCLIDEAN, row)
            for j in range(len(row)):
                bins[j] = min(max(((bits[j] - 1) >> _SHIFT) - _FIRST_CODE, 0), _BINS - 1)
            for j in range(len(row)):
                counts[d, bins[j]] += 1
    return counts


@kernel(nogil=True)
def _scaling_slopes(counts: Ints, min_share: float, max_share: float) -> Floats:
    """Only radii at which C(r) grows count, so the steps of a coarse clock do not flatten it."""
    slopes, log_r, log_c = np.empty(len(counts)), np.empty(_BINS), np.empty(_BINS)
    for d in range(len(counts)):
        pairs = within = used = 0
        for count in counts[d]:
            pairs += count
        for b in range(_BINS):
            within += counts[d, b]
            if b and counts[d, b] and within >= max(min_share * pairs, _FEWEST_PAIRS):
                if within > max_share * pairs and used >= 2:
                    break
                log_r[used], log_c[used] = _LOG_RADII[b], math.log(within)
                used += 1
        slopes[d] = slope(log_r[:used], log_c[:used]) if used >= 2 else math.nan
    return slopes
