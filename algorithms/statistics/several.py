"""Whether three or more groups, or conditions of the same people, differ; and which pairs do."""

import math
import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.statistics.differences import (
    MIN_SAMPLE,
    NORMAL_ABOVE_P,
    Difference,
    difference,
    normality,
)


class Omnibus(NamedTuple):
    """A test of all the samples at once. Where none is possible, `reason` says why.

    `p_classical` is an ANOVA's p if variances are taken as equal, or sphericity as given.
    `normality_p` is Shapiro-Wilk's p: of the residuals if paired, else the lowest of the groups'.
    """

    test: str | None
    statistic: float = math.nan
    df: float = math.nan
    df_error: float = math.nan
    p: float = math.nan
    p_classical: float = math.nan
    effect: float = math.nan
    effect_name: str | None = None
    normality_p: float = math.nan
    reason: str | None = None

    @property
    def normal(self) -> bool:
        """Whether the values looked normal, so that the test is an ANOVA."""
        return self.normality_p >= NORMAL_ABOVE_P


class Pair(NamedTuple):
    """Sample `second` against sample `first`, with Holm's correction for all the pairs."""

    first: int
    second: int
    difference: Difference
    p_holm: float


def complete(samples: Sequence[ArrayLike], *, paired: bool) -> list[Floats]:
    """The samples without their undefined values; if paired, without anyone who has one."""
    arrays = [np.asarray(sample, dtype=np.float64) for sample in samples]
    if not paired:
        return [values[np.isfinite(values)] for values in arrays]
    everywhere = np.isfinite(arrays).all(axis=0)
    return [values[everywhere] for values in arrays]


def omnibus(samples: Sequence[ArrayLike], *, paired: bool = False) -> Omnibus:
    """Test the samples together, with Shapiro-Wilk choosing the test at p = 0.05.

    Groups get Welch's ANOVA if all look normal, else Kruskal-Wallis. Conditions get the
    repeated-measures ANOVA with Greenhouse and Geisser's correction, else Friedman's test.
    """
    values = complete(samples, paired=paired)
    if min(map(len, values)) < MIN_SAMPLE:
        needed = "people with every value" if paired else "values in each group"
        return Omnibus(None, reason=f"needs {MIN_SAMPLE} {needed}")
    if not (np.ptp(values, axis=0).any() if paired else np.ptp(np.concatenate(values))):
        return Omnibus(None, reason="nobody's values differ" if paired else "all values are equal")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy remarks on ties and on very large samples
        return _of_conditions(np.column_stack(values)) if paired else _of_groups(values)


def pairs(samples: Sequence[ArrayLike], *, paired: bool, normal: bool) -> list[Pair]:
    """Every pair, by a t-test if `normal` and else by ranks, as the test of them all was."""
    values = complete(samples, paired=paired)
    places = list(combinations(range(len(values)), 2))
    found = [difference(values[a], values[b], paired=paired, normal=normal) for a, b in places]
    corrected = holm([each.p for each in found]).tolist()
    return [Pair(a, b, each, p) for (a, b), each, p in zip(places, found, corrected, strict=True)]


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down correction. NaN is no test."""
    p = np.array(p_values, dtype=np.float64)
    order = np.argsort(p)[: np.count_nonzero(np.isfinite(p))]
    p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1.0)
    return p


def _of_groups(groups: Sequence[Floats]) -> Omnibus:
    from scipy import stats

    k, sizes = len(groups), np.array([len(group) for group in groups])
    shapiro, n = float(np.min([normality(group) for group in groups])), int(sizes.sum())
    if not shapiro >= NORMAL_ABOVE_P:
        h, p = map(float, stats.kruskal(*groups))
        return Omnibus(
            "Kruskal-Wallis", h, k - 1, math.nan, p, math.nan, h / (n - 1), "ε²", shapiro
        )
    means = np.array([group.mean() for group in groups])
    weights = sizes / np.array([group.var(ddof=1) for group in groups])
    unequal = float(((1 - weights / weights.sum()) ** 2 / (sizes - 1)).sum()) / (k * k - 1)
    between = weights @ (means - np.average(means, weights=weights)) ** 2 / (k - 1)
    f, df_error = float(between / (1 + 2 * (k - 2) * unequal)), 1 / (3 * unequal)
    everyone = np.concatenate(groups)
    eta = float(sizes @ (means - everyone.mean()) ** 2 / (n * everyone.var()))
    p, classical = float(stats.f.sf(f, k - 1, df_error)), float(stats.f_oneway(*groups).pvalue)
    return Omnibus("Welch ANOVA", f, k - 1, df_error, p, classical, eta, "η²", shapiro)


def _of_conditions(table: Floats) -> Omnibus:
    """A row for each person."""
    from scipy import stats

    n, k = table.shape
    within = table - table.mean(axis=1, keepdims=True)
    residuals = within - within.mean(axis=0)
    is_exact = np.abs(residuals).max() <= 1e-12 * np.abs(table).max()
    shapiro = math.nan if is_exact else normality(residuals.ravel())
    if not shapiro >= NORMAL_ABOVE_P:
        q, p = map(float, stats.friedmanchisquare(*table.T))
        return Omnibus("Friedman", q, k - 1, math.nan, p, math.nan, q / (n * (k - 1)), "W", shapiro)
    effect, error = float(n * (within.mean(axis=0) ** 2).sum()), float((residuals**2).sum())
    f = effect / error * (n - 1)
    df = error**2 / float(((residuals.T @ residuals) ** 2).sum())  # ε · (k − 1)
    p, classical = (float(stats.f.sf(f, d, d * (n - 1))) for d in (df, k - 1))
    eta = effect / (effect + error)
    return Omnibus("RM ANOVA", f, df, df * (n - 1), p, classical, eta, "partial η²", shapiro)
