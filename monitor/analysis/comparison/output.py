"""A comparison as text, JSON and CSV."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ecgmon.algorithms.measures import MEASURES
from ecgmon.algorithms.statistics.differences import bonferroni
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.comparison.compare import (
    SIGNIFICANT_P,
    Comparison,
    Contrast,
    Correlations,
    Summary,
)
from ecgmon.monitor.analysis.output.as_csv import csv_text
from ecgmon.monitor.analysis.output.as_table import aligned, wrapped
from ecgmon.monitor.wording import DASH, count, number

STATISTICS = ("test", "p", "Bonferroni", "d", "ROC area (95 %)", "grade")
STATISTICS_SIDES = "<>>>><"

_SIDES = ("first", "second")
_ROC_FIELDS = ("area", "low", "high", "grade", "higher", "threshold")
_MOST_CORRELATIONS = 5


def comparison_table(comparison: Comparison, width: int) -> str:
    """The design, then a row for each measure."""
    first, second = comparison.groups
    facts = [
        ("Groups", design_line(comparison)),
        ("Method", method_line(comparison)),
        ("Result", result_line(comparison)),
        *(("Caution", caution) for caution in comparison.cautions),
    ]
    lines = [line for label, text in facts for line in wrapped(text, width, f"{label:<9}")]
    rows = [["", "n", first.name, second.name, *STATISTICS]]
    rows += [[c.key, *cells(c)] for c in comparison.contrasts if c.difference.test]
    if len(rows) > 1:
        lines += ["", *aligned(rows, f"<>>>{STATISTICS_SIDES}"), ""]
        lines += wrapped(legend(comparison), width)
    for reason, keys in untested(comparison).items():
        lines += wrapped(f"{', '.join(keys)}: {reason}", width, "Not tested: ")
    for correlations in comparison.correlations if len(comparison.tested) > 1 else ():
        lines += wrapped(strongest(comparison, correlations), width, "Correlated, ")
    return "\n".join(lines)


def comparison_fields(comparison: Comparison) -> dict[str, Any]:
    """What the JSON holds."""
    keys = [contrast.key for contrast in comparison.contrasts]
    groups = {
        side: {"name": group.name, "files": [member.file for member in group.members]}
        for side, group in zip(_SIDES, comparison.groups, strict=True)
    }
    matrices = {
        side: {"r": found.r, "p": found.p}
        for side, found in zip((*_SIDES, "change"), comparison.correlations, strict=False)
    }
    return {
        **groups,
        "paired": comparison.paired,
        "settings": comparison.settings,
        "n_tests": len(comparison.tested),
        "measures": {c.key: _fields(c) for c in comparison.contrasts},
        "correlations": {"keys": keys, **matrices},
        "cautions": comparison.cautions,
    }


def comparison_csv(comparison: Comparison) -> str:
    """A row for each measure."""
    names = {side: group.name for side, group in zip(_SIDES, comparison.groups, strict=True)}
    rows = []
    for contrast in comparison.contrasts:
        fields, measure = _fields(contrast), MEASURES[contrast.key]
        row: dict[str, object] = {"key": measure.key, "name": measure.name, "unit": measure.unit}
        for side in _SIDES:
            row[side] = names[side]
            row |= {f"{side}_{name}": x for name, x in fields.pop(side)._asdict().items()}
        area = {f"roc_{name}": getattr(contrast.roc, name, None) for name in _ROC_FIELDS}
        del fields["roc"]
        rows.append(row | fields | area | comparison.settings)
    return csv_text(list(rows[0]), rows)


def design_line(comparison: Comparison) -> str:
    """What was compared with what."""
    first, second = comparison.groups
    if comparison.paired:
        return f"{second.name} against {first.name}, {count(len(first.members), 'pair')}"
    sized = [f"{g.name} ({count(len(g.members), 'recording')})" for g in (second, first)]
    return " against ".join(sized)


def method_line(comparison: Comparison) -> str:
    """How the recordings were analysed."""
    return "; ".join(f"{name} {text}" for name, text in comparison.settings.items())


def result_line(comparison: Comparison) -> str:
    """How many measures differ."""
    tested = comparison.tested
    return (
        f"a difference in {sum(c.significant for c in tested)} of {count(len(tested), 'measure')} "
        f"at p < {SIGNIFICANT_P:g} after Bonferroni's correction"
    )


def legend(comparison: Comparison) -> str:
    """How to read `cells`."""
    first, second = comparison.groups
    return (
        "Mean ± SD beside a t-test, else median (quartiles); Shapiro-Wilk chooses the test. "
        f"* marks a difference after correction. Cohen's d is positive where {second.name} is "
        f"higher than {first.name}."
    )


def cells(contrast: Contrast) -> list[str]:
    """The numbers of values, both groups' summaries, and the `STATISTICS`."""
    found, area = contrast.difference, contrast.roc
    sizes = "/".join(dict.fromkeys(str(summary.n) for summary in contrast.summaries))
    return [
        sizes,
        *(typical(summary, found.normal) for summary in contrast.summaries),
        found.test or DASH,
        p_text(found.p),
        p_text(contrast.p_bonferroni) + (" *" if contrast.significant else "  "),
        number(found.cohens_d, 2),
        f"{area.area:.2f} ({area.low:.2f}–{area.high:.2f})" if area else DASH,
        area.grade if area else DASH,
    ]


def p_text(p: float) -> str:
    """A p value as journals print it."""
    return "<0.0001" if p < 0.0001 else number(p, 4 if p < 0.01 else 3)


def untested(comparison: Comparison) -> dict[str, list[str]]:
    """The keys that each reason kept from a test."""
    reasons = {c.key: c.difference.reason for c in comparison.contrasts if c.difference.reason}
    return wording.by_sentence(reasons)


def strongest(comparison: Comparison, correlations: Correlations) -> str:
    """The closest of the correlations that survive Bonferroni's correction."""
    pairs = [f"{a}~{b} {r:+.2f}" for a, b, r in _correlated(comparison, correlations)]
    return f"{correlations.within}: {wording.some(pairs, _MOST_CORRELATIONS) or 'none'}"


def _correlated(comparison: Comparison, found: Correlations) -> Iterator[tuple[str, str, float]]:
    keys = [contrast.key for contrast in comparison.contrasts]
    rows, columns = np.triu_indices(len(keys), 1)
    r, p = found.r[rows, columns], bonferroni(found.p[rows, columns])
    for index in np.argsort(-np.abs(r).round(9), kind="stable"):
        if p[index] < SIGNIFICANT_P:
            yield keys[rows[index]], keys[columns[index]], float(r[index])


def typical(summary: Summary, normal: bool) -> str:
    """A cell's numbers share the decimals that show three digits of the largest."""
    shown = (summary.mean, summary.sd) if normal else (summary.median, summary.q1, summary.q3)
    largest = max(map(abs, shown))
    decimals = max(0, 2 - math.floor(math.log10(largest))) if largest > 0 else 0
    return ("{} ± {}" if normal else "{} ({}–{})").format(*(number(x, decimals) for x in shown))


def _fields(contrast: Contrast) -> dict[str, Any]:
    return {
        **dict(zip(_SIDES, contrast.summaries, strict=True)),
        **contrast.difference._asdict(),
        "p_bonferroni": contrast.p_bonferroni,
        "roc": contrast.roc,
    }
