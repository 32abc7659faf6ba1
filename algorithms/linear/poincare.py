"""The Poincaré plot's ellipse, at any lag (Henriques et al. 2020, 3.2)."""

import math
from contextlib import suppress

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.linear.time_domain import pair_spreads
from ecgmon.algorithms.parameters import Delay
from ecgmon.algorithms.series import Series, Undefined

_MOST_POINTS = 5000
_ROOT_2 = math.sqrt(2)


@estimator(3, constant=True)
def sd1(rr: Series, lag: Delay = 1, max_lag: Delay = 10) -> float:
    """The spread across the line of identity, in ms: the SD of (x[i] − x[i + lag]) / √2.

    The curve of SD1 and SD2 runs over lags 1 to `max_lag`.
    """
    return _axes(rr, lag, max_lag)[0]


@estimator(3, constant=True)
def sd2(rr: Series, lag: Delay = 1, max_lag: Delay = 10) -> float:
    """The spread along the line of identity, in ms: the SD of (x[i] + x[i + lag]) / √2."""
    return _axes(rr, lag, max_lag)[1]


@estimator(3)
def sd1_sd2(rr: Series, lag: Delay = 1, max_lag: Delay = 10) -> float:
    """SD1 / SD2: near 1 for a round cloud, and near 0 for a thin one."""
    across, along = _axes(rr, lag, max_lag)
    if not along:
        raise Undefined("SD2 is zero")
    return across / along


def _axes(rr: Series, lag: int, max_lag: int) -> tuple[float, float]:
    if rr.wants("poincare_lags"):
        _draw(rr, max_lag)
    _, _, steps, sums = pair_spreads(rr, lag, 2)
    return steps / _ROOT_2, sums / _ROOT_2


def _draw(rr: Series, max_lag: int) -> None:
    rows = []
    with suppress(Undefined):  # the curve ends at the last lag that has pairs
        for lag in range(1, max_lag + 1):
            _, _, steps, sums = pair_spreads(rr, lag, 2)
            rows.append((lag, steps / _ROOT_2, sums / _ROOT_2))
    if rows:
        lags, across, along = zip(*rows, strict=True)
        rr.draw("poincare_lags", lag=lags, sd1=across, sd2=along)
    triples = rr.vectors(3, least=0)
    if triples.size:
        x, y, z = triples[:, :: math.ceil(triples.shape[1] / _MOST_POINTS)]
        rr.draw("poincare_points", x=x, y=y, z=z)
