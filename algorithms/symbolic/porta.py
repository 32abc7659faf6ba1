"""Porta's four families of three-beat pattern, in per cent (Henriques et al. 2020, 3.9).

The range of the intervals is cut into `levels` equal parts, and patterns overlap.
"""

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Ints, kernel
from ecgmon.algorithms.parameters import Levels
from ecgmon.algorithms.series import Series
from ecgmon.algorithms.symbolic.words import quantise

_STEADY, _ONE_STEP, _RAMP, _ZIGZAG = range(4)


@estimator(10)
def porta_0v(rr: Series, levels: Levels = 6) -> float:
    """Patterns with no variation, in per cent: three equal symbols."""
    return rr.shared(_families, levels)[_STEADY]


@estimator(10)
def porta_1v(rr: Series, levels: Levels = 6) -> float:
    """Patterns with one variation, in per cent: two equal neighbours and one other symbol."""
    return rr.shared(_families, levels)[_ONE_STEP]


@estimator(10)
def porta_2lv(rr: Series, levels: Levels = 6) -> float:
    """Patterns with two like variations, in per cent: a rising or a falling ramp."""
    return rr.shared(_families, levels)[_RAMP]


@estimator(10)
def porta_2uv(rr: Series, levels: Levels = 6) -> float:
    """Patterns with two unlike variations, in per cent: a peak or a valley."""
    return rr.shared(_families, levels)[_ZIGZAG]


def _families(rr: Series, levels: int) -> tuple[float, float, float, float]:
    if len(rr.edges) > 2:
        rr.starts(2)
    return _classify(quantise(rr, levels), rr.edges)


@kernel(nogil=True)
def _classify(symbols: Ints, edges: Ints) -> tuple[float, float, float, float]:
    patterns = steady = ramps = zigzags = 0
    for run in range(len(edges) - 1):
        left, middle, right = (
            symbols[edges[run] :],
            symbols[edges[run] + 1 :],
            symbols[edges[run] + 2 :],
        )
        for i in range(edges[run + 1] - edges[run] - 2):
            first, second = middle[i] - left[i], right[i] - middle[i]
            patterns, steady = patterns + 1, steady + ((first == 0) & (second == 0))
            ramps, zigzags = ramps + (first * second > 0), zigzags + (first * second < 0)
    one_step = patterns - steady - ramps - zigzags
    return (
        100 * steady / patterns,
        100 * one_step / patterns,
        100 * ramps / patterns,
        100 * zigzags / patterns,
    )
