"""Monitoring as lines of text, for pipes, log files and services."""

import math
from collections.abc import Callable
from datetime import datetime

from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor import wording
from ecgmon.monitor.events import Alert, ExerciseMetrics, Metrics, Status
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import printable

_VITALS_EVERY_S = {"bedside": 10.0, "treadmill": 10.0, "wearable": 300.0}


class PlainLines:
    """A sink that emits alerts and news as they happen, and the vitals now and then."""

    def __init__(self, name: str | None, settings: Settings, emit: Callable[[str], None]) -> None:
        self._prefix = "" if name is None else f"{name}  "
        self._settings = settings
        self._emit = emit
        self._every = self._due = _VITALS_EVERY_S[settings.profile]
        self._start: datetime | None = None

    def begin(self, info: SourceInfo) -> None:
        self._start = info.start
        limits = f"heart-rate limits {wording.limits(self._settings).replace('–', ' to ')}"
        self._say(0, f"{self._settings.profile} profile, {limits}. {wording.DISCLAIMER}.")
        for note in info.notes:
            self._say(0, note)

    def write(self, step: Step) -> None:
        for event in step.events:
            if isinstance(event, Metrics):
                if event.at >= self._due and math.isfinite(event.hr):
                    self._say_vitals(event.at, _metric_parts(event))
            elif isinstance(event, Alert):
                self._say_alert(event)
            elif isinstance(event, Status):
                self._say(event.at, wording.describe(event))
        if math.isnan(step.vitals.hr) and step.end >= self._due:
            self._say_vitals(step.end, [f"HR {wording.DASH}", wording.no_rate(step.vitals.signal)])

    def close(self) -> None:
        """Nothing is ever pending."""

    def _say_alert(self, alert: Alert) -> None:
        text, when = wording.describe(alert), wording.clock(self._start, alert.t)
        on = alert.state == "on"
        self._say(
            alert.at,
            f"ALERT {alert.priority}  {text} (since {when})" if on else f"{text} at {when}",
        )

    def _say_vitals(self, t: float, parts: list[str]) -> None:
        self._due = (t // self._every + 1) * self._every
        self._say(t, "  ".join(parts).replace("α", "alpha"))

    def _say(self, t: float, text: str) -> None:
        when = wording.clock(self._start, t, "%Y-%m-%d %H:%M:%S")
        self._emit(printable(f"{when}  {self._prefix}{text}"))


def _metric_parts(metrics: Metrics) -> list[str]:
    parts = [f"HR {wording.number(metrics.hr)} bpm"]
    if isinstance(metrics, ExerciseMetrics):
        parts += wording.exercise_parts(metrics)
    else:
        parts += [metric.phrase(metrics) for metric in wording.METRICS]
        parts.append(f"corrected {wording.number(metrics.corrected_pct, 1)} % of {metrics.n}")
        parts += [] if metrics.sinus else [wording.NOT_SINUS]
    return [*parts, f"AF likelihood {wording.quantity(100 * metrics.af_likelihood, '%')}"]
