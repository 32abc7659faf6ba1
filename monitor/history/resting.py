"""A resting reading: its three figures, and whether it counts."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ecgmon.algorithms.fractal.dfa import dfa_alpha1
from ecgmon.algorithms.linear.time_domain import rmssd
from ecgmon.algorithms.tables import INTERVAL, LABEL, METRICS, Label, Table, no_rows
from ecgmon.monitor.history.readings import RestingReading
from ecgmon.monitor.pipeline.step import Step

_SHORTEST_S = 55.0  # phone apps stop a minute's reading at the last whole beat
_LEAST_COVERED_PCT, _MOST_CORRECTED_PCT, _MOST_ECTOPIC_PCT = 85.0, 5.0, 10.0
_HIGHEST_BPM, _MOST_CHANGE = 110.0, 0.15
_FEWEST_FOR_ALPHA = 100  # intervals


@dataclass(frozen=True)
class RestTiming:
    """The heart settles from `start_s` on, and is then measured."""

    start_s: float
    settle_s: float
    measure_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + self.settle_s + self.measure_s


class RestMeter:
    """Gathers the steps of one reading."""

    def __init__(self, timing: RestTiming) -> None:
        self.timing, self.now = timing, timing.start_s
        self._tables = [(no_rows(INTERVAL), no_rows(LABEL), no_rows(METRICS))]

    def write(self, step: Step) -> None:
        self.now = max(self.now, step.end)
        if len(step.intervals) or len(step.labels):
            self._tables.append((step.intervals, step.labels, step.metrics))

    def reading(self, start: datetime, person: str, source: str) -> RestingReading:
        """A source that ends early gives up settling time before it gives up measured time."""
        end = min(self.now, self.timing.end_s)
        begin = max(self.timing.start_s, end - self.timing.measure_s)
        whole = map(np.concatenate, zip(*self._tables, strict=True))
        intervals, labels, metrics = (t[(t["t"] > begin) & (t["t"] <= end)] for t in whole)
        rr = intervals["rr"]
        problem = _problem(end - begin, intervals, labels, metrics)
        hr = ln_rmssd = alpha1 = math.nan
        if problem is None:
            hr, ln_rmssd = 60_000 / float(np.nanmean(rr)), math.log(rmssd(rr))
            alpha1 = dfa_alpha1(rr) if np.isfinite(rr).sum() >= _FEWEST_FOR_ALPHA else math.nan
        figures = end - begin, _corrected_pct(intervals), hr, ln_rmssd, alpha1
        return RestingReading(start, person, source, *figures, problem)


def _problem(seconds: float, intervals: Table, labels: Table, metrics: Table) -> str | None:
    if seconds < _SHORTEST_S:
        return f"it lasted {seconds:.0f} s, and a reading needs a minute"
    covered = float(labels["rr"][labels["usable"]].sum()) / seconds / 10
    if covered < _LEAST_COVERED_PCT:
        return f"it was too noisy: clean beats cover {covered:.0f} % of it. Check the electrodes"
    if np.count_nonzero(metrics["af_likelihood"] > 0.5) > len(metrics) / 2:
        return "the rhythm was irregular, as in AF, where these figures say nothing of recovery"
    ectopic = 100 * float(np.isin(labels["label"], [Label.N, Label.Q], invert=True).mean())
    if ectopic > _MOST_ECTOPIC_PCT:
        return f"{ectopic:.0f} % of the beats were early, ventricular or paced"
    if (corrected := _corrected_pct(intervals)) > _MOST_CORRECTED_PCT:
        return f"it was too noisy: {corrected:.0f} % of the intervals needed correction"
    return _unrest(intervals)


def _unrest(intervals: Table) -> str | None:
    if not rmssd(intervals["rr"]) > 0:
        return "the intervals do not vary, so they were not measured beat by beat"
    rr = intervals["rr"][np.isfinite(intervals["rr"])]
    if (hr := 60_000 / rr.mean()) > _HIGHEST_BPM:
        return f"a rate of {hr:.0f} bpm is not rest"
    early, _, late = (60_000 / third.mean() for third in np.array_split(rr, 3))
    if abs(late - early) > _MOST_CHANGE * hr:
        return f"the rate had not settled: it went from {early:.0f} to {late:.0f} bpm"
    return None


def _corrected_pct(intervals: Table) -> float:
    changed = intervals["corrected"] | intervals["left_out"]
    seen = np.count_nonzero(changed | np.isfinite(intervals["rr"]))
    return 100 * int(changed.sum()) / int(seen) if seen else math.nan
