"""The largest Lyapunov exponent by Wolf's method, in nats a beat (Henriques et al. 2020, 3.7)."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from ecgmon.algorithms.dynamics.embedding import THEILER
from ecgmon.algorithms.dynamics.neighbours import FEWEST_STATES
from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive, Theiler
from ecgmon.algorithms.series import Series, Undefined, delay_vectors

_STRETCH = 2000


class _Search(NamedTuple):
    """The states, one in each row, by first coordinate; and what makes a neighbour, squared."""

    states: Floats
    order: Ints
    theiler: int
    least: float
    cone: float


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
    order = now[0].argsort(kind="stable")
    search = _Search(now[:, order].T.copy(), order, theiler, min_scale**2, math.cos(max_angle) ** 2)
    pair, direction, growth = np.array([0, -1]), np.zeros(m), np.zeros(2)
    while pair[0] < len(starts):  # in stretches, so that Ctrl-C is heard
        _follow(now, then, starts, search, evolve, max_scale**2, pair, direction, growth)
    if not growth[1]:
        raise Undefined("too few distinct states lie outside the Theiler window")
    return float(growth[0] / (growth[1] * evolve))


@kernel(nogil=True)
def _follow(
    now: Floats, then: Floats, starts: Ints, search: _Search, evolve: int, most: float,
    pair: Ints, direction: Floats, growth: Floats,
) -> None:  # fmt: skip
    """Move `pair` on by a stretch. `growth` sums the log growth, and counts the evolutions.

    The neighbour is −1 where one must be found, and `direction` zero where any will do.
    """
    i, j = pair[0], pair[1]
    while i < min(pair[0] + _STRETCH, len(starts)):
        if j < 0:
            j = _replacement(now, starts, search, i, direction)
        before = after = 0.0
        for k in range(len(now) * (j >= 0)):
            direction[k] = then[k, j] - then[k, i]
            before += (now[k, j] - now[k, i]) ** 2
            after += direction[k] ** 2
        if after > 0:
            growth[0] += math.log(after / before) / 2
            growth[1] += 1
        unbroken = after > 0 and _goes_on(starts, i, evolve)
        for k in range(len(now)):
            direction[k] = direction[k] / math.sqrt(after) if unbroken else 0.0
        j = j + evolve if unbroken and after <= most and _goes_on(starts, j, evolve) else -1
        target = starts[i] + evolve
        while i < len(starts) and starts[i] < target:
            i += 1
    pair[0], pair[1] = i, j


@kernel(nogil=True)
def _goes_on(starts: Ints, i: int, evolve: int) -> bool:
    return bool(i + evolve < len(starts) and starts[i + evolve] == starts[i] + evolve)


@kernel(nogil=True)
def _replacement(now: Floats, starts: Ints, search: _Search, i: int, direction: Floats) -> int:
    """The nearest state in the cone, else the best aligned, else −1.

    The search goes outward along the first coordinate, until that alone is too far.
    """
    states, cone, low, high = search.states, 0.0, 0, len(starts)
    for k in range(len(direction)):
        cone = search.cone if direction[k] else cone
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if states[middle, 0] < now[0, i] else (low, middle)
    best, distance, aligned, alignment = -1, math.inf, -1, -1.0
    for step in range(2 * len(starts)):
        above, below = low + step // 2, low - 1 - step // 2
        if (above >= len(starts) or (states[above, 0] - now[0, i]) ** 2 > distance) and (
            below < 0 or (states[below, 0] - now[0, i]) ** 2 > distance
        ):
            break
        at = below if step % 2 else above
        if not 0 <= at < len(starts):
            continue
        squared = along = 0.0
        for k in range(len(direction)):
            squared += (states[at, k] - now[k, i]) ** 2
            along += (states[at, k] - now[k, i]) * direction[k]
        j = search.order[at]
        if search.least <= squared < distance and abs(starts[j] - starts[i]) > search.theiler:
            if along * along >= cone * squared:
                best, distance = j, squared
            elif along * along > alignment * squared:
                aligned, alignment = j, along * along / squared
    return best if best >= 0 else aligned
