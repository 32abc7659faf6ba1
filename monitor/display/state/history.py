"""The recent past that the plots show: samples, beats, intervals and trends."""

import copy
import math
import threading
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Samples
from ecgmon.monitor.events import Beat, Metrics, Status
from ecgmon.monitor.pipeline.step import Step

Floats = NDArray[np.float64]

TRENDED = ("rmssd", "sampen", "sd1", "sd2", "plvar10", "phvar10", "dfa_alpha1", "exercise_alpha1")
TREND_COLUMNS = ("t", "hr", "af_likelihood", *TRENDED)
TREND_STEP_S = 2.0
_SETTLED_BEATS = 60  # on fewer, metrics swing so widely that they would set a trend's scale
_SLIP_S = 1e-4  # samples this close to where the last ones lead continue their run


class _Rows:
    """The latest rows of a table."""

    def __init__(self, capacity: int, columns: int) -> None:
        self._rows = np.empty((capacity, columns))
        self._count = 0

    def append(self, row: tuple[float, ...]) -> None:
        self._rows[self._count % len(self._rows)] = row
        self._count += 1

    def between(self, start: float, end: float) -> Floats:
        """A copy of those whose first column lies in this range, oldest first."""
        held = self._rows[: self._count]
        seam = self._count % len(self._rows)
        parts = held[seam:], held[:seam]
        return np.concatenate([p[(p[:, 0] >= start) & (p[:, 0] <= end)] for p in parts])


class _Run(NamedTuple):
    """Evenly spaced samples from number `first` on."""

    first: int
    start: float
    period: float

    def time_of(self, number: int) -> float:
        return self.start + (number - self.first) * self.period


class _Waveform:
    """The latest samples. A gap or a change of rate starts a new run."""

    def __init__(self, capacity: int, runs: int) -> None:
        self._ring = np.empty(capacity)
        self._count = 0
        self._runs: deque[_Run] = deque(maxlen=runs)

    def extend(self, values: Floats, start: float, end: float) -> None:
        if not len(values) or end <= start:
            return
        before, self._count = self._count, self._count + len(values)
        run = self._runs[-1] if self._runs else None
        if (
            not run
            or abs(run.time_of(before) - start) + abs(run.time_of(self._count) - end) > _SLIP_S
        ):
            self._runs.append(_Run(before, start, (end - start) / len(values)))
        size = len(self._ring)
        values = values[-size:]
        at = (self._count - len(values)) % size
        head = min(len(values), size - at)
        self._ring[at : at + head] = values[:head]
        if head < len(values):
            self._ring[: len(values) - head] = values[head:]

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        times, values = [np.empty(0)], [np.empty(0)]
        stop, resumed = self._count, -math.inf
        for run in reversed(self._runs):
            first = run.first + max(math.floor((start - run.start) / run.period), 0)
            last = min(run.first + math.ceil((end - run.start) / run.period) + 1, stop)
            numbers = np.arange(max(first, self._count - len(self._ring)), last)
            if last == stop and resumed - run.time_of(stop) > _SLIP_S:
                times.append(np.array([run.time_of(stop)]))
                values.append(np.array([np.nan]))
            times.append(run.start + (numbers - run.first) * run.period)
            values.append(self._ring[numbers % len(self._ring)])
            if run.start <= start:
                break
            stop, resumed = run.first, run.start
        return np.concatenate(times[::-1]), np.concatenate(values[::-1])


class History:
    """Written by the pipeline's thread. Readers get copies, so the lock is held only briefly."""

    def __init__(self, fs: float | None, window: int, *, compact: bool) -> None:
        self.seconds = 90 if compact else 600
        self.trend_seconds = 600 if compact else 3600
        self.end = 0.0
        self._lock = threading.Lock()
        self._waveform = _Waveform(round(self.seconds * (fs or 0)) + 1, runs=self.seconds * 2)
        self._beats = _Rows(max(4 * self.seconds, window), 3)
        self._intervals = _Rows(max(4 * self.seconds, window), 3)
        self._trends = _Rows(round(self.trend_seconds / TREND_STEP_S), len(TREND_COLUMNS))
        self._markers: deque[tuple[float, str]] = deque(maxlen=50)
        self._next_trend = 0.0
        self._settled = min(window, _SETTLED_BEATS)

    def add(self, step: Step, metrics: Metrics | None) -> None:
        """Take in a step, and the metrics that are current after it."""
        with self._lock:
            if isinstance(step.block, Samples):
                self._waveform.extend(step.block.by_lead[:, 0], step.start, step.end)
            for interval in step.series:
                self._intervals.append(interval)
            for event in step.events:
                if isinstance(event, Beat):
                    self._beats.append((event.t, event.rr, event.trusted))
                elif isinstance(event, Metrics) and event.at < step.end - TREND_STEP_S:
                    self._add_trend(event.at, event.hr, event.af_likelihood, event)
                elif isinstance(event, Status) and event.name == "marker":
                    self._markers.append((event.t, str(event.details.get("label", ""))))
            self._add_trend(step.end, step.vitals.hr, step.vitals.af_likelihood, metrics)
            self.end = step.end

    def _add_trend(self, t: float, hr: float, af: float, metrics: Metrics | None) -> None:
        if t >= self._next_trend:
            self._next_trend = (t // TREND_STEP_S + 1) * TREND_STEP_S
            if metrics and metrics.n < self._settled:
                metrics = None
            self._trends.append((t, hr, af, *[getattr(metrics, key, math.nan) for key in TRENDED]))

    def samples(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Times and values. A value of NaN stands at the start of each gap."""
        with self._lock:
            return self._waveform.between(start, end)

    def beats(self, start: float, end: float) -> Floats:
        """Rows of time, uncorrected interval and whether trusted."""
        with self._lock:
            return self._beats.between(start, end)

    def intervals(self, start: float, end: float) -> Floats:
        """Rows of time, interval (NaN at a break) and whether it was corrected."""
        with self._lock:
            return self._intervals.between(start, end)

    def trends(self, start: float, end: float) -> dict[str, Floats]:
        """Each of TREND_COLUMNS, every few seconds."""
        with self._lock:
            return dict(zip(TREND_COLUMNS, self._trends.between(start, end).T, strict=True))

    def markers(self, start: float, end: float) -> list[tuple[float, str]]:
        with self._lock:
            return [marker for marker in self._markers if start <= marker[0] <= end]

    def frozen(self) -> "History":
        """A copy that stays as it is while monitoring goes on."""
        with self._lock:
            return copy.deepcopy(self, {id(self._lock): threading.Lock()})
