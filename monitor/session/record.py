"""What a session has seen, gathered from its steps."""

import math
import threading
from collections import Counter
from dataclasses import replace

from ecgmon.algorithms.exercise.workout import Workout
from ecgmon.algorithms.tables import Row, Table
from ecgmon.monitor.events import Alert, Status
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.session.annunciator import RANK
from ecgmon.monitor.session.clips import BEFORE_S, EventClips
from ecgmon.monitor.session.episodes import AlertEpisodes
from ecgmon.monitor.session.history import Marker, Past, Retention, SessionHistory
from ecgmon.monitor.session.log import LogEntry, SessionLog, notable
from ecgmon.monitor.session.totals import (
    RATE_BEATS,
    SignalTime,
    Totals,
    with_beats,
    with_findings,
    with_intervals,
)
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.wording import describe

_LARGEST_BATCH = 50_000  # rows that may wait to be added up
_MOST_WARNINGS = 20
_LONGEST_LOG = 500


class SessionRecord:
    """One thread writes, and any may read. Nothing here depends on wall time or chunk size."""

    def __init__(self, settings: Settings, retention: Retention) -> None:
        self.settings, self.retention = settings, retention
        self.episodes = AlertEpisodes(retention.events)
        self.workout = Workout() if settings.profile == "treadmill" else None
        self.warnings: Counter[str] = Counter()
        self.battery: float | None = None
        self.last_metrics: Row | None = None
        self._lock = threading.RLock()
        self._history = SessionHistory(retention, settings.window, 0)
        self._clips = EventClips(retention.clips)
        self._log = SessionLog(min(retention.events, _LONGEST_LOG))
        self._signal_time = SignalTime()
        self._totals = Totals()
        self._counted_labels = self._counted_intervals = 0
        self._batch = min(retention.beats * 2 // 3, _LARGEST_BATCH)  # before any row is let go

    @property
    def began(self) -> float:
        """The signal time at which the data begins."""
        return self._history.began or 0.0

    @property
    def now(self) -> float:
        """The signal time at the end of the last step."""
        return self._history.end

    @property
    def past(self) -> Past:
        with self._lock:
            return self._history.snapshot()

    @property
    def totals(self) -> Totals:
        with self._lock:
            self._add_up()
            return self._totals

    @property
    def signal_s(self) -> dict[str, float]:
        """The seconds spent in each state of the signal, such as `good` and `lead_off`."""
        with self._lock:
            return self._signal_time.seconds(self.began, self.now)

    def past_at(self, t: float) -> Past | None:
        """A snapshot that holds this moment, if its signal is still kept."""
        past = self.past
        if past.start > max(t - BEFORE_S, self.began) and (clip := self._clips.around(t)):
            return clip
        return past if past.start <= t else None

    def log(self, count: int | None = None) -> list[LogEntry]:
        """The latest entries, oldest first."""
        return self._log.latest(count)

    def write(self, step: Step) -> None:
        """Take the next step."""
        with self._lock:
            history = self._history
            history.add(step)
            self._signal_time.add(step.vitals)
            if len(step.metrics):
                self._take_metrics(step.metrics)
            if len(step.findings):
                self._take_findings(step.findings)
            for status in step.statuses:
                self._take_status(status)
            for alert in step.alerts:
                self._take_alert(alert)
            self._clips.collect(history)
            rows = history.labels.count + history.intervals.count
            if rows - self._counted_labels - self._counted_intervals >= self._batch:
                self._add_up()

    def _add_up(self) -> None:
        """Rows are added up in batches, which costs a live stream far less than step by step."""
        labels, intervals = self._history.labels, self._history.intervals
        if labels.count > self._counted_labels:
            before = min(self._counted_labels, RATE_BEATS - 1)
            rows = labels.since(self._counted_labels - before)
            self._totals = with_beats(self._totals, rows, before)
        if intervals.count > self._counted_intervals:
            self._totals = with_intervals(self._totals, intervals.since(self._counted_intervals))
        self._counted_labels, self._counted_intervals = labels.count, intervals.count

    def _take_metrics(self, metrics: Table) -> None:
        self.last_metrics = metrics[-1]
        if self.workout:
            self.workout.extend(
                metrics["t"], metrics["hr"], metrics["exercise_alpha1"], metrics["zone"]
            )

    def _take_findings(self, findings: Table) -> None:
        self._totals = with_findings(self._totals, findings)
        findings = notable(findings)
        self._log.add_findings(findings)
        for t in findings["t"][::-1][: self.retention.clips].tolist():
            self._clips.want(t, rank=RANK["low"])

    def _take_alert(self, alert: Alert) -> None:
        on = alert.state == "on"
        self.episodes.add(alert)
        self._log.add(alert.at, alert.t, describe(alert), alert.priority if on else None)
        if on:
            self._clips.want(alert.t, RANK[alert.priority])

    def _take_status(self, status: Status) -> None:
        totals = self._totals
        match status.name, status.details:
            case "battery", {"percent": float(percent) | int(percent)}:
                self.battery = percent if math.isfinite(percent) else None
                return
            case "clock", _:  # for programs alone
                return
            case "effort", details:  # too frequent for the log
                if self.workout:
                    watts, speed = (_amount(details.get(key)) for key in ("watts", "speed_m_s"))
                    self.workout.set_effort(status.t, watts, speed)
                return
            case "gap", {"seconds": float(seconds) | int(seconds)}:
                self._totals = replace(totals, gaps=totals.gaps + 1, gap_s=totals.gap_s + seconds)
            case "marker", details:
                self._totals = replace(totals, markers=totals.markers + 1)
                self._mark(status.t, str(details.get("label") or f"marker {totals.markers + 1}"))
            case "warning", details:
                text = str(details.get("message"))
                room = text in self.warnings or len(self.warnings) < _MOST_WARNINGS
                self.warnings[text if room else "There were further warnings."] += 1
        self._log.add(
            status.at, status.t, describe(status), "low" if status.name == "warning" else None
        )

    def _mark(self, t: float, label: str) -> None:
        self._history.mark(Marker(t, label))
        self._clips.want(t, RANK["high"])
        if self.workout:
            self.workout.mark(t, label)


def _amount(value: object) -> float:
    return float(value) if isinstance(value, int | float) and 0 <= value < 1e6 else math.nan
