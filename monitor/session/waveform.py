"""The recent ECG of every lead. No other part of a live monitor keeps any."""

import math
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Singles
from ecgmon.monitor.session.rows import RecentRows

_SLIP_S = 1e-4  # samples this close to where the last ones lead continue their run


class EvenRun(NamedTuple):
    """Evenly spaced samples from number `first` on. A gap or a change of rate starts a new run."""

    first: int
    start: float
    period: float

    def time_of(self, number: int) -> float:
        return self.start + (number - self.first) * self.period

    def number_at(self, t: float) -> int:
        """Of the first sample at `t` or later, give or take rounding."""
        return self.first + math.ceil((t - self.start - _SLIP_S) / self.period)


class PastEcg(NamedTuple):
    """`values` is (n, leads), and `first` is the number of its first row."""

    values: Singles
    first: int
    runs: tuple[EvenRun, ...]

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Times, and values as (n, leads). A row of NaN stands at the start of each gap."""
        leads = self.values.shape[1]
        times, values = [np.empty(0)], [np.empty((0, leads))]
        for run, first, stop, broken in self._pieces(start, end):
            times.append(run.start + (np.arange(first, stop + broken) - run.first) * run.period)
            values.append(self.values[first - self.first : stop - self.first].astype(np.float64))
            values.append(np.full((int(broken), leads), np.nan))
        return np.concatenate(times), np.concatenate(values)

    def stretches(self, start: float, end: float) -> list[tuple[float, float, Singles]]:
        """The first time, the period and the values of each run. Adjacent ranges share none."""
        found = []
        for run, earliest, latest, _ in self._pieces(start, end):
            first, stop = max(run.number_at(start), earliest), min(run.number_at(end), latest)
            if first < stop:
                values = self.values[first - self.first : stop - self.first]
                found.append((run.time_of(first), run.period, values))
        return found

    def cut(self, start: float, end: float) -> "PastEcg":
        """A copy of one stretch, which lets go of the rest."""
        if not (pieces := self._pieces(start, end)):
            return PastEcg(self.values[:0].copy(), 0, ())
        first, stop = pieces[0][1], pieces[-1][2]
        values = self.values[first - self.first : stop - self.first].copy()
        return PastEcg(values, first, tuple(piece[0] for piece in pieces))

    def _pieces(self, start: float, end: float) -> list[tuple[EvenRun, int, int, bool]]:
        """Each run in the range, its first and stop numbers there, and whether a gap ends it."""
        pieces = []
        limit, resumed = self.first + len(self.values), -math.inf
        for run in reversed(self.runs):
            first = max(run.first + math.floor((start - run.start) / run.period), run.first)
            stop = min(run.first + math.ceil((end - run.start) / run.period) + 1, limit)
            if (first := max(first, self.first)) < stop:
                broken = stop == limit and resumed - run.time_of(limit) > _SLIP_S
                pieces.append((run, first, stop, broken))
            if run.start <= start:
                break
            limit, resumed = run.first, run.start
        return pieces[::-1]


class RecentEcg:
    """Keeps at least the last `seconds`."""

    def __init__(self, seconds: int, leads: int) -> None:
        self._seconds = seconds
        self._samples = RecentRows(np.dtype(np.float32), 0, leads)
        self._runs: tuple[EvenRun, ...] = ()

    def extend(self, values: Floats, start: float, end: float) -> None:
        """Add samples, as (n, leads), that cover this time."""
        if not (self._seconds and len(values) and end > start):
            return
        period = (end - start) / len(values)
        if not self._runs or values.shape[1] != self._samples.rows.shape[1]:
            most = math.ceil(self._seconds / period)
            self._samples, self._runs = RecentRows(np.dtype(np.float32), most, values.shape[1]), ()
        first = self._samples.count
        if not self._continues(first, len(values), start, end):
            self._runs = (*self._runs[-2 * self._seconds :], EvenRun(first, start, period))
        with np.errstate(over="ignore"):
            self._samples.extend(values)

    def snapshot(self) -> PastEcg:
        rows = self._samples.rows
        return PastEcg(rows, self._samples.count - len(rows), self._runs)

    def _continues(self, first: int, count: int, start: float, end: float) -> bool:
        if not self._runs:
            return False
        run = self._runs[-1]
        return abs(run.time_of(first) - start) + abs(run.time_of(first + count) - end) <= _SLIP_S
