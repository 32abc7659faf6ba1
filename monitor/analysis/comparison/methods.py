"""The methods paragraph of a comparison."""

from collections.abc import Sequence

from ecgmon.monitor.analysis.comparison.cautions import settings_of
from ecgmon.monitor.analysis.comparison.compare import SIGNIFICANT_P
from ecgmon.monitor.analysis.comparison.groups import Group
from ecgmon.monitor.analysis.methods import cited
from ecgmon.monitor.analysis.papers import SHI
from ecgmon.monitor.analysis.results import Methods
from ecgmon.monitor.wording import count

# By whether there are more than two sides, and whether they are paired.
_TESTS = {
    (False, False): "Groups were compared by Welch's t-test where both were normal {}, and "
    "otherwise by the Mann–Whitney test.",
    (False, True): "Conditions were compared by the paired t-test where the differences were "
    "normal {}, and otherwise by Wilcoxon's signed ranks.",
    (True, False): "Groups were compared by Welch's ANOVA where all were normal {}, and otherwise "
    "by the Kruskal–Wallis test. Pairs followed by Welch's t-test or the Mann–Whitney test, with "
    "Holm's correction.",
    (True, True): "Conditions were compared, in the people who had every value, by a "
    "repeated-measures ANOVA with the Greenhouse–Geisser correction where the residuals were "
    "normal {}, and otherwise by Friedman's test. Pairs followed by the paired t-test or "
    "Wilcoxon's signed ranks, with Holm's correction.",
}


def comparison_methods(groups: Sequence[Group], paired: bool, tests: int) -> Methods:
    """The recordings' own paragraph, or the settings that their tables state; then the tests."""
    own = {member.methods for group in groups for member in group.members}
    analysis = " ".join(sorted(own))
    if "" in own:
        settings = settings_of(groups)
        version = settings.pop("version")
        stated = "; ".join(f"{name} {text}" for name, text in settings.items())
        analysis = f"Heart rate variability was analysed with ecgmon {version} ({stated})."
    choice = f"by the Shapiro–Wilk test (p ≥ 0.05; {SHI.cited})"
    return cited(
        f"{analysis} {_TESTS[len(groups) > 2, paired].format(choice)} Tests were two-sided, at "
        f"p < {SIGNIFICANT_P:g} after Bonferroni's correction for {count(tests, 'measure')}."
    )
