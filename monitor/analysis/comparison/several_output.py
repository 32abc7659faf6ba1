"""A comparison of several groups as text, JSON and CSV."""

from typing import Any

from ecgmon.algorithms.measures import MEASURES
from ecgmon.algorithms.statistics.several import Pair
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.comparison.cautions import settings_of
from ecgmon.monitor.analysis.comparison.compare import SIGNIFICANT_P, Summary
from ecgmon.monitor.analysis.comparison.output import p_text, typical
from ecgmon.monitor.analysis.comparison.several import MeasureInGroups, SeveralGroups
from ecgmon.monitor.analysis.output.as_csv import csv_text
from ecgmon.monitor.analysis.output.as_table import aligned, wrapped
from ecgmon.monitor.wording import count, number

STATISTICS, STATISTICS_SIDES = ("test", "p", "Bonferroni", "effect"), "<>>>"
PAIR_HEADER, PAIR_SIDES = ("pair", "test", "p", "Holm", "d"), "<<>>>"
LEGEND = (
    "Mean ± SD beside an ANOVA, else median (quartiles); Shapiro-Wilk chooses the test. * marks a "
    "difference after correction: Bonferroni's for the measures, then Holm's for the pairs."
)

_CSV_NUMBERS = ("statistic", "df", "df_error", "p", "p_classical", "p_bonferroni", "p_holm")
_CSV_COLUMNS = (
    *("key", "name", "unit", "row", "first", "second", *Summary._fields, "test", *_CSV_NUMBERS),
    *("significant", "effect", "effect_name", "normality_p", "reason"),
)


def several_table(found: SeveralGroups, width: int) -> str:
    """The design, a row for each measure, and the pairs of those that differ."""
    settings = "; ".join(f"{name} {text}" for name, text in settings_of(found.groups).items())
    facts = [("Groups", design_line(found)), ("Method", settings), ("Result", result_line(found))]
    facts += [("Caution", caution) for caution in found.cautions]
    lines = [line for label, text in facts for line in wrapped(text, width, f"{label:<9}")]
    rows = [[m.key, *cells(m)] for m in found.measures if m.omnibus.test]
    if rows:
        header = ["", "n", *(group.name for group in found.groups), *STATISTICS]
        lines += ["", *aligned([header, *rows], sides(found))]
    rows = [
        [m.key * (pair is m.pairs[0]), *pair_cells(found, m, pair)]
        for m in found.measures
        if m.significant
        for pair in m.pairs
    ]
    if rows:
        lines += ["", *aligned([["", *PAIR_HEADER], *rows], f"<{PAIR_SIDES}")]
    lines += ["", *wrapped(LEGEND, width)]
    for reason, keys in untested(found).items():
        lines += wrapped(f"{', '.join(keys)}: {reason}", width, "Not tested: ")
    return "\n".join(lines)


def several_fields(found: SeveralGroups) -> dict[str, Any]:
    """What the JSON holds."""
    return {
        "groups": [{"name": g.name, "files": [m.file for m in g.members]} for g in found.groups],
        "paired": found.paired,
        "settings": settings_of(found.groups),
        "n_tests": len(found.tested),
        "measures": {
            m.key: _overall(m)
            | {"groups": m.summaries, "pairs": [_pair(found, m, pair) for pair in m.pairs]}
            for m in found.measures
        },
        "cautions": found.cautions,
    }


def several_csv(found: SeveralGroups) -> str:
    """For each measure, a row for each `group`, one for `all`, and one for each `pair`."""
    settings, rows = settings_of(found.groups), []
    for m in found.measures:
        own: list[dict[str, Any]] = [
            {"row": "group", "first": group.name, **summary._asdict()}
            for group, summary in zip(found.groups, m.summaries, strict=True)
        ]
        own.append({"row": "all", **_overall(m)})
        for pair in (_pair(found, m, pair) for pair in m.pairs):
            own.append({"row": "pair", "effect": pair["cohens_d"], "effect_name": "d", **pair})
        named = {"key": m.key, "name": MEASURES[m.key].name, "unit": MEASURES[m.key].unit}
        rows += [dict.fromkeys(_CSV_COLUMNS) | named | row | settings for row in own]
    return csv_text([*_CSV_COLUMNS, *settings], rows)


def design_line(found: SeveralGroups) -> str:
    """What was compared."""
    if found.paired:
        names = wording.listed([group.name for group in found.groups])
        return f"{names}, in the same {len(found.groups[0].members)} people"
    return wording.listed(
        [f"{g.name} ({count(len(g.members), 'recording')})" for g in found.groups]
    )


def result_line(found: SeveralGroups) -> str:
    """How many measures differ."""
    tested = found.tested
    return (
        f"a difference in {sum(m.significant for m in tested)} of {count(len(tested), 'measure')} "
        f"at p < {SIGNIFICANT_P:g} after Bonferroni's correction"
    )


def sides(found: SeveralGroups) -> str:
    """How a name and its `cells` are set."""
    return f"<>{'>' * len(found.groups)}{STATISTICS_SIDES}"


def cells(measure: MeasureInGroups) -> list[str]:
    """The numbers of values, each group's summary, and the `STATISTICS`."""
    test, sizes = measure.omnibus, [str(summary.n) for summary in measure.summaries]
    return [
        "/".join(sizes if len(set(sizes)) > 1 else sizes[:1]),
        *(typical(summary, test.normal) for summary in measure.summaries),
        test.test or "",
        p_text(test.p),
        p_text(measure.p_bonferroni) + (" *" if measure.significant else "  "),
        f"{test.effect_name} {number(test.effect, 2)}",
    ]


def pair_cells(found: SeveralGroups, measure: MeasureInGroups, pair: Pair) -> list[str]:
    """The cells under `PAIR_HEADER`."""
    return [
        f"{found.groups[pair.second].name} − {found.groups[pair.first].name}",
        pair.difference.test or pair.difference.reason or "",
        p_text(pair.difference.p),
        p_text(pair.p_holm) + (" *" if pair in measure.differing else "  "),
        number(pair.difference.cohens_d, 2),
    ]


def untested(found: SeveralGroups) -> dict[str, list[str]]:
    """The keys that each reason kept from a test."""
    return wording.by_sentence(
        {m.key: m.omnibus.reason for m in found.measures if m.omnibus.reason}
    )


def _overall(measure: MeasureInGroups) -> dict[str, Any]:
    verdict = {"p_bonferroni": measure.p_bonferroni, "significant": measure.significant}
    return measure.omnibus._asdict() | verdict


def _pair(found: SeveralGroups, measure: MeasureInGroups, pair: Pair) -> dict[str, Any]:
    names = {"first": found.groups[pair.first].name, "second": found.groups[pair.second].name}
    verdict = {"p_holm": pair.p_holm, "significant": pair in measure.differing}
    return names | pair.difference._asdict() | verdict
