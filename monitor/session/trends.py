"""The rate and the live metrics every few seconds, on a grid that is fixed in signal time."""

import math

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import METRICS, VITALS, Table, record
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.session.metrics import LIVE_METRICS, STALE_S, VARIABILITY
from ecgmon.monitor.session.rows import RecentRows

STEP_S = 2.0
_KEYS = ("af_likelihood", "exercise_alpha1", *(metric.key for metric in LIVE_METRICS))
_WINDOWED = np.isin(_KEYS, [metric.key for metric in VARIABILITY])
_SETTLED_BEATS = 60  # on fewer, metrics swing so widely that they would set a trend's scale

TREND = record(t="f8", hr="f4", **dict.fromkeys(_KEYS, "f4"))


class TrendSampler:
    """Fills `table` with rows of TREND: what a screen would have shown at each `t`."""

    def __init__(self, seconds: int, window: int) -> None:
        self._most = math.ceil(seconds / STEP_S)
        self._settled = min(window, _SETTLED_BEATS)
        self._vitals, self._metrics = np.zeros(1, VITALS), np.zeros(1, METRICS)
        self._vitals["hr"], self._metrics["at"] = math.nan, -math.inf
        self.table = RecentRows(TREND, self._most)

    def add(self, step: Step) -> None:
        first, stop = math.ceil(step.start / STEP_S), math.ceil(step.end / STEP_S)
        if (first := max(first, stop - self._most)) < stop:
            self.table.extend(self._sample(step, STEP_S * np.arange(first, stop, dtype=np.float64)))
        if len(step.vitals):
            self._vitals = step.vitals
        if len(step.metrics):
            self._metrics = step.metrics

    def _sample(self, step: Step, times: Floats) -> Table:
        rows = np.empty(len(times), TREND)
        rows["t"], rows["hr"] = times, _in_force(self._vitals, step.vitals, times)["hr"]
        metrics = _in_force(self._metrics, step.metrics, times)
        values = np.array([metrics[key] for key in _KEYS]).T
        values[np.isnan(rows["hr"]) | (times - metrics["at"] > STALE_S)] = np.nan
        values[(metrics["n"] < self._settled)[:, None] & _WINDOWED] = np.nan
        rows.view(np.float32).reshape(len(rows), -1)[:, 3 : 3 + len(_KEYS)] = values  # after t, hr
        return rows


def _in_force(before: Table, rows: Table, times: Floats) -> Table:
    """For each time, the last row known by then. The last of `before` precedes all of `rows`."""
    if not len(rows):
        return before[-1:].repeat(len(times))
    index = rows["at"].searchsorted(times, "right") - 1
    found: Table = rows.take(index)
    if index[0] < 0:
        found[index < 0] = before[-1]
    return found
