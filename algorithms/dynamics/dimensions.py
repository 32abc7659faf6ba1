"""The dimension of the attractor (Henriques et al. 2020, 3.4; Nayak et al. 2018, 3.3).

Each is estimated in embeddings of 1 to `max_m` dimensions. It has saturated where three
successive estimates lie within `flat` of each other; the mean of the flattest three is the answer.
Otherwise the estimate at `max_m` is flagged, as is usual for heartbeats and for any noise.
"""

import math
from typing import Annotated, Literal

import numpy as np

from ecgmon.algorithms.dynamics.correlation_sum import scaling_slopes
from ecgmon.algorithms.dynamics.embedding import MAX_M, THEILER
from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.numerics.fitting import slope
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive, Share, Theiler
from ecgmon.algorithms.series import Series, Undefined, delay_vectors

Saturation = Literal["plateau", "model"]

_NEIGHBOURS, _LARGEST_SHARE = 50, 0.05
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
    max_share = max_share or min(_NEIGHBOURS / len(starts), _LARGEST_SHARE)
    rr.choose(max_share=max_share)
    slopes = scaling_slopes(vectors, starts, theiler, max_share / 10**decades, max_share)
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
    windows = [values[first : first + _PLATEAU] for first in range(len(values) - _PLATEAU + 1)]
    spreads = [(max(w) - min(w), first) for first, w in enumerate(windows) if math.isfinite(sum(w))]
    if plateaus := [(spread, first) for spread, first in spreads if spread <= flat]:
        first = min(plateaus)[1]
        rr.choose(m=first + 1)
        return sum(windows[first]) / _PLATEAU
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
