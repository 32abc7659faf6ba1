"""Cubic spline interpolation. `benchmarks/numerics.py` shows why it is not SciPy's."""

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel


@kernel(nogil=True)
def spline(t: Floats, y: Floats, at: Floats) -> Floats:
    """The not-a-knot spline through four or more points, at the increasing times `at`."""
    slopes = _slopes(t, y)
    values, k = np.empty(len(at)), 0
    for i in range(len(t) - 1):
        per_width = 1 / (t[i + 1] - t[i])
        chord = (y[i + 1] - y[i]) * per_width
        bend = (slopes[i] + slopes[i + 1] - 2 * chord) * per_width
        square, cube = (chord - slopes[i]) * per_width - bend, bend * per_width
        while k < len(at) and (at[np.uint64(k)] < t[i + 1] or i == len(t) - 2):
            since = at[np.uint64(k)] - t[i]
            values[np.uint64(k)] = y[i] + since * (slopes[i] + since * (square + since * cube))
            k += 1
    return values


@kernel(nogil=True)
def resampled(intervals_ms: Floats, values: Floats, rate: float) -> Floats:
    """`values` less the first, each at the end of its interval, sampled `rate` times a second."""
    t, y, elapsed = np.zeros(len(values)), np.zeros(len(values)), 0.0
    for i in range(1, len(values)):
        elapsed += intervals_ms[i]
        t[i], y[i] = elapsed / 1000, values[i] - values[0]
    grid = np.empty(int(t[-1] * rate) + 1)
    for k in range(len(grid)):
        grid[k] = k / rate
    return spline(t, y, grid)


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
