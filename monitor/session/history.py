"""The past of a session: its tables, trends, markers and ECG, for as long as they are kept."""

import math
import sys
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.tables import BEAT, FINDING, INTERVAL, LABEL, METRICS, Table
from ecgmon.drivers.blocks import LEAD_IN, Gap, Samples
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.session.rows import RecentRows
from ecgmon.monitor.session.trends import TrendSampler
from ecgmon.monitor.session.waveform import PastEcg, RecentEcg

_ALL = sys.maxsize
_UNLABELLED = 32  # more beats than can be waiting for their labels


class Retention(NamedTuple):
    """How much a session keeps, at least. Its totals always cover all of it."""

    ecg_s: int
    trend_s: int
    beats: int  # rows of labels, and of intervals
    metrics: int
    events: int  # of each kind: episodes, findings, markers and lines of the log
    clips: int  # stretches of ECG around events, which outlast `ecg_s`


LIVE = Retention(ecg_s=600, trend_s=3600, beats=2400, metrics=0, events=500, clips=60)
WARD = Retention(ecg_s=90, trend_s=600, beats=300, metrics=0, events=40, clips=3)
WHOLE = Retention(ecg_s=0, trend_s=0, beats=_ALL, metrics=_ALL, events=_ALL, clips=0)


class Marker(NamedTuple):
    """A moment that someone labelled."""

    t: float
    label: str


class Past(NamedTuple):
    """A snapshot, which stays as it is while monitoring goes on. Nobody may change its arrays.

    The ECG and the beats are whole from `start` to `end`; the other tables may reach further back.
    """

    start: float
    end: float
    waveform: PastEcg
    labels: Table
    latest_beats: Table
    intervals: Table
    findings: Table
    metrics: Table
    trends: Table
    markers: tuple[Marker, ...]

    def unlabelled(self) -> Table:
        """The beats that have been found and still wait for their labels."""
        last = self.labels["t"][-1] if len(self.labels) else -math.inf
        waiting: Table = self.latest_beats[self.latest_beats["t"] > last]
        return waiting

    def markers_between(self, start: float, end: float) -> list[Marker]:
        return [marker for marker in self.markers if start <= marker.t <= end]

    def between(self, start: float, end: float) -> "Past":
        """A copy of one stretch, with the findings that touch it."""
        start, end = max(start, self.start), min(end, self.end)
        return Past(
            start,
            end,
            self.waveform.cut(start, end),
            during(self.labels, start, end),
            during(self.latest_beats, start, end),
            during(self.intervals, start, end),
            self.findings[(self.findings["end"] >= start) & (self.findings["t"] <= end)],
            during(self.metrics, start, end),
            during(self.trends, start, end),
            tuple(self.markers_between(start, end)),
        )


def during(table: Table, start: float, end: float) -> Table:
    """A copy of the rows whose `t` lies in this range."""
    times = table["t"]
    rows: Table = table.take(np.flatnonzero((times >= start) & (times <= end)))
    return rows


class SessionHistory:
    """Takes steps on one thread. Its owner keeps `snapshot` from running meanwhile."""

    def __init__(self, retention: Retention, window: int, leads: int) -> None:
        self._retention = retention
        self.began: float | None = None
        self.end = 0.0
        self.labels = RecentRows(LABEL, max(retention.beats, window))
        self.intervals = RecentRows(INTERVAL, max(retention.beats, window))
        self._beats = RecentRows(BEAT, _UNLABELLED if retention.ecg_s else 0)
        self._findings = RecentRows(FINDING, retention.events)
        self._metrics = RecentRows(METRICS, retention.metrics)
        self._trends = TrendSampler(retention.trend_s, window)
        self._ecg = RecentEcg(retention.ecg_s, leads)
        self._markers: tuple[Marker, ...] = ()

    def add(self, step: Step) -> None:
        if self.began is None:
            self.began = step.start
        if (
            isinstance(step.block, Gap)
            and step.block.reason == LEAD_IN
            and step.start == self.began
        ):
            self.began = step.end
        self.end = step.end
        if isinstance(step.block, Samples):
            self._ecg.extend(step.block.by_lead, step.start, step.end)
        self._beats.extend(step.beats[-_UNLABELLED:])
        self.labels.extend(step.labels)
        self.intervals.extend(step.intervals)
        self._findings.extend(step.findings)
        self._metrics.extend(step.metrics)
        self._trends.add(step)

    def mark(self, marker: Marker) -> None:
        self._markers = (*self._markers, marker)[-self._retention.events :]

    def snapshot(self, *, trimmed: bool = True) -> Past:
        """Unless `trimmed`, it starts early enough to cover all of a large last step."""
        kept_s = self._retention.ecg_s if trimmed and self._retention.ecg_s else math.inf
        return Past(
            max(self.began or 0.0, self.end - kept_s),
            self.end,
            self._ecg.snapshot(),
            self.labels.rows,
            self._beats.rows,
            self.intervals.rows,
            self._findings.rows,
            self._metrics.rows,
            self._trends.table.rows,
            self._markers,
        )
