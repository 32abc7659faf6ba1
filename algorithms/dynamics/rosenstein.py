"""The largest Lyapunov exponent by Rosenstein's method, in nats a beat (Henriques 2020, 3.7).

Noise also parts neighbours, so a positive exponent alone is no proof of chaos.
"""

import math

import numpy as np

from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import slope
from ecgmon.algorithms.parameters import Delay, Dimension, Theiler
from ecgmon.algorithms.series import Series, Undefined, delay_vectors

_FITTED_RISE = 0.7  # of the way from the divergence curve's start to its top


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
    if np.isnan(curve).any():
        raise Undefined("all the neighbours merge")
    if fit_steps is None:
        level = curve[0] + _FITTED_RISE * (curve.max() - curve[0])
        fit_steps = max(int((curve > level).argmax()) - 1, 1) if level > curve[0] else steps
    rr.choose(theiler=theiler, steps=steps, fit_steps=fit_steps)
    step = np.arange(steps + 1.0)
    rr.draw(
        "lyapunov_divergence", step=range(steps + 1), log_distance=curve, fitted=step <= fit_steps
    )
    return slope(step[: fit_steps + 1], curve[: fit_steps + 1])


def _mean_period(rr: Series) -> int:
    """One over the power-weighted mean frequency, and at most a tenth of the series."""
    power = np.abs(np.fft.rfft(rr.x - rr.mean)) ** 2
    period = rr.count * power.sum() / (power @ np.arange(len(power)))
    return min(math.ceil(period), rr.count // 10)


@kernel(nogil=True)
def _divergence(x: Floats, these: Ints, those: Ints, m: int, delay: int, steps: int) -> Floats:
    """A pair that coincides at some step is left out of that step."""
    curve = np.empty(steps + 1)
    for step in range(steps + 1):
        total, pairs = 0.0, 0
        for pair in range(len(these)):
            squared = 0.0
            for k in range(step, step + m * delay, delay):
                squared += (x[np.uint64(these[pair] + k)] - x[np.uint64(those[pair] + k)]) ** 2
            if squared > 0:
                total += math.log(squared)
                pairs += 1
        curve[step] = total / (2 * pairs)
    return curve
