"""The statistics of three or more groups or conditions, measure by measure."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.statistics.differences import bonferroni
from ecgmon.algorithms.statistics.several import Omnibus, Pair, complete, omnibus, pairs
from ecgmon.monitor.analysis.comparison.cautions import cautions_about, prepared
from ecgmon.monitor.analysis.comparison.compare import SIGNIFICANT_P, Summary, summary_of
from ecgmon.monitor.analysis.comparison.groups import Group


@dataclass(frozen=True)
class MeasureInGroups:
    """One measure in every group. `values` are those that were tested."""

    key: str
    values: list[Floats]
    summaries: list[Summary]
    omnibus: Omnibus
    p_bonferroni: float
    pairs: list[Pair]

    @property
    def significant(self) -> bool:
        """Whether the groups differ, allowing for the number of measures tested."""
        return self.p_bonferroni < SIGNIFICANT_P

    @property
    def differing(self) -> list[Pair]:
        """The pairs that differ, provided that the groups as a whole do."""
        return [pair for pair in self.pairs if self.significant and pair.p_holm < SIGNIFICANT_P]


@dataclass(frozen=True)
class SeveralGroups:
    """All the groups against each other."""

    groups: list[Group]
    paired: bool
    measures: list[MeasureInGroups]
    cautions: list[str]

    @property
    def tested(self) -> list[MeasureInGroups]:
        """The measures that had enough values for a test, the clearest difference first."""
        return sorted((m for m in self.measures if m.omnibus.test), key=lambda m: m.omnibus.p)


def compare_several(groups: Sequence[Group], keys: Sequence[str], *, paired: bool) -> SeveralGroups:
    """Compare those of the measures `keys` that every group has."""
    groups, keys = prepared(groups, keys, paired)
    samples = [complete([group.column(key) for group in groups], paired=paired) for key in keys]
    tests = [omnibus(values, paired=paired) for values in samples]
    corrected = bonferroni([test.p for test in tests]).tolist()
    measures = [
        MeasureInGroups(
            key,
            values,
            [summary_of(sample) for sample in values],
            test,
            p,
            pairs(values, paired=paired, normal=test.normal) if test.test else [],
        )
        for key, values, test, p in zip(keys, samples, tests, corrected, strict=True)
    ]
    return SeveralGroups(groups, paired, measures, cautions_about(groups, paired))
