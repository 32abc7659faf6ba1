"""Deceleration and acceleration capacity, by phase-rectified averaging (Bauer et al. 2006)."""

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Positive
from ecgmon.algorithms.series import Series, Undefined

_FEWEST_ANCHORS = 5
_MOST_LEFT_OUT = 0.5


@estimator(30)
def deceleration_capacity(rr: Series, max_change: Positive = 0.05) -> float:
    """(X0 + X1 − X−1 − X−2) / 4 in ms, Xk being the mean interval k beats after an anchor.

    An anchor is an interval that is longer than the one before, by at most `max_change` of it.
    """
    return _capacity(rr, 1.0, max_change)


@estimator(30)
def acceleration_capacity(rr: Series, max_change: Positive = 0.05) -> float:
    """`deceleration_capacity` about the intervals that are shorter than the one before."""
    return _capacity(rr, -1.0, max_change)


def _capacity(rr: Series, sign: float, max_change: float) -> float:
    total, anchors, changes = _about_anchors(rr.x, rr.edges, sign, max_change)
    if anchors < _FEWEST_ANCHORS:
        kind = "lengthen" if sign > 0 else "shorten"
        raise Undefined(f"needs {_FEWEST_ANCHORS} intervals that {kind} by no more than the limit")
    rr.choose(anchors=anchors)
    if anchors < (1 - _MOST_LEFT_OUT) * changes:
        rr.flag("most changes are over the limit, and are left out")
    return total / (4 * anchors)


@kernel(nogil=True)
def _about_anchors(x: Floats, edges: Ints, sign: float, limit: float) -> tuple[float, int, int]:
    """The sum over the anchors, their number, and the number that there would be with no limit."""
    total, anchors, changes = 0.0, 0, 0
    for run in range(len(edges) - 1):
        for i in range(edges[run] + 2, edges[run + 1] - 1):
            before, own = x[np.uint64(i - 1)], x[np.uint64(i)]
            change = sign * (own - before)
            is_anchor = (change > 0) & (change <= limit * before)
            total += is_anchor * (own + x[np.uint64(i + 1)] - before - x[np.uint64(i - 2)])
            anchors += is_anchor
            changes += change > 0
    return total, anchors, changes
