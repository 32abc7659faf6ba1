"""The sample rate and the gaps that a column of timestamps shows.

A timestamp may be exact, rounded, shared by a packet, or the late moment at which data arrived.
So a long step is only a suspect. It is a gap if the clock stays ahead of the data afterwards.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.files.stream import Floats

REACH = 2048  # rows either side of a step that may be looked at
_WRAPS = (60.0, 3600.0, 43200.0, 86400.0, 2.0**16, 2.0**24, 2.0**32)

Hole = tuple[int, float]  # the row after it, and its length in ticks: 0 if the clock went back


@dataclass(frozen=True)
class Clock:
    """How a column of timestamps behaves, in its own ticks.

    `period` is the time from row to row, `stride` the usual step of a clock that moves in jumps,
    and `slack` how far from its time a row may be stamped. A `steady` clock stamps every row.
    """

    period: float
    stride: float
    slack: float
    resolution: float
    steady: bool
    wraps: tuple[float, ...] = _WRAPS

    def holes(self, times: Floats) -> list[Hole]:
        """Where time is missing between these rows."""
        steps = clock_steps(times, self.wraps)
        limit = 1.5 * self.stride + self.slack + self.resolution * self.steady
        suspects = np.flatnonzero((steps > limit) | (steps < -4 * limit))
        if not len(suspects):
            return []
        suspects = _without_outliers(steps, suspects, limit)
        lag = np.concatenate([[0.0], np.cumsum(steps - self.period)])
        ends = np.append(np.flatnonzero(steps < -4 * limit) + 1, len(lag))
        holes: list[Hole] = []
        for row in (suspects + 1).tolist():
            step = float(steps[row - 1])
            if step < 0:
                holes.append((row, 0.0))
                continue
            span = 8 if self.steady and not self.slack else self._rows_to_catch_up(step)
            before = lag[max(row - span, holes[-1][0] if holes else 0) : row]
            after = lag[row : min(row + span, ends[np.searchsorted(ends, row, "right")])]
            size = min(float(after.min() - before.min()), step - self.period * self.steady)
            if size > max(0.5 * self.stride + self.slack, 0.1 * step):
                holes.append((row, size))
        return holes

    def error(self, rows: int) -> float:
        """By what share a period that is measured over so many rows may be wrong."""
        return (self.stride + self.slack + self.resolution) / (self.period * max(rows, 1))

    def _rows_to_catch_up(self, step: float) -> int:
        return int(min(REACH, 8 + max(4 * (self.stride + self.slack), 1.5 * step) / self.period))

    def mean_period(self, times: Floats, holes: list[Hole]) -> float | None:
        """Ticks a row, over all stretches between holes."""
        steps = clock_steps(times, self.wraps)
        elapsed = np.concatenate([[0.0], np.cumsum(steps)])
        # Where a clock jumps, only the rows at which it does are measured alike.
        marks = (
            np.arange(len(times)) if self.steady else np.flatnonzero(steps > self.stride / 2) + 1
        )
        marks = marks[np.isfinite(times[marks])]
        edges = np.searchsorted(marks, [0, *(row for row, _ in holes), len(times)])
        spans = [(marks[a], marks[b - 1]) for a, b in pairwise(edges.tolist()) if b - a > 1]
        ticks = sum(elapsed[last] - elapsed[first] for first, last in spans)
        return float(ticks / sum(last - first for first, last in spans)) if ticks > 0 else None


def clock_steps(times: Floats, wraps: tuple[float, ...] = _WRAPS) -> Floats:
    """From each row to the next. A row without a time takes the last one; wraps are undone."""
    known = np.isfinite(times)
    if not known.all():
        last_known = np.maximum.accumulate(np.where(known, np.arange(len(times)), known.argmax()))
        times = np.nan_to_num(times[last_known])
    steps = np.diff(times)
    back = np.flatnonzero(steps < 0)
    for wrap in wraps if len(back) else ():
        undone = steps[back] + wrap
        fits = (undone >= 0) & (undone < (wrap if len(wraps) == 1 else 0.02 * wrap))
        steps[back[fits]] = undone[fits]
    return steps


def _without_outliers(steps: Floats, suspects: NDArray[np.intp], limit: float) -> NDArray[np.intp]:
    """Mend in place the two steps around each garbled timestamp. Returns the other suspects."""
    for i in suspects[suspects < len(steps) - 1].tolist():
        total = steps[i] + steps[i + 1]
        if steps[i] * steps[i + 1] < 0 and abs(total) <= 2 * limit:
            steps[i : i + 2] = total / 2
    return suspects[(steps[suspects] > limit) | (steps[suspects] < -4 * limit)]


def _resolution(steps: Floats, usual: float) -> float:
    """The largest power of ten, up to the usual step, that all steps are multiples of, or 0."""
    for power in (1e6, 1e3, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-5):
        multiples = steps / power
        if power < 1.5 * usual and np.all(np.abs(multiples - multiples.round()) < 0.01):
            return power
    return 0.0


def study_clock(times: Floats, *, counter: bool = False) -> Clock | None:
    """Describe a column of timestamps, or a `counter` of rows. None if it does not advance."""
    if len(times) < 2:
        return None
    wraps = _counter_wrap(times) if counter else _WRAPS
    steps = clock_steps(times, wraps)
    forward = steps[steps > 0]
    if not len(forward) or np.sum(steps < 0) > len(forward):
        return None
    usual = float(np.median(forward))
    even = np.mean(np.abs(steps - usual) <= 0.5 * usual) >= 0.85
    burst = _burst_stride(steps, usual)
    slack = 0.0
    if even and burst is None:
        stride = usual
        early = usual - steps[(steps < 0.4 * usual) & np.isfinite(times[1:])]
        slack = 2 * float(np.quantile(early, 0.8, method="lower")) if len(early) >= 5 else 0.0
    elif np.mean(np.abs(forward - usual) <= 0.3 * usual) >= 0.7 and burst is None:
        stride = usual
    else:
        stride = burst or float(np.quantile(forward, 0.95, method="lower"))
    resolution = _resolution(steps, usual)
    ordinary = steps[np.abs(steps) <= 1.5 * stride + slack + resolution]
    if ordinary.sum() <= 0:
        return None
    steady = bool(even) and burst is None
    clock = Clock(float(ordinary.mean()), stride, slack, resolution, steady, wraps)
    if counter:
        return replace(clock, period=usual, resolution=0.0) if steady else None
    for _ in range(2):  # a better period finds the holes better, and the other way round
        clock = replace(clock, period=clock.mean_period(times, clock.holes(times)) or clock.period)
    return clock


def _burst_stride(steps: Floats, usual: float) -> float | None:
    """The wait between packets, where rows are stamped one by one as a packet is unpacked."""
    waits = np.flatnonzero(steps > 8 * usual)
    if len(waits) < 5:
        return None
    rows, wait = np.median(np.diff(waits)), float(np.median(steps[waits]))
    return wait if rows <= 512 and wait > 1.5 * rows * usual else None


def _counter_wrap(counts: Floats) -> tuple[float, ...]:
    steps = np.diff(counts[np.isfinite(counts)])
    drops = steps[steps < 0]
    if not len(drops):
        return _WRAPS
    return (float(np.median(steps) - np.quantile(drops, 0.25, method="lower")),)
