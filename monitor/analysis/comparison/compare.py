"""The statistics of two groups, measure by measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.statistics.correlation import pearson_matrix
from ecgmon.algorithms.statistics.differences import (
    Difference,
    bonferroni,
    difference,
    usable,
)
from ecgmon.algorithms.statistics.roc import Roc, roc
from ecgmon.monitor.analysis.comparison.cautions import cautions_about, prepared, settings_of
from ecgmon.monitor.analysis.comparison.groups import Group

SIGNIFICANT_P = 0.05


class Summary(NamedTuple):
    """One measure in one group."""

    n: int
    mean: float = math.nan
    sd: float = math.nan
    median: float = math.nan
    q1: float = math.nan
    q3: float = math.nan


@dataclass(frozen=True)
class Contrast:
    """One measure in both groups. `values` are those that were tested."""

    key: str
    values: tuple[Floats, Floats]
    summaries: tuple[Summary, Summary]
    difference: Difference
    p_bonferroni: float
    roc: Roc | None

    @property
    def significant(self) -> bool:
        """Whether the groups differ, allowing for the number of measures tested."""
        return self.p_bonferroni < SIGNIFICANT_P


class Correlations(NamedTuple):
    """Pearson's r between the measures `within` one group, or between the pairs' changes."""

    within: str
    r: Floats
    p: Floats


@dataclass(frozen=True)
class Comparison:
    """The second group against the first."""

    groups: tuple[Group, Group]
    paired: bool
    contrasts: list[Contrast]
    correlations: list[Correlations]
    cautions: list[str]

    @property
    def tested(self) -> list[Contrast]:
        """The measures that had enough values for a test, the clearest difference first."""
        tested = (contrast for contrast in self.contrasts if contrast.difference.test)
        return sorted(tested, key=lambda contrast: contrast.difference.p)

    @property
    def settings(self) -> dict[str, str]:
        """How the recordings were analysed."""
        return settings_of(self.groups)


def compare(first: Group, second: Group, keys: Sequence[str], *, paired: bool) -> Comparison:
    """Compare those of the measures `keys` that both groups have."""
    (first, second), keys = prepared([first, second], keys, paired)
    a, b = (np.column_stack([group.column(key) for key in keys]) for group in (first, second))
    samples = [usable(x, y, paired=paired) for x, y in zip(a.T, b.T, strict=True)]
    differences = [difference(*values, paired=paired) for values in samples]
    corrected = bonferroni([found.p for found in differences]).tolist()
    contrasts = [
        Contrast(key, (x, y), (summary_of(x), summary_of(y)), found, p, roc(x, y))
        for key, (x, y), found, p in zip(keys, samples, differences, corrected, strict=True)
    ]
    tables = [(first.name, a), (second.name, b), *([("change", b - a)] if paired else [])]
    correlations = [Correlations(name, *pearson_matrix(table)) for name, table in tables]
    cautions = cautions_about([first, second], paired)
    return Comparison((first, second), paired, contrasts, correlations, cautions)


def summary_of(values: Floats) -> Summary:
    """Of values that are all defined."""
    if not len(values):
        return Summary(0)
    sd = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    middle: list[float] = np.percentile(values, [50, 25, 75]).tolist()
    return Summary(len(values), float(values.mean()), sd, *middle)
