"""How well a threshold on one measure tells two groups apart."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.statistics.differences import MIN_SAMPLE, usable

_Z_95 = 1.959963984540054
# After Gospodinova et al. (2023), who give no name to 0.6-0.7.
_GRADES = ((0.9, "excellent"), (0.8, "very good"), (0.7, "good"), (0.6, "fair"))


class Roc(NamedTuple):
    """The ROC curve for picking out the second group, and its area with a 95 % interval.

    `higher` says whether high values point to the second group. It is chosen so that the area is
    at least 0.5. `threshold` is the cut-off with the largest sensitivity + specificity.
    """

    area: float
    low: float
    high: float
    grade: str
    higher: bool
    threshold: float
    false_positive_rate: Floats
    true_positive_rate: Floats


def roc(first: ArrayLike, second: ArrayLike) -> Roc | None:
    """The ROC analysis of two groups, or None if either has under three values.

    The area is the chance that a member of the second group outranks one of the first, ties
    counting half. Its interval is that of DeLong et al. (1988).
    """
    a, b = usable(first, second, paired=False)
    if min(len(a), len(b)) < MIN_SAMPLE:
        return None
    higher = bool(_outranked(b, a).mean() >= 0.5)
    sign = 1.0 if higher else -1.0
    a, b = np.sort(sign * a), np.sort(sign * b)
    area = float(_outranked(b, a).mean())
    cuts = np.concatenate([[np.inf], np.unique(np.concatenate([a, b]))[::-1]])
    false_rate, true_rate = (1 - np.searchsorted(x, cuts) / len(x) for x in (a, b))
    best = sign * float(cuts[1 + np.argmax((true_rate - false_rate)[1:])])
    grade = next((name for least, name in _GRADES if area >= least - 1e-12), "unsatisfactory")
    return Roc(area, *_interval(area, a, b), grade, higher, best, false_rate, true_rate)


def _outranked(values: Floats, others: Floats) -> Floats:
    """The share of `others` below each value."""
    others = np.sort(others)
    below, up_to = np.searchsorted(others, values), np.searchsorted(others, values, side="right")
    return (below + up_to) / (2.0 * len(others))


def _interval(area: float, a: Floats, b: Floats) -> tuple[float, float]:
    if area == 1.0:
        # DeLong's variance is 0 here, yet a few people cannot prove a perfect test. At a true
        # area A, min(n) independent pairs all fall the right way with probability A^min(n).
        return 0.025 ** (1 / min(len(a), len(b))), 1.0
    variance = _outranked(b, a).var(ddof=1) / len(b) + _outranked(a, b).var(ddof=1) / len(a)
    margin = _Z_95 * math.sqrt(variance)
    return max(0.0, area - margin), min(1.0, area + margin)
