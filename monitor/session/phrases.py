"""A session's figures in words, the same in every view."""

import math
from collections.abc import Callable

from ecgmon.algorithms.tables import Finding, Row
from ecgmon.monitor.session.totals import FindingTotal, Totals
from ecgmon.monitor.wording import FINDINGS, count, describe_finding, number, span

# While one of these alerts is on, it is the reason for a missing rate, whatever the signal's state.
LETHAL = {"ventricular": "ventricular rhythm", "asystole": "no beats"}

_GRAVEST_FIRST = (
    Finding.V_RUN,
    Finding.PAUSE,
    Finding.S_RUN,
    Finding.COUPLET,
    Finding.BIGEMINY,
    Finding.TRIGEMINY,
)
_RUNS = {Finding.V_RUN: "V run", Finding.S_RUN: "S run"}
_PATTERNS = (Finding.BIGEMINY, Finding.TRIGEMINY)


def no_rate(signal: str, is_on: Callable[[str], bool]) -> str:
    """Why there is no heart rate, given the state of the signal and which alerts are on."""
    if signal not in ("no_data", "lead_off"):
        for alert, words in LETHAL.items():
            if is_on(alert):
                return words
    return "no beats" if signal == "good" else signal.replace("_", " ")


def share(totals: Totals, label: str) -> str:
    """The burden of a class of beat. One that occurred is never 0 %."""
    percent = totals.share_pct(label)
    return "<0.1 %" if 0 < percent < 0.05 else f"{percent:.{int(percent < 9.95)}f} %"


def corrected_share(totals: Totals, metrics: Row | None) -> str:
    """The share of the metrics' window that is not as it was measured."""
    percent = number(math.nan if metrics is None else metrics["corrected_pct"], 1)
    return f"{percent} % corrected{' or left out' if totals.all_beats > totals.beats['N'] else ''}"


def brief_finding(row: Row) -> str:
    """One row of FINDING, where there is little room."""
    kind, text = Finding(row["name"]), describe_finding(row)
    return text.replace(FINDINGS[kind], _RUNS.get(kind, FINDINGS[kind]))


def brief_findings(totals: Totals) -> list[str]:
    """Such as `2 V runs` and `bigeminy 4 min`, for each kind that occurred."""
    return [
        f"{FINDINGS[kind]} {span(total.seconds)}"
        if kind in _PATTERNS
        else count(total.episodes, _RUNS.get(kind, FINDINGS[kind]))
        for kind, total in _found(totals)
    ]


def full_findings(totals: Totals) -> list[str]:
    """A line for each kind that occurred."""
    return [_in_full(kind, total, totals.pauses_over_3s) for kind, total in _found(totals)]


def _found(totals: Totals) -> list[tuple[Finding, FindingTotal]]:
    return [(k, totals.findings[k]) for k in _GRAVEST_FIRST if totals.findings[k].episodes]


def _in_full(kind: Finding, total: FindingTotal, pauses_over_3s: int) -> str:
    times = count(total.episodes, FINDINGS[kind])
    if kind is Finding.PAUSE:
        return f"{times}, {pauses_over_3s:,} over 3 s, longest {span(total.longest_s)}"
    if kind in _PATTERNS:
        return f"{FINDINGS[kind]}: {count(total.episodes, 'time')}, {span(total.seconds)} in all"
    if kind in _RUNS:
        fastest = "" if math.isnan(total.fastest_bpm) else f", fastest {total.fastest_bpm:.0f} bpm"
        return f"{times}, longest {total.longest_beats:,} beats{fastest}"
    return times
