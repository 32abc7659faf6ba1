"""How measures move together across recordings."""

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.statistics.differences import MIN_SAMPLE, usable


def pearson_matrix(table: ArrayLike) -> tuple[Floats, Floats]:
    """Pearson's r and its two-sided p for each pair of columns, over the rows that have both.

    Both are NaN for a constant column, or with under three rows.
    """
    from scipy.special import betainc

    columns = np.asarray(table, dtype=np.float64).T
    r = np.full((len(columns), len(columns)), np.nan)
    freedom = r.copy()
    for i, j in zip(*np.triu_indices(len(columns)), strict=True):
        x, y = usable(columns[i], columns[j], paired=True)
        if len(x) >= MIN_SAMPLE and np.ptp(x) > 0 and np.ptp(y) > 0:
            x, y = x - x.mean(), y - y.mean()
            r[i, j] = r[j, i] = x @ y / np.sqrt((x @ x) * (y @ y))
            freedom[i, j] = freedom[j, i] = len(x) - 2
    r = np.clip(r, -1.0, 1.0)
    return r, betainc(freedom / 2, 0.5, 1 - r**2)
