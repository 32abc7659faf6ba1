"""The Hurst exponent, three ways (Henriques et al. 2020, 3.6; Gospodinova et al. 2023, 2.1.1).

DFA's α and the spectral β = 2α − 1 give H only once the series is taken either as stationary
noise (H = α) or as a walk (H = α − 1). `model="auto"` takes noise below α = 1, and the result
states which was applied. Heartbeats are often near α = 1, where H jumps from 1 to 0.
"""

import math
from typing import Annotated, Any, Literal

import numpy as np

from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.fractal.boxes import Box, Order, Sizes, longest_box, spread_sizes
from ecgmon.algorithms.fractal.dfa import box_rule, scaling_exponent
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import log_slope
from ecgmon.algorithms.numerics.welch import welch
from ecgmon.algorithms.parameters import Between
from ecgmon.algorithms.series import Series, Undefined

Model = Literal["auto", "noise", "walk"]

_SHORTEST_WINDOW, _LONGEST_WINDOW = 48, 1024
_NEAR_BOUNDARY = 0.1


@estimator(80, rule=increasing("smallest", "largest"))
def hurst_rs(
    rr: Series, smallest: Box = 10, largest: Box | None = None, sizes: Sizes = 20
) -> float:
    """The slope of log mean(R/S) on log box size, over log-spaced sizes (Gospodinova, eqs. 1 to 4).

    R is the range of a box's cumulative sum about its mean, and S its SD. Constant boxes are left
    out. There is no correction for small boxes, so white noise gives a little over 0.5.
    """
    boxes = spread_sizes(rr, smallest, largest, sizes)
    ranges = _rescaled_ranges(rr.x, rr.edges, boxes)
    exponent = log_slope(boxes, ranges)
    if math.isnan(exponent):
        raise Undefined("at some box size, no box varies")
    rr.draw("rescaled_range", box=boxes, rescaled_range=ranges)
    return exponent


@estimator(80, rule=box_rule)
def hurst_dfa(
    rr: Series,
    smallest: Box = 10,
    largest: Box | None = None,
    sizes: Sizes = 20,
    order: Order = 1,
    model: Model = "auto",
) -> float:
    """H from DFA's α over log-spaced boxes: α for `noise`, and α − 1 for a `walk`."""
    alpha = scaling_exponent(rr, spread_sizes(rr, smallest, largest, sizes), order, False)
    rr.choose(alpha=alpha)
    return _hurst(rr, alpha, model)


@estimator(2 * _SHORTEST_WINDOW)
def hurst_psd(
    rr: Series,
    window: Annotated[int, Between(16, 10**6)] | None = None,
    max_frequency: Annotated[float, Between(1e-4, 0.5)] = 0.125,
    model: Model = "auto",
) -> float:
    """H from the slope −β of Welch's spectrum: (β + 1) / 2 for `noise`, (β − 1) / 2 for a `walk`.

    The fit runs from the second bin, which the taper spares, to `max_frequency` in cycles a
    beat. `window` defaults to half the series, and at most 1,024 beats.
    """
    if window is None:
        window = min(max(longest_box(rr, 2), _SHORTEST_WINDOW), _LONGEST_WINDOW)
    window -= window % 2
    rr.choose(window=window)
    runs, bins = [run for run in rr.runs() if len(run) >= window], int(max_frequency * window)
    if not runs:
        raise Undefined(f"needs {window} intervals without a break")
    if bins < 4:
        raise Undefined("too few frequencies below max_frequency")
    if bins < 20:
        rr.flag("the frequencies span less than a decade")
    power = welch(runs, window, window)[2 : bins + 1]
    if power.min() < 1e-20 * rr.sd**2:
        raise Undefined("some frequencies have no power")
    beta = -log_slope(np.arange(2, bins + 1), power)
    rr.choose(beta=beta)
    return _hurst(rr, (beta + 1) / 2, model)


def _hurst(rr: Series, alpha: float, model: str) -> float:
    if model == "auto":
        model = "noise" if alpha < 1 else "walk"
        if abs(alpha - 1) < _NEAR_BOUNDARY:
            rr.flag("near 1/f noise, where H jumps from 1 (noise) to 0 (walk)")
    rr.choose(model=model)
    exponent = alpha - (model == "walk")
    if not 0 <= exponent <= 1:
        rr.flag(f"outside 0 to 1, so the {model} model does not fit")
    return exponent


@kernel(nogil=True)
def _rescaled_range(x: Floats, start: Any, size: int) -> float:
    """R/S of one box, or 0 if it is constant."""
    shift = squares = height = low = high = 0.0
    for i in range(np.uint64(size)):
        shift += x[start + i] - x[start]
    shift /= size
    for i in range(np.uint64(size)):
        step = x[start + i] - x[start] - shift
        squares += step * step
        height += step
        low = height if height < low else low
        high = height if height > high else high
    return (high - low) / math.sqrt(squares / (size - 1)) if squares > 0 else 0.0


@kernel(nogil=True)
def _rescaled_ranges(x: Floats, edges: Ints, sizes: Ints) -> Floats:
    means = np.empty(len(sizes))
    for n in range(len(sizes)):
        total, count = 0.0, 0
        for run in range(len(edges) - 1):
            for start in range(edges[run], edges[run + 1] - sizes[n] + 1, sizes[n]):
                ratio = _rescaled_range(x, np.uint64(start), sizes[n])
                total += ratio
                count += ratio > 0
        means[n] = total / count
    return means
