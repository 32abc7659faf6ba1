"""The largest Lyapunov exponent by Rosenstein's method, in nats a beat (Henriques 2020, 3.7).

Noise also parts neighbours, so a positive exponent alone is no proof of chaos.
"""

import math
from typing import Any

import numpy as np

from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import slope
from ecgmon.algorithms.parameters import Delay, Dimension, Theiler
from ecgmon.algorithms.series import Series, Undefined, delay_vectors

_FITTED_RISE = 0.7  # of the way from the divergence curve's start to its top
_BATCH = 256  # so many mantissas can be multiplied without overflow
_MANTISSA, _BITS_OF_ONE = 2**52 - 1, 1023 << 52


@estimator(100, quadratic=True)
def lyapunov_rosenstein(
    rr: Series,
    m: Dimension = 3,
    delay: Delay = 1,
    theiler: Theiler | None = None,
    steps: Delay = 20,
    fit_steps: Delay | None = None,
) -> float:
    """The slope of the mean log distance between nearest neighbours as both go on (eqs. 20 to 23).

    Parameters
    ----------
    theiler : neighbours are more beats apart than this; by default the mean period.
    steps : how many beats each pair is followed.
    fit_steps : how many of them the line is fitted to; by default, those before the curve has
        made 70 % of its rise, after which the size of the attractor bends it.
    """
    steps = max(steps, fit_steps or 0)
    starts = rr.starts((m - 1) * delay + steps, FEWEST_STATES)
    theiler = _mean_period(rr) if theiler is None else theiler
    found = nearest(delay_vectors(rr.x, starts, m, delay), starts, theiler)
    paired = found.distance[0, :, 0] < math.inf
    others = starts[found.index_of[0, paired, 0]]
    curve = _divergence(rr.x, starts[paired], others, m, delay, steps)
    values = curve.tolist()
    if math.isnan(sum(values)):
        raise Undefined("all the neighbours merge")
    if fit_steps is None:
        level = values[0] + _FITTED_RISE * (max(values) - values[0])
        fit_steps = next((max(k - 1, 1) for k, value in enumerate(values) if value > level), steps)
    rr.choose(theiler=theiler, steps=steps, fit_steps=fit_steps)
    step = np.arange(steps + 1.0)
    if rr.wants("lyapunov_divergence"):
        fitted = step <= fit_steps
        rr.draw("lyapunov_divergence", step=range(steps + 1), log_distance=curve, fitted=fitted)
    return slope(step[: fit_steps + 1], curve[: fit_steps + 1])


def _mean_period(rr: Series) -> int:
    """One over the power-weighted mean frequency, and at most a tenth of the series."""
    return min(math.ceil(rr.count / _mean_bin(np.fft.rfft(rr.x - rr.mean))), rr.count // 10)


@kernel(nogil=True)
def _mean_bin(spectrum: Any) -> float:
    total = moment = 0.0
    for k in range(len(spectrum)):
        power = spectrum[k].real ** 2 + spectrum[k].imag ** 2
        total, moment = total + power, moment + k * power
    return moment / total


@kernel(nogil=True)
def _divergence(x: Floats, these: Ints, those: Ints, m: int, delay: int, steps: int) -> Floats:
    """A pair that coincides at some step is left out of that step."""
    logs, pairs = np.zeros(steps + 1), np.zeros(steps + 1)
    gaps, squared = np.empty((steps + 1 + (m - 1) * delay, _BATCH)), np.empty(_BATCH)
    for first in range(0, len(these), _BATCH):
        count, here, there = min(_BATCH, len(these) - first), these[first:], those[first:]
        for k in range(len(gaps)):
            for pair in range(count):
                gaps[k, pair] = (x[np.uint64(here[pair] + k)] - x[np.uint64(there[pair] + k)]) ** 2
        for step in range(steps + 1):
            for pair in range(count):
                squared[pair] = gaps[step, pair]
            for k in range(1, m):
                for pair in range(count):
                    squared[pair] += gaps[np.uint64(step + k * delay), pair]
            total, positive = _sum_of_logs(squared.view(np.int64), count)
            logs[step], pairs[step] = logs[step] + total, pairs[step] + positive
    for step in range(steps + 1):
        logs[step] /= 2 * pairs[step]
    return logs


@kernel(nogil=True, fastmath={"reassoc"})
def _sum_of_logs(bits: Ints, count: int) -> tuple[float, int]:
    """Of the positive floats with these bits, and how many they are. It takes one logarithm."""
    product, exponent, positive = 1.0, 0, 0
    for i in range(count):
        product *= np.int64(bits[i] & _MANTISSA | _BITS_OF_ONE).view(np.float64)
        exponent += bits[i] >> 52
        positive += bits[i] > 0
    return math.log(product) + (exponent - 1023 * positive) * math.log(2), positive
