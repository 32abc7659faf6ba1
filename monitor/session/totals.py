"""The figures of a whole session, from the beats as they were.

Times are summed in whole microseconds, so the figures are the same however the rows are cut up.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats, Ints
from ecgmon.algorithms.tables import Finding, Label, Signal, Table

RATE_BEATS = 8  # intervals behind the lowest and highest rate; even, so that bigeminy has one rate


class Extreme(NamedTuple):
    """A rate, and the middle of the beats that it was measured on."""

    bpm: float = math.nan
    t: float = math.nan


class FindingTotal(NamedTuple):
    """All findings of one kind. `beats` and `seconds` are sums."""

    episodes: int = 0
    beats: int = 0
    seconds: float = 0.0
    longest_beats: int = 0
    longest_s: float = 0.0
    fastest_bpm: float = math.nan


@dataclass(frozen=True, slots=True)
class Totals:
    """An interval is analysed if it lies between trusted beats: a pause is, lost signal is not."""

    beats: Mapping[str, int] = field(default_factory=lambda: dict.fromkeys(Label.__members__, 0))
    trusted: int = 0
    analysed: int = 0
    analysed_us: int = 0
    lowest: Extreme = field(default_factory=Extreme)
    highest: Extreme = field(default_factory=Extreme)
    findings: Mapping[Finding, FindingTotal] = field(
        default_factory=lambda: dict.fromkeys(Finding, FindingTotal())
    )
    pauses_over_2s: int = 0
    pauses_over_3s: int = 0
    intervals: int = 0  # normal to normal
    corrected: int = 0
    gaps: int = 0
    gap_s: float = 0.0
    markers: int = 0

    @property
    def all_beats(self) -> int:
        return sum(self.beats.values())

    @property
    def analysed_s(self) -> float:
        return self.analysed_us / 1e6

    @property
    def mean_hr(self) -> float:
        return 60e6 * self.analysed / self.analysed_us if self.analysed_us else math.nan

    def share_pct(self, label: str) -> float:
        """The burden of one class of beat."""
        return 100 * self.beats[label] / self.all_beats if self.all_beats else math.nan


def totals_of(labels: Table, findings: Table) -> Totals:
    """The totals of any rows, such as those of one hour."""
    return with_findings(with_beats(Totals(), labels), findings)


def with_beats(totals: Totals, labels: Table, counted: int = 0) -> Totals:
    """Add rows of LABEL. The first `counted` are in already, and only lead up to the rest."""
    usable = labels["usable"]
    lengths = _microseconds(np.where(usable, labels["rr"], 0.0) / 1000)
    classes = np.bincount(labels["label"][counted:], minlength=len(Label))
    lowest, highest = _extremes(labels["t"], lengths)
    return replace(
        totals,
        beats={label.name: totals.beats[label.name] + int(classes[label]) for label in Label},
        trusted=totals.trusted + int(np.count_nonzero(labels["trusted"][counted:])),
        analysed=totals.analysed + int(np.count_nonzero(usable[counted:])),
        analysed_us=totals.analysed_us + int(lengths[counted:].sum()),
        lowest=totals.lowest if _keeps(totals.lowest, lowest, -1) else lowest,
        highest=totals.highest if _keeps(totals.highest, highest, 1) else highest,
    )


def with_intervals(totals: Totals, intervals: Table) -> Totals:
    """Add rows of INTERVAL."""
    return replace(
        totals,
        intervals=totals.intervals + int(np.count_nonzero(~np.isnan(intervals["rr"]))),
        corrected=totals.corrected + int(np.count_nonzero(intervals["corrected"])),
    )


def with_findings(totals: Totals, findings: Table) -> Totals:
    """Add rows of FINDING."""
    lengths, names = _microseconds(findings["end"] - findings["t"]), findings["name"]
    kinds = dict(totals.findings)
    for kind in map(Finding, np.unique(names).tolist()):
        kinds[kind] = _with_kind(kinds[kind], findings[names == kind], lengths[names == kind])
    pauses = lengths[names == Finding.PAUSE]
    return replace(
        totals,
        findings=kinds,
        pauses_over_2s=totals.pauses_over_2s + int(np.count_nonzero(pauses > 2e6)),
        pauses_over_3s=totals.pauses_over_3s + int(np.count_nonzero(pauses > 3e6)),
    )


def _with_kind(total: FindingTotal, rows: Table, lengths: Ints) -> FindingTotal:
    return FindingTotal(
        total.episodes + len(rows),
        total.beats + int(rows["beats"].sum()),
        (round(total.seconds * 1e6) + int(lengths.sum())) / 1e6,
        max(total.longest_beats, int(rows["beats"].max())),
        max(total.longest_s, int(lengths.max()) / 1e6),
        float(np.fmax.reduce(rows["rate"], initial=total.fastest_bpm)),
    )


def _microseconds(seconds: Floats) -> Ints:
    return np.rint(seconds * 1e6).astype(np.int64)


def _extremes(times: Floats, lengths: Ints) -> tuple[Extreme, Extreme]:
    """The slowest and the fastest run of intervals, none of which has a length of 0."""
    elapsed, missing = (np.append(0, np.cumsum(x)) for x in (lengths, lengths == 0))
    whole = np.flatnonzero(missing[RATE_BEATS:] == missing[:-RATE_BEATS])
    if not len(whole):
        return Extreme(), Extreme()
    spans = elapsed[whole + RATE_BEATS] - elapsed[whole]
    slowest, fastest = (
        Extreme(60e6 * RATE_BEATS / int(spans[i]), float(times[whole[i] + RATE_BEATS // 2 - 1]))
        for i in (spans.argmax(), spans.argmin())
    )
    return slowest, fastest


def _keeps(old: Extreme, new: Extreme, sign: int) -> bool:
    return math.isnan(new.bpm) or sign * old.bpm >= sign * new.bpm


class SignalTime:
    """How long the signal has been in each state."""

    def __init__(self) -> None:
        self._spent = [0] * len(Signal)
        self._state = int(Signal.LEARNING)
        self._since = 0

    def add(self, vitals: Table) -> None:
        """Take the next rows of VITALS."""
        states = vitals["signal"]
        if states.tobytes().count(self._state) == len(states):
            return
        changes = np.flatnonzero(np.diff(states, prepend=self._state))
        for at, state in zip(vitals["at"][changes].tolist(), states[changes].tolist(), strict=True):
            self._spent[self._state] += round(at * 1e6) - self._since
            self._state, self._since = state, round(at * 1e6)

    def seconds(self, began: float, now: float) -> dict[str, float]:
        spent = self._spent.copy()
        spent[self._state] += round(now * 1e6) - self._since
        spent[Signal.LEARNING] = max(spent[Signal.LEARNING] - round(began * 1e6), 0)
        return {state.name.lower(): spent[state] / 1e6 for state in Signal}
