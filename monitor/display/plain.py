"""Monitoring as lines of text, for pipes, log files and services."""

import math
from collections.abc import Callable
from datetime import datetime

from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.display import wording
from ecgmon.monitor.events import Alert, ExerciseMetrics, Metrics, Status
from ecgmon.monitor.pipeline.step import Step, Vitals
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
        self._metrics: Metrics | None = None

    def begin(self, info: SourceInfo) -> None:
        self._start = info.start
        limits = f"heart-rate limits {wording.limits(self._settings).replace('–', ' to ')}"
        self._say(0, f"{self._settings.profile} profile, {limits}. {wording.DISCLAIMER}.")
        for note in info.notes:
            self._say(0, note)

    def write(self, step: Step) -> None:
        for event in step.events:
            if isinstance(event, Metrics):
                self._metrics = event
                if self._due <= event.at <= step.end - self._every:  # within a long block
                    now = Vitals("good", event.hr, event.af_likelihood, math.nan)
                    self._say_vitals(event.at, now)
            elif isinstance(event, Alert):
                self._say_alert(event)
            elif isinstance(event, Status):
                self._say(event.at, wording.describe(event))
        if math.isnan(step.vitals.hr):
            self._metrics = None
        if step.end >= self._due:
            self._say_vitals(step.end, step.vitals)

    def close(self) -> None:
        """Nothing is ever pending."""

    def _say_alert(self, alert: Alert) -> None:
        text, when = wording.describe(alert), wording.clock(self._start, alert.t)
        on = alert.state == "on"
        self._say(
            alert.at,
            f"ALERT {alert.priority}  {text} (since {when})" if on else f"{text} at {when}",
        )

    def _say_vitals(self, t: float, vitals: Vitals) -> None:
        self._due = (t // self._every + 1) * self._every
        parts = [f"HR {wording.number(vitals.hr)} bpm"]
        if vitals.signal != "good":
            parts.append(wording.SIGNAL[vitals.signal])
        if self._metrics:
            parts += _metric_parts(self._metrics)
        if math.isfinite(vitals.af_likelihood):
            parts.append(f"AF likelihood {100 * vitals.af_likelihood:.0f} %")
        self._say(t, "  ".join(parts).replace("α", "alpha"))

    def _say(self, t: float, text: str) -> None:
        when = wording.clock(self._start, t, "%Y-%m-%d %H:%M:%S")
        self._emit(printable(f"{when}  {self._prefix}{text}"))


def _metric_parts(metrics: Metrics) -> list[str]:
    if isinstance(metrics, ExerciseMetrics):
        return wording.exercise_parts(metrics)
    parts = [f"{m.name} {m.text(metrics)} {m.unit}".strip() for m in wording.METRICS]
    parts.append(f"corrected {wording.number(metrics.corrected_pct, 1)} % of {metrics.n}")
    return parts if metrics.sinus else [*parts, wording.NOT_SINUS]
