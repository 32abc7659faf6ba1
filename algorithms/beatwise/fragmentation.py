"""Heart rate fragmentation: how often the rate changes direction (Costa et al. 2017).

A segment is a run of steps in one direction. A step of zero ends it, and belongs to none.
"""

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.series import Series, Undefined

_LONG_SEGMENT, _LONG_ALTERNATION = 3, 4
_MANY_TIES = 0.1

_Indices = tuple[float, float, float, float]


@estimator(30)
def pip(rr: Series) -> float:
    """The percentage of inflection points: intervals whose two steps have a product ≤ 0."""
    return _indices(rr)[0]


@estimator(30)
def ials(rr: Series) -> float:
    """One over the average length of the segments, in steps."""
    return _indices(rr)[1]


@estimator(30)
def pss(rr: Series) -> float:
    """The percentage of the steps that are not in a segment of three or more."""
    return _indices(rr)[2]


@estimator(30)
def pas(rr: Series) -> float:
    """The percentage of intervals that alternate: four or more in a row, each a peak or a dip."""
    return _indices(rr)[3]


def _indices(rr: Series) -> _Indices:
    indices, ties = rr.shared(_fragmentation)
    if ties > _MANY_TIES:
        rr.flag("over a tenth of the steps are zero, so the clock's resolution shapes it")
    return indices


def _fragmentation(rr: Series) -> tuple[_Indices, float]:
    steps, ties, inner, inflections, segments, in_long, alternating = _tally(rr.x, rr.edges)
    if not inner:
        raise Undefined("too few unbroken stretches of 3 intervals")
    if not segments:
        raise Undefined("no two successive intervals differ")
    return (
        100 * inflections / inner,
        segments / (steps - ties),
        100 * (steps - in_long) / steps,
        100 * alternating / inner,
    ), ties / steps


@kernel(nogil=True)
def _tally(x: Floats, edges: Ints) -> tuple[int, int, int, int, int, int, int]:
    steps = ties = inner = inflections = segments = in_long = alternating = 0
    for run in range(len(edges) - 1):
        last = length = turns = 0
        for i in range(edges[run] + 1, edges[run + 1]):
            step = x[np.uint64(i)] - x[np.uint64(i - 1)]
            sign, is_inner = int(step > 0) - int(step < 0), i > edges[run] + 1
            length = length + 1 if sign * last > 0 else abs(sign)
            turns = turns + 1 if sign * last < 0 else 0
            steps, ties, inner = steps + 1, ties + (sign == 0), inner + is_inner
            inflections += is_inner & (length <= 1)
            segments += length == 1
            # A run counts in full at the step that makes it long enough.
            in_long += _LONG_SEGMENT * (length == _LONG_SEGMENT) + (length > _LONG_SEGMENT)
            alternating += _LONG_ALTERNATION * (turns == _LONG_ALTERNATION)
            alternating += turns > _LONG_ALTERNATION
            last = sign
    return steps, ties, inner, inflections, segments, in_long, alternating
