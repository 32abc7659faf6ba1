"""Running totals of a whole session."""

import math
from dataclasses import dataclass, field

from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.step import Step


@dataclass(slots=True)
class Episodes:
    """How often one alert came on, and for how long."""

    latest: Alert
    count: int = 0
    finished_s: float = 0.0

    def seconds(self, now: float) -> float:
        return self.finished_s + (now - self.latest.t if self.latest.state == "on" else 0.0)


@dataclass(slots=True)
class Tally:
    beats: int = 0
    trusted: int = 0
    intervals: int = 0
    corrected: int = 0
    gaps: int = 0
    gap_s: float = 0.0
    markers: int = 0
    rated_s: float = 0.0  # time with a heart rate
    rate_sum: float = 0.0
    lowest_rate: float = math.inf
    highest_rate: float = -math.inf
    alerts: dict[str, Episodes] = field(default_factory=dict)

    def add_step(self, step: Step) -> None:
        for interval in step.series:
            if not math.isnan(interval.rr):
                self.intervals += 1
                self.corrected += interval.corrected
        rate = step.vitals.hr
        if not math.isnan(rate):
            self.rated_s += step.end - step.start
            self.rate_sum += rate * (step.end - step.start)
            self.add_rate(rate)

    def add_rate(self, rate: float) -> None:
        if rate < self.lowest_rate:
            self.lowest_rate = rate
        if rate > self.highest_rate:
            self.highest_rate = rate

    def add_alert(self, alert: Alert) -> None:
        episodes = self.alerts.setdefault(alert.name, Episodes(alert))
        if alert.state == "on":
            episodes.count += 1
        else:
            episodes.finished_s = episodes.seconds(alert.t)
        episodes.latest = alert
