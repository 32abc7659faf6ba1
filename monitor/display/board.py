"""All that a screen or a summary shows of one person."""

import math
import threading
from collections import deque
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ecgmon.algorithms.exercise.workout import Workout
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.display.state.annunciator import Annunciator
from ecgmon.monitor.display.state.history import History
from ecgmon.monitor.display.state.tally import Tally
from ecgmon.monitor.events import Alert, Beat, ExerciseMetrics, Metrics, Priority, Status
from ecgmon.monitor.pipeline.step import Step, Vitals
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.wording import describe

Extra = tuple[str, float, str]  # name, value, unit

_NO_VITALS = Vitals("no_data", math.nan, math.nan, math.nan)
_LONGEST_ENTRY = 400
_STALLED = "Monitoring has stalled: no alarm can be raised"


class Entry(NamedTuple):
    """A line of the log. Alerts and problems have a priority."""

    t: float
    text: str
    priority: Priority | None = None
    times: int = 1


class Board:
    """A sink that the display reads from its own thread.

    A `compact` one, for wards, keeps a shorter past.
    """

    def __init__(self, name: str, settings: Settings, *, compact: bool = False) -> None:
        self.name = name
        self.settings = settings
        self.recording: str | None = None
        self.info: SourceInfo | None = None
        self.closed = False
        self.stalled = False
        self._vitals = _NO_VITALS
        self._metrics: Metrics | None = None
        self.last_metrics: Metrics | None = None
        self.extras: Sequence[Extra] = ()
        self.battery: float | None = None
        self.stage: tuple[float, str] | None = None  # the latest marker
        self.news: str | None = None  # the latest notice, until it is acknowledged
        self.last_notice: str | None = None
        self.history = History(None, 0, compact=True)
        self.alerts = Annunciator()
        self.tally = Tally()
        self.workout = Workout() if settings.profile == "treadmill" else None
        self._compact = compact
        self._log: deque[Entry] = deque(maxlen=40 if compact else 500)
        self._log_lock = threading.Lock()

    @property
    def vitals(self) -> Vitals:
        """Without a rate whenever it would be stale."""
        if self.closed or self.stalled:
            return _NO_VITALS._replace(af_burden_pct=self._vitals.af_burden_pct)
        return self._vitals

    @property
    def metrics(self) -> Metrics | None:
        """None whenever they would be stale."""
        return None if self.closed or self.stalled else self._metrics

    @property
    def not_sinus(self) -> bool:
        """Whether the metrics on show include intervals of AF."""
        metrics = self.metrics
        return metrics is not None and (self.is_on("af") or not metrics.sinus)

    @property
    def start(self) -> datetime | None:
        return self.info.start if self.info else None

    @property
    def has_waveform(self) -> bool:
        return self.info is not None and self.info.content == "ecg"

    def is_on(self, alert: str) -> bool:
        episodes = self.tally.alerts.get(alert)
        return episodes is not None and episodes.latest.state == "on"

    def begin(self, info: SourceInfo) -> None:
        self.history = History(info.fs, self.settings.window, compact=self._compact)
        self.news = self.last_notice = None  # they were about connecting
        self._vitals = _NO_VITALS._replace(signal="learning")
        self.info = info
        for note in info.notes:
            self._add_entry(0.0, note)

    def write(self, step: Step) -> None:
        for event in step.events:
            if isinstance(event, Beat):
                self.tally.beats += 1
                self.tally.trusted += event.trusted
            elif isinstance(event, Metrics):
                self._take_metrics(event)
            elif isinstance(event, Alert):
                self._take_alert(event)
            else:
                self._take_status(event)
        if math.isnan(step.vitals.hr):
            self._metrics = None
        self._vitals = step.vitals
        self.tally.add_step(step)
        self.history.add(step, self._metrics)

    def close(self) -> None:
        self.closed = True

    def set_stalled(self, stalled: bool) -> None:
        """Say that steps have stopped coming, or are back. Only a screen can tell."""
        if stalled != self.stalled:
            self.stalled, t = stalled, self.history.end
            message = _STALLED if stalled else "Monitoring resumed"
            self.alerts.update(
                Alert("stalled", "on" if stalled else "off", "medium", t, t, message)
            )
            self._add_entry(t, message, "medium" if stalled else None)

    def notice(self, text: str) -> None:
        """Show progress in connecting, or a problem such as a failed delivery. Any thread may."""
        self.news = self.last_notice = " ".join(text.split())
        self._add_entry(self.history.end, self.news, "low" if self.info else None)

    def set_extras(self, extras: Sequence[Extra]) -> None:
        """Replace the further measures on show. Any thread may."""
        self.extras = tuple(extras)

    def log(self) -> list[Entry]:
        """The latest entries, oldest first."""
        with self._log_lock:
            return list(self._log)

    def _take_metrics(self, metrics: Metrics) -> None:
        self._metrics = self.last_metrics = metrics
        self.tally.add_rate(metrics.hr)
        if self.workout and isinstance(metrics, ExerciseMetrics):
            self.workout.add(metrics.t, metrics.hr, metrics.exercise_alpha1, metrics.zone)

    def _take_alert(self, alert: Alert) -> None:
        self.alerts.update(alert)
        self.tally.add_alert(alert)
        self._add_entry(alert.t, describe(alert), alert.priority if alert.state == "on" else None)

    def _take_status(self, status: Status) -> None:
        match status.name, status.details:
            case "battery", {"percent": float(percent) | int(percent)}:
                self.battery = percent
                return
            case "gap", {"seconds": float(seconds) | int(seconds)}:
                self.tally.gaps += 1
                self.tally.gap_s += seconds
            case "end", _:
                self.closed = True
            case "marker", details:
                self.tally.markers += 1
                self.stage = status.t, str(details.get("label", ""))
                if self.workout:
                    self.workout.mark(*self.stage)
        self._add_entry(status.t, describe(status))

    def _add_entry(self, t: float, text: str, priority: Priority | None = None) -> None:
        """Repeats, and gaps in a row, share a line, so that they do not push alerts out."""
        text = text[:_LONGEST_ENTRY]
        with self._log_lock:
            last = self._log[-1].text if self._log else None
            repeat = last and (last == text or last[:7] == text[:7] == "gap of ")
            times = self._log.pop().times + 1 if repeat else 1
            self._log.append(Entry(t, text, priority, times))
