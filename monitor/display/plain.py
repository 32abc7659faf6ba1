"""Monitoring as lines of text, for pipes, log files and services."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime
from operator import itemgetter

import numpy as np

from ecgmon.algorithms.tables import Row
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor import wording
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.session.log import notable
from ecgmon.monitor.session.metrics import RATES, VARIABILITY, exercise_parts, why_withheld
from ecgmon.monitor.session.phrases import LETHAL, no_rate
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import printable

_VITALS_EVERY_S = {"bedside": 10.0, "treadmill": 10.0, "wearable": 300.0}

Line = tuple[float, str]


class PlainLines:
    """A sink that emits alerts, findings and news as they happen, and the vitals now and then."""

    def __init__(self, name: str | None, settings: Settings, emit: Callable[[str], None]) -> None:
        self._prefix = "" if name is None else f"{name}  "
        self._settings = settings
        self._emit = emit
        self._every = self._due = _VITALS_EVERY_S[settings.profile]
        self._start: datetime | None = None
        self._lethal: dict[str, bool] = dict.fromkeys(LETHAL, False)

    def begin(self, info: SourceInfo) -> None:
        self._start = info.start
        limits = f"heart-rate limits {wording.limits(self._settings).replace('–', ' to ')}"
        self._say(0, f"{self._settings.profile} profile, {limits}. {wording.DISCLAIMER}.")
        for note in info.notes:
            self._say(0, note)

    def write(self, step: Step) -> None:
        lines = [
            (s.at, wording.describe(s))
            for s in step.statuses
            if s.name not in ("end", "effort", "clock")
        ]
        lines += self._vitals(step)
        if len(step.findings):
            lines += map(self._finding, notable(step.findings))
        lines += map(self._alert, step.alerts)
        lines += [(s.at, wording.describe(s)) for s in step.statuses if s.name == "end"]
        if math.isnan(step.latest.hr) and step.end >= self._due:
            reason = no_rate(step.latest.signal, self._lethal.__getitem__)
            lines.append(self._reading(step.end, [f"HR {wording.DASH}", reason]))
        for line in sorted(lines, key=itemgetter(0)):
            self._say(*line)

    def close(self) -> None:
        """Nothing is ever pending."""

    def _vitals(self, step: Step) -> Iterator[Line]:
        if step.end < self._due or not len(step.metrics):
            return
        rows = step.metrics[np.isfinite(step.metrics["hr"])]
        while (index := rows["at"].searchsorted(self._due)) < len(rows):
            row = rows[index]
            yield self._reading(float(row["at"]), _metric_parts(row, exercise=step.exercise))

    def _reading(self, t: float, parts: list[str]) -> Line:
        self._due = (t // self._every + 1) * self._every
        return t, "  ".join(parts).replace("α", "alpha")

    def _finding(self, finding: Row) -> Line:
        began = wording.clock(self._start, float(finding["t"]))
        return float(finding["at"]), f"{wording.describe_finding(finding)} (from {began})"

    def _alert(self, alert: Alert) -> Line:
        text, when = wording.describe(alert), wording.clock(self._start, alert.t)
        if alert.name in self._lethal:
            self._lethal[alert.name] = alert.state == "on"
        if alert.state == "on":
            return alert.at, f"ALERT {alert.priority}  {text} (since {when})"
        return alert.at, f"{text} at {when}"

    def _say(self, t: float, text: str) -> None:
        when = wording.clock(self._start, t, "%Y-%m-%d %H:%M:%S")
        self._emit(printable(f"{when}  {self._prefix}{text}"))


def _metric_parts(row: Row, *, exercise: bool) -> list[str]:
    parts = [f"HR {wording.number(row['hr'])} bpm"]
    if exercise:
        parts += exercise_parts(row)
    elif reason := why_withheld(row):
        parts.append(f"HRV withheld: {reason}")
    else:
        parts += [metric.phrase(row) for metric in VARIABILITY]
        parts.append(f"corrected {wording.number(row['corrected_pct'], 1)} % of {row['n']}")
        parts += [] if row["sinus"] else [wording.NOT_SINUS]
    parts += [metric.phrase(row) for metric in RATES if metric.value(row) > 0]
    return [*parts, f"AF likelihood {wording.quantity(100 * row['af_likelihood'], '%')}"]
