"""The statistics of two groups, measure by measure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.statistics.correlation import pearson_matrix
from ecgmon.algorithms.statistics.differences import (
    MIN_SAMPLE,
    Difference,
    bonferroni,
    difference,
    usable,
)
from ecgmon.algorithms.statistics.roc import Roc, roc
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.comparison.groups import Group
from ecgmon.monitor.analysis.comparison.pairing import pair_up
from ecgmon.monitor.analysis.output.as_csv import SETTINGS_COLUMNS
from ecgmon.monitor.analysis.wording import MUCH_CORRECTED_PCT

SIGNIFICANT_P = 0.05

_UNLIKE_LENGTHS = 1.5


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
        everyone = Group("", [member for group in self.groups for member in group.members])
        return {name: everyone.stated(name) for name in SETTINGS_COLUMNS}


def compare(first: Group, second: Group, keys: Sequence[str], *, paired: bool) -> Comparison:
    """Compare those of the measures `keys` that both groups have."""
    _require_enough(first, second, "recordings")
    if paired:
        first, second = pair_up(first, second)
        _require_enough(first, second, "recordings with a partner")
    keys = [key for key in keys if first.has(key) and second.has(key)]
    if not keys:
        raise InputError(f"{first.name} and {second.name} share none of the measures asked for.")
    a, b = (np.column_stack([group.column(key) for key in keys]) for group in (first, second))
    samples = [usable(x, y, paired=paired) for x, y in zip(a.T, b.T, strict=True)]
    differences = [difference(*values, paired=paired) for values in samples]
    corrected = bonferroni([found.p for found in differences]).tolist()
    contrasts = [
        Contrast(key, (x, y), (_summary(x), _summary(y)), found, p, roc(x, y))
        for key, (x, y), found, p in zip(keys, samples, differences, corrected, strict=True)
    ]
    tables = [(first.name, a), (second.name, b), *([("change", b - a)] if paired else [])]
    correlations = [Correlations(name, *pearson_matrix(table)) for name, table in tables]
    cautions = [*_within(first), *_within(second), *_between(first, second, paired)]
    return Comparison((first, second), paired, contrasts, correlations, cautions)


def _require_enough(first: Group, second: Group, what: str) -> None:
    for group in (first, second):
        if len(group.members) < MIN_SAMPLE:
            raise InputError(
                f"a comparison needs {MIN_SAMPLE} {what} on each side; "
                f"{group.name} has {len(group.members)}."
            )


def _summary(values: Floats) -> Summary:
    if not len(values):
        return Summary(0)
    sd = float(values.std(ddof=1)) if len(values) > 1 else math.nan
    middle: list[float] = np.percentile(values, [50, 25, 75]).tolist()
    return Summary(len(values), float(values.mean()), sd, *middle)


def _within(group: Group) -> Iterator[str]:
    yield from group.notes
    counts = {
        "had no usable beats": np.sum(group.column("n_intervals") == 0),
        "were not all sinus rhythm, which these measures assume": sum(
            not member.sinus for member in group.members
        ),
        f"had over {MUCH_CORRECTED_PCT:g} % of the intervals corrected": np.sum(
            group.column("corrected_pct") > MUCH_CORRECTED_PCT
        ),
    }
    for fault, n in counts.items():
        if n:
            yield f"{group.name}: {n} of {len(group.members)} recordings {fault}."


def _between(first: Group, second: Group, paired: bool) -> Iterator[str]:
    for setting in SETTINGS_COLUMNS:
        one, other = first.stated(setting), second.stated(setting)
        if len({m.settings.get(setting) for m in first.members + second.members}) > 1:
            yield (
                f"The recordings were not analysed alike: {setting} is {one} in {first.name}, "
                f"and {other} in {second.name}. That alone can make a difference."
            )
    lengths = [
        _summary(n[n > 0]).median for n in (g.column("n_intervals") for g in (first, second))
    ]
    if max(lengths) > _UNLIKE_LENGTHS * min(lengths):
        yield (
            f"The recordings differ in length (medians of {lengths[0]:,.0f} and {lengths[1]:,.0f} "
            "intervals), and many measures depend on it."
        )
    shared = {m.file for m in first.members} & {m.file for m in second.members}
    if shared and not paired:
        yield f"{len(shared)} names are in both groups. For the same people, use --paired."
