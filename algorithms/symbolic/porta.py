"""Porta's four families of three-beat pattern, in per cent (Henriques et al. 2020, 3.9).

The range of the intervals is cut into `levels` equal parts, and patterns overlap.
"""

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Levels
from ecgmon.algorithms.series import Series
from ecgmon.algorithms.symbolic.words import quantise

_STEADY, _ONE_STEP, _RAMP, _ZIGZAG = range(4)


@estimator(10)
def porta_0v(rr: Series, levels: Levels = 6) -> float:
    """Patterns with no variation, in per cent: three equal symbols."""
    return float(rr.shared(_families, levels)[_STEADY])


@estimator(10)
def porta_1v(rr: Series, levels: Levels = 6) -> float:
    """Patterns with one variation, in per cent: two equal neighbours and one other symbol."""
    return float(rr.shared(_families, levels)[_ONE_STEP])


@estimator(10)
def porta_2lv(rr: Series, levels: Levels = 6) -> float:
    """Patterns with two like variations, in per cent: a rising or a falling ramp."""
    return float(rr.shared(_families, levels)[_RAMP])


@estimator(10)
def porta_2uv(rr: Series, levels: Levels = 6) -> float:
    """Patterns with two unlike variations, in per cent: a peak or a valley."""
    return float(rr.shared(_families, levels)[_ZIGZAG])


def _families(rr: Series, levels: int) -> Floats:
    return _classify(quantise(rr, levels), rr.starts(2))


@kernel(nogil=True)
def _classify(symbols: Ints, starts: Ints) -> Floats:
    percent = np.zeros(4)
    for i in starts:
        first, second = symbols[i + 1] - symbols[i], symbols[i + 2] - symbols[i + 1]
        percent[int(first != 0) + int(second != 0) + int(first * second < 0)] += 1
    for family in range(4):
        percent[family] = 100 * percent[family] / len(starts)
    return percent
