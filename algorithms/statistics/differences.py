"""Whether two samples differ, by the recipe of Shi et al. (2017), section 2.6."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats

MIN_SAMPLE = 3  # the least that Shapiro-Wilk takes
NORMAL_ABOVE_P = 0.05


class Difference(NamedTuple):
    """A two-sided test of the second sample against the first.

    `normality_p` is Shapiro-Wilk's p: of the differences if paired, else the lower of the two
    samples'. Where no test is possible, `test` is None and `reason` says why.
    """

    test: str | None
    statistic: float = math.nan
    p: float = math.nan
    normality_p: float = math.nan
    cohens_d: float = math.nan
    reason: str | None = None

    @property
    def normal(self) -> bool:
        """Whether the values looked normal, so that the test is a t-test."""
        return self.normality_p >= NORMAL_ABOVE_P


def usable(first: ArrayLike, second: ArrayLike, *, paired: bool) -> tuple[Floats, Floats]:
    """The samples without their undefined values; if paired, without those values' partners."""
    a, b = np.asarray(first, dtype=np.float64), np.asarray(second, dtype=np.float64)
    if not paired:
        return a[np.isfinite(a)], b[np.isfinite(b)]
    if a.shape != b.shape:
        raise ValueError(f"paired samples must be equally long, not {len(a)} and {len(b)}")
    both = np.isfinite(a) & np.isfinite(b)
    return a[both], b[both]


def difference(
    first: ArrayLike, second: ArrayLike, *, paired: bool = False, normal: bool | None = None
) -> Difference:
    """Test two samples, with Shapiro-Wilk choosing the test at p = 0.05 unless `normal` is given.

    Groups get Welch's t-test if both look normal, else Mann-Whitney; Cohen's d is the difference
    of the means over the pooled SD. Pairs get the paired t-test if their differences look normal,
    else Wilcoxon's signed ranks; d is the mean difference over the differences' SD.
    """
    a, b = usable(first, second, paired=paired)
    if min(len(a), len(b)) < MIN_SAMPLE:
        needed = "pairs of values" if paired else "values in each group"
        return Difference(None, reason=f"needs {MIN_SAMPLE} {needed}")
    if np.array_equal(a, b) if paired else np.ptp(np.concatenate([a, b])) == 0:
        return Difference(None, reason="no pair differs" if paired else "all values are equal")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy remarks on ties and on very large samples
        return _of_pairs(b - a, normal) if paired else _of_groups(a, b, normal)


def bonferroni(p_values: ArrayLike) -> Floats:
    """Each p times the number of tests made, at most 1. NaN is no test."""
    p = np.asarray(p_values, dtype=np.float64)
    return np.minimum(p * np.count_nonzero(np.isfinite(p)), 1.0)


def _of_groups(a: Floats, b: Floats, normal: bool | None) -> Difference:
    from scipy import stats

    shapiro = float(np.min([normality(a), normality(b)]))
    if shapiro >= NORMAL_ABOVE_P if normal is None else normal:
        name, result = "Welch t", stats.ttest_ind(b, a, equal_var=False)
    else:
        name, result = "Mann-Whitney", stats.mannwhitneyu(b, a)
    squares = len(a) * a.var() + len(b) * b.var()
    constant = _constant(a) and _constant(b)
    d = math.nan if constant else (b.mean() - a.mean()) / math.sqrt(squares / (len(a) + len(b) - 2))
    return Difference(name, float(result.statistic), float(result.pvalue), shapiro, float(d))


def _of_pairs(change: Floats, normal: bool | None) -> Difference:
    from scipy import stats

    shapiro = normality(change)
    if shapiro >= NORMAL_ABOVE_P if normal is None else normal:
        name, result = "paired t", stats.ttest_1samp(change, 0.0)
    else:
        name, result = "Wilcoxon", stats.wilcoxon(change)
    d = math.nan if _constant(change) else float(change.mean() / change.std(ddof=1))
    return Difference(name, float(result.statistic), float(result.pvalue), shapiro, d)


def normality(values: Floats) -> float:
    """Shapiro-Wilk's p, or NaN for equal values."""
    from scipy import stats

    if _constant(values):
        return math.nan
    return float(stats.shapiro((values - values.mean()) / values.std()).pvalue)


def _constant(values: Floats) -> bool:
    """Equal but for rounding, which would otherwise pass for a minute SD and a huge effect."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())
