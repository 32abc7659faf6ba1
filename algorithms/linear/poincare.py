"""The Poincaré plot's ellipse, at any lag (Henriques et al. 2020, 3.2)."""

import math
from contextlib import suppress

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.linear.time_domain import combined
from ecgmon.algorithms.parameters import Delay
from ecgmon.algorithms.series import Series, Undefined, moments

_MOST_POINTS = 5000


@estimator(3, constant=True)
def sd1(rr: Series, lag: Delay = 1, max_lag: Delay = 10) -> float:
    """The spread across the line of identity, in ms: the SD of (x[i] − x[i + lag]) / √2.

    The curve of SD1 and SD2 runs over lags 1 to `max_lag`.
    """
    _draw(rr, max_lag)
    return rr.shared(_axis, -1.0, lag)


@estimator(3, constant=True)
def sd2(rr: Series, lag: Delay = 1, max_lag: Delay = 10) -> float:
    """The spread along the line of identity, in ms: the SD of (x[i] + x[i + lag]) / √2."""
    _draw(rr, max_lag)
    return rr.shared(_axis, 1.0, lag)


@estimator(3)
def sd1_sd2(rr: Series, lag: Delay = 1, max_lag: Delay = 10) -> float:
    """SD1 / SD2: near 1 for a round cloud, and near 0 for a thin one."""
    _draw(rr, max_lag)
    along = rr.shared(_axis, 1.0, lag)
    if not along:
        raise Undefined("SD2 is zero")
    return rr.shared(_axis, -1.0, lag) / along


def _axis(rr: Series, sign: float, lag: int) -> float:
    return moments(combined(rr, sign, lag, least=2))[1] / math.sqrt(2)


def _draw(rr: Series, max_lag: int) -> None:
    if not rr.wants("poincare_lags"):
        return
    rows = []
    with suppress(Undefined):  # the curve ends at the last lag that has pairs
        for lag in range(1, max_lag + 1):
            rows.append((lag, _axis(rr, -1.0, lag), _axis(rr, 1.0, lag)))
    if rows:
        lags, across, along = zip(*rows, strict=True)
        rr.draw("poincare_lags", lag=lags, sd1=across, sd2=along)
    triples = rr.vectors(3, least=0)
    if triples.size:
        x, y, z = triples[:, :: math.ceil(triples.shape[1] / _MOST_POINTS)]
        rr.draw("poincare_points", x=x, y=y, z=z)
