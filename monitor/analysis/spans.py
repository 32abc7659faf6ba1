"""Taking the measures of a span of intervals, whole or segment by segment."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from ecgmon.algorithms.live.window import (
    ECTOPIC_OF_LATE,
    ECTOPIC_SHARE,
    JUDGED_FROM,
    LEAST_NORMAL_SHARE,
)
from ecgmon.algorithms.measures import MEASURES, Results, compute
from ecgmon.algorithms.tables import Label
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, rows_in, usable_intervals
from ecgmon.monitor.analysis.breathing import add_breathing
from ecgmon.monitor.analysis.progress import Progress
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.analysis.segments import summarise, typical_segment, widen
from ecgmon.monitor.analysis.wording import families

# Many measures depend on length, so a segment needs this share of a well-filled one's time.
LEAST_FILL = 0.7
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
    """Measures spans of a recording: rate and turbulence on its beats, the rest on normal ones."""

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
            span.typical = typical_segment(usable, self.found.intervals)
            span.curves |= self._compute(*span.typical, short, curves=True).curves
        span.measures = {key: span.measures[key] for key in keys}
        return span

    def windows(self, bounds: Sequence[tuple[float, float]]) -> list[Span]:
        """Every requested measure of each of these times, taken whole."""
        windows: list[Span] = []
        for window in _on_threads(lambda times: self._whole(times, self.request.keys), bounds):
            self.progress("measuring windows", len(windows) / len(bounds))
            window.measures = {key: window.measures[key] for key in self.request.keys}
            window.parameters = {}
            windows.append(window)
        return windows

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
        if seen >= JUDGED_FROM and seen - changed < LEAST_NORMAL_SHARE * seen:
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
        variability = [key for key in keys if not MEASURES[key].uncorrected]
        if span.withheld:
            span.measures |= dict.fromkeys(variability, math.nan)
            span.unavailable |= dict.fromkeys(variability, f"withheld: {span.withheld}")
        elif variability:
            _absorb(span, known or self._compute(span.start_s, span.end_s, variability, curves))
        if uncorrected := [key for key in keys if MEASURES[key].uncorrected]:
            _absorb(span, self._of_beats(span.start_s, span.end_s, uncorrected, curves))
        readings = rows_in(self.found.breathing, span.start_s, span.end_s)
        add_breathing(span, keys, readings, self.request.bands[2])

    def _of_beats(self, start: float, end: float, keys: Sequence[str], curves: bool) -> Results:
        """No beat in AF counts as normal."""
        beats = rows_in(self.found.beats, start, end)
        labels = beats["label"].copy()
        for episode in self.found.episodes_of("af") if keys != ["hr"] else ():
            first, stop = (bisect_right(beats["t"], t) for t in (episode.start_s, episode.end_s))
            labels[first:stop] = Label.Q
        rr = usable_intervals(beats)
        return compute(rr, keys, self.request.parameters, curves=curves, labels=labels)

    def _compute(
        self, start: float, end: float, keys: Sequence[str], curves: bool = False
    ) -> Results:
        return self.request.compute(rows_in(self.found.intervals, start, end), keys, curves=curves)

    def _whole(
        self, times: tuple[float, float], keys: Sequence[str], known: Results | None = None
    ) -> Span:
        span = self._blank(*times)
        self._fill(span, keys, known=known)
        return span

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
        keys, early = segment_keys(self.request), self.early
        for segment in _on_threads(lambda t: self._whole(t, keys, early.pop(t, None)), bounds):
            self.progress("measuring segments", len(span.segments) / len(bounds))
            for key in short:
                widen(span.parameters.setdefault(key, {}), segment.parameters.get(key, {}))
            segment.parameters = {}
            span.segments.append(segment)
        for key in short:
            summarise(span, key)


def _on_threads(
    measure: Callable[[tuple[float, float]], Span], bounds: Sequence[tuple[float, float]]
) -> Iterator[Span]:
    pool = ThreadPoolExecutor(_THREADS)
    try:
        yield from pool.map(measure, bounds)
    finally:
        pool.shutdown(cancel_futures=True)


def _is_ectopic(classes: Sequence[int]) -> bool:
    known = sum(classes) - classes[Label.Q]
    return known - classes[Label.N] > max(ECTOPIC_SHARE * known, ECTOPIC_OF_LATE)


def _absorb(span: Span, results: Results) -> None:
    span.measures |= results.values
    span.unavailable |= results.unavailable
    span.flags |= results.flags
    span.parameters |= results.parameters
    span.curves = results.curves | span.curves
