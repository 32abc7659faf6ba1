"""The largest Lyapunov exponent, in nats a beat (Henriques et al. 2020, 3.7).

Noise also parts neighbours, so a positive exponent alone is no proof of chaos.
"""

import math
from typing import Annotated

import numpy as np

from ecgmon.algorithms.dynamics.embedding import THEILER
from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES, nearest
from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import slope
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive, Theiler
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


@estimator(100, quadratic=True, rule=increasing("min_scale", "max_scale"))
def lyapunov_wolf(
    rr: Series,
    m: Dimension = 3,
    delay: Delay = 1,
    theiler: Theiler = THEILER,
    evolve: Delay = 1,
    min_scale: Positive = 0.001,
    max_scale: Positive = 0.3,
    max_angle: Annotated[float, Between(0, math.pi / 2)] = 0.3,
) -> float:
    """The mean log growth of the distance to one neighbour, along the whole path (Wolf 1985).

    The pair goes on `evolve` beats at a time. Once it is over `max_scale` SD apart, the neighbour
    is replaced by the nearest state, at least `min_scale` SD away, that lies within `max_angle`
    radians of the same direction; failing any, by the one closest to that direction.
    """
    starts = rr.starts((m - 1) * delay + evolve, FEWEST_STATES)
    now, then = (delay_vectors(rr.x / rr.sd, at, m, delay) for at in (starts, starts + evolve))
    growth, followed = _follow(
        now, then, starts, theiler, evolve, min_scale, max_scale, math.cos(max_angle)
    )
    if not followed:
        raise Undefined("too few distinct states lie outside the Theiler window")
    return growth / (followed * evolve)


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


@kernel(nogil=True)
def _follow(
    now: Floats, then: Floats, starts: Ints, theiler: int, evolve: int,
    min_scale: float, max_scale: float, min_cosine: float,
) -> tuple[float, int]:  # fmt: skip
    """The summed log growth, and the number of evolutions in it."""
    m, count = now.shape
    direction, squared, along = np.zeros(m), np.empty(count), np.empty(count)
    growth, followed, i, j = 0.0, 0, 0, -1
    while i < count:
        if j < 0:
            _offsets(now, i, direction, squared, along)
            j = _replacement(squared, along, starts, i, theiler, min_scale**2, min_cosine**2)
        before = after = 0.0
        if j >= 0:
            for k in range(m):
                direction[k] = then[k, j] - then[k, i]
                before += (now[k, j] - now[k, i]) ** 2
                after += direction[k] ** 2
        if after > 0:
            growth += math.log(after / before) / 2
            followed += 1
        unbroken = _goes_on(starts, i, evolve)
        for k in range(m):
            direction[k] = direction[k] / math.sqrt(after) if after > 0 and unbroken else 0.0
        keep = unbroken and 0 < after <= max_scale**2 and _goes_on(starts, j, evolve)
        j = j + evolve if keep else -1
        target = starts[i] + evolve
        while i < count and starts[i] < target:
            i += 1
    return growth, followed


@kernel(inline="always")
def _goes_on(starts: Ints, i: int, evolve: int) -> bool:
    return bool(i + evolve < len(starts) and starts[i + evolve] == starts[i] + evolve)


@kernel(inline="always")
def _offsets(states: Floats, i: int, direction: Floats, squared: Floats, along: Floats) -> None:
    """Each state's squared distance from state `i`, and its offset along `direction`."""
    for j in range(len(squared)):
        squared[j] = along[j] = 0.0
    for k in range(len(states)):
        values, own, weight = states[k], states[k, i], direction[k]
        for j in range(len(squared)):
            squared[j] += (values[j] - own) ** 2
            along[j] += (values[j] - own) * weight


@kernel(nogil=True)
def _replacement(
    squared: Floats, along: Floats, starts: Ints, i: int, theiler: int, least: float, cone: float
) -> int:
    """The nearest state in the cone, else the best aligned, else the nearest; or −1."""
    for j in range(max(i - theiler, 0), min(i + theiler + 1, len(starts))):
        if abs(starts[j] - starts[i]) <= theiler:
            squared[j] = 0.0
    best, distance = -1, math.inf
    for j in range(len(squared)):
        if squared[j] < distance and squared[j] >= least and along[j] ** 2 >= cone * squared[j]:
            best, distance = j, squared[j]
    if best >= 0:
        return best
    alignment = -1.0
    for j in range(len(squared)):
        if squared[j] >= least:
            cosine = along[j] ** 2 / squared[j]
            if cosine > alignment or (cosine == alignment and squared[j] < distance):
                best, alignment, distance = j, cosine, squared[j]
    return best
