"""Smoothness-priors detrending (Tarvainen et al. 2002) in linear time, without SciPy."""

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel


@kernel(nogil=True)
def remove_smooth_trend(series: Floats, smoothing: float) -> Floats:
    """The series less the trend that solves (I + λ² DᵀD) trend = series, λ being `smoothing`.

    D takes second differences, so the matrix has five diagonals. It is factored as L diag Lᵀ.
    """
    count, weight = len(series), smoothing * smoothing
    # Two spare places at the end stand for the rows before the first and after the last.
    pivot, near, far = np.ones(count + 2), np.zeros(count + 2), np.zeros(count + 2)
    solved = np.zeros(count + 2)
    for i in range(count):
        # Whether interval i is the first, the middle and the last of a second difference.
        first, middle, last = int(i < count - 2), int(0 < i < count - 1), int(i > 1)
        pivot[i] = 1 + weight * (first + 4 * middle + last)
        pivot[i] -= (
            near[i - 1] * near[i - 1] * pivot[i - 1] + far[i - 2] * far[i - 2] * pivot[i - 2]
        )
        near[i] = -2 * weight * (first + middle) - near[i - 1] * far[i - 1] * pivot[i - 1]
        near[i] /= pivot[i]
        far[i] = weight * first / pivot[i]
        # Taking off the first value changes nothing, but makes a constant series exactly zero.
        solved[i] = series[i] - series[0] - near[i - 1] * solved[i - 1] - far[i - 2] * solved[i - 2]
    rest = np.empty(count)
    for i in range(count - 1, -1, -1):
        solved[i] = solved[i] / pivot[i] - near[i] * solved[i + 1] - far[i] * solved[i + 2]
        rest[i] = series[i] - series[0] - solved[i]
    return rest
