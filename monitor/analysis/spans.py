"""Taking the measures of a span of intervals, whole or segment by segment."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecgmon.algorithms.measures import MEASURES, Results, compute
from ecgmon.algorithms.tables import Label, Table
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, rows_in, usable_intervals
from ecgmon.monitor.analysis.progress import Progress
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Span, Spread
from ecgmon.monitor.analysis.wording import families

# Many measures depend on length, so a segment needs this share of a well-filled one's time.
LEAST_FILL = 0.7
# As in the live metrics: variability needs enough normal intervals, and much ectopy is not sinus.
_LEAST_NORMAL_SHARE, _JUDGED_FROM = 0.25, 8
_ECTOPIC_SHARE, _FEW_ECTOPIC = 0.1, 6
_THREADS = 2  # the kernels release the GIL, but more threads would queue for it
_LEADING = ("hr", "rmssd", "sdnn", "lf_hf", "sampen", "dfa_alpha1", "porta_0v")


def leading(keys: Iterable[str]) -> list[str]:
    """The few measures to show where there is no room for all."""
    taken = list(keys)
    few = len(taken) <= len(_LEADING)
    return taken if few else [key for key in _LEADING if key in taken] or taken[: len(_LEADING)]


def segment_keys(request: Request) -> list[str]:
    """The measures that are taken of each segment."""
    drawn = leading(request.keys) if request.report else ()
    return [
        key
        for key in request.keys
        if request.per_segment or key in drawn or not MEASURES[key].whole_record
    ]


@dataclass(frozen=True)
class Measurer:
    """Measures spans of one recording: the rate on its beats, and the rest on normal intervals."""

    found: AnnotatedBeats
    request: Request
    progress: Progress
    early: dict[tuple[float, float], Results] = field(default_factory=dict)  # of `segment_keys`

    def measure(self, start: float, end: float, *, curves: bool = False) -> Span:
        """Every requested measure from `start` to `end`."""
        span, keys = self._blank(start, end), self.request.keys
        short = [key for key in keys if not MEASURES[key].whole_record]
        wanted = short or self.request.per_segment or self.request.report or self.request.curves
        bounds = self._segment_bounds(start, end) if wanted else []
        short = short if bounds else []
        for family, measures in families(key for key in keys if key not in short).items():
            self.progress(f"measuring ({family})", math.nan)
            self._fill(span, [measure.key for measure in measures], curves)
        if bounds:
            self._measure_segments(span, bounds, short)
        if (
            curves
            and short
            and (usable := [s for s in span.segments if s.n_intervals and not s.withheld])
        ):
            span.typical = _typical(usable, self.found.intervals)
            span.curves |= self._compute(*span.typical, short, curves=True).curves
        span.measures = {key: span.measures[key] for key in keys}
        return span

    def _blank(self, start: float, end: float) -> Span:
        beats, part = (
            rows_in(self.found.beats, start, end),
            rows_in(self.found.intervals, start, end),
        )
        kept = int(np.count_nonzero(np.isfinite(part["rr"])))
        seen = kept + int(np.count_nonzero(part["left_out"]))
        changed = int(np.count_nonzero(part["corrected"] | part["left_out"]))
        classes = np.bincount(beats["label"], minlength=len(Label)).tolist()
        withheld = None
        if seen >= _JUDGED_FROM and seen - changed < _LEAST_NORMAL_SHARE * seen:
            paced = "the rhythm is paced, and " * (2 * classes[Label.P] > len(beats))
            withheld = f"{paced}only {1 - changed / seen:.0%} of the intervals are normal to normal"
        seconds = float(beats["rr"][beats["usable"]].sum()) / 1000
        return Span(
            start_s=start,
            end_s=end,
            n_intervals=kept,
            coverage_pct=min(100.0, 100 * seconds / (end - start)) if seconds else 0.0,
            corrected_pct=100 * changed / seen if seen else math.nan,
            sinus=not withheld and not _is_ectopic(classes) and not self._has_episode(start, end),
            withheld=withheld and withheld.replace("%", " %"),
        )

    def _has_episode(self, start: float, end: float) -> bool:
        if self.found.rhythm == "af" and not self.found.episodes_of("af"):
            return True  # too short for an alert, or that alert is turned off
        episodes = self.found.episodes_of("af", "ventricular")
        return any(episode.start_s < end and start < episode.end_s for episode in episodes)

    def _fill(
        self, span: Span, keys: Sequence[str], curves: bool = False, known: Results | None = None
    ) -> None:
        variability = [key for key in keys if key != "hr"]
        if span.withheld:
            span.measures |= dict.fromkeys(variability, math.nan)
            span.unavailable |= dict.fromkeys(variability, f"withheld: {span.withheld}")
        elif variability:
            _absorb(span, known or self._compute(span.start_s, span.end_s, variability, curves))
        if "hr" in keys:
            beats = rows_in(self.found.beats, span.start_s, span.end_s)
            _absorb(span, compute(usable_intervals(beats), ["hr"]))

    def _compute(
        self, start: float, end: float, keys: Sequence[str], curves: bool = False
    ) -> Results:
        rr, request = rows_in(self.found.intervals, start, end)["rr"].copy(), self.request
        return compute(rr, keys, request.parameters, curves=curves, detrending=request.detrend)

    def _segment(self, times: tuple[float, float]) -> Span:
        segment = self._blank(*times)
        self._fill(segment, segment_keys(self.request), known=self.early.pop(times, None))
        return segment

    def _segment_bounds(self, start: float, end: float) -> list[tuple[float, float]]:
        """The segments that are full enough; none if the span is to be taken whole."""
        length, beats = self.request.segment_s, rows_in(self.found.beats, start, end)
        rr = np.where(beats["usable"], beats["rr"], 0.0)
        if length is None or rr.sum() / 1000 < (1 + LEAST_FILL) * length:
            return []
        numbers, which = np.unique(np.ceil((beats["t"] - start) / length) - 1, return_inverse=True)
        filled = np.bincount(which, rr)
        full = filled >= LEAST_FILL * np.percentile(filled[filled > 0], 75, method="higher")
        starts = start + length * numbers[full]
        bounds = [(first, min(first + length, end)) for first in starts.tolist()]
        return bounds if len(bounds) > 1 else []

    def _measure_segments(
        self, span: Span, bounds: Sequence[tuple[float, float]], short: Sequence[str]
    ) -> None:
        pool = ThreadPoolExecutor(_THREADS)
        try:
            for segment in pool.map(self._segment, bounds):
                self.progress("measuring segments", len(span.segments) / len(bounds))
                for key in short:
                    _widen(span.parameters.setdefault(key, {}), segment.parameters.get(key, {}))
                segment.parameters = {}
                span.segments.append(segment)
        finally:
            pool.shutdown(cancel_futures=True)
        for key in short:
            _summarise(span, key)


def _is_ectopic(classes: Sequence[int]) -> bool:
    known = sum(classes) - classes[Label.Q]
    return known - classes[Label.N] > max(_ECTOPIC_SHARE * known, _FEW_ECTOPIC)


def _absorb(span: Span, results: Results) -> None:
    span.measures |= results.values
    span.unavailable |= results.unavailable
    span.flags |= results.flags
    span.parameters |= results.parameters
    span.curves = results.curves | span.curves


def _widen(stated: dict[str, Any], used: Mapping[str, Any]) -> None:
    """Add one segment's parameters. One that is chosen from the data becomes a range."""
    for name, value in used.items():
        known = stated.get(name)
        if known is None:
            stated[name] = value
        elif value is not None and value != known:
            ends = [*known.values(), value] if isinstance(known, dict) else [known, value]
            order = str if any(isinstance(end, str) for end in ends) else lambda end: end
            stated[name] = {"min": min(ends, key=order), "max": max(ends, key=order)}


def _summarise(span: Span, key: str) -> None:
    """A measure's median and spread over the segments."""
    defined = [segment for segment in span.segments if math.isfinite(segment.measures[key])]
    if not defined:
        reason = Counter(s.unavailable[key] for s in span.segments).most_common(1)[0][0]
        span.measures[key] = math.nan
        span.unavailable[key] = f"in no segment: {reason}"
        return
    values = np.array([segment.measures[key] for segment in defined])
    hours = np.array([segment.start_s / 3600 for segment in defined])
    hours -= hours.mean()
    q1, span.measures[key], q3 = np.percentile(values, [25, 50, 75]).tolist()
    trend = float(hours @ (values - q1) / (hours @ hours)) if len(defined) > 2 else math.nan
    span.spread[key] = Spread(q1, q3, len(defined), trend)
    flags = Counter(segment.flags[key] for segment in defined if key in segment.flags)
    if flags:
        extent = f"in {flags.total()} of {len(defined)} segments{', mostly' * (len(flags) > 1)}"
        span.flags[key] = f"{extent}: {flags.most_common(1)[0][0]}"


def _typical(segments: Sequence[Span], intervals: Table) -> tuple[float, float]:
    """A clean segment of middling rate and variability, in sinus rhythm if there is one."""
    candidates = [segment for segment in segments if segment.sinus] or list(segments)
    parts = [rows_in(intervals, segment.start_s, segment.end_s)["rr"] for segment in candidates]
    traits = np.array([(np.nanmean(rr), np.nanstd(rr)) for rr in parts])
    ranks = traits.argsort(axis=0).argsort(axis=0) / len(candidates)
    flaws = np.array([100 - s.coverage_pct + s.corrected_pct for s in candidates])
    best = candidates[int(np.argmin(np.abs(ranks - 0.5).sum(axis=1) + flaws / 10))]
    return best.start_s, best.end_s
