"""Cubic spline interpolation, since importing SciPy's takes longer than a whole analysis."""

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel


@kernel(nogil=True)
def spline(t: Floats, y: Floats, at: Floats) -> Floats:
    """The not-a-knot spline through four or more points, at the increasing times `at`."""
    slopes = _slopes(t, y)
    values, i = np.empty(len(at)), 0
    for k in range(len(at)):
        while i < len(t) - 2 and t[i + 1] <= at[k]:
            i += 1
        width, since = t[i + 1] - t[i], at[k] - t[i]
        chord = (y[i + 1] - y[i]) / width
        bend = (slopes[i] + slopes[i + 1] - 2 * chord) / width
        square = (chord - slopes[i]) / width - bend
        values[k] = y[i] + since * (slopes[i] + since * (square + since * bend / width))
    return values


@kernel(inline="always")
def _slopes(t: Floats, y: Floats) -> Floats:
    """The slope at each knot, by elimination down the tridiagonal system and back."""
    n = len(t)
    above, slopes = np.empty(n), np.empty(n)
    for i in range(n):
        middle = min(max(i, 1), n - 2)
        left, right = t[middle] - t[middle - 1], t[middle + 1] - t[middle]
        before, after = (y[middle] - y[middle - 1]) / left, (y[middle + 1] - y[middle]) / right
        both = left + right
        if i == 0:
            above[0] = both / right
            slopes[0] = ((left + 2 * both) * right * before + left * left * after) / both / right
            continue
        if i < n - 1:
            below, diagonal, target = right, 2 * both, 3 * (right * before + left * after)
        else:
            below, diagonal = both, left
            target = (right * right * before + (2 * both + right) * left * after) / both
        diagonal -= below * above[i - 1]
        above[i] = left / diagonal
        slopes[i] = (target - below * slopes[i - 1]) / diagonal
    for i in range(n - 2, -1, -1):
        slopes[i] -= above[i] * slopes[i + 1]
    return slopes
