"""Alerts as episodes. This is the one place where an `on` is paired with its `off`."""

import math
from collections import deque
from typing import NamedTuple

from ecgmon.monitor.events import Alert, Priority

# The alerts that are about the equipment, and not the heart.
TECHNICAL = frozenset({"lead_off", "no_data", "poor_signal", "low_battery", "recording_failed"})


class AlertEpisode(NamedTuple):
    """An alert from onset to end. It was raised `at`, and `end_s` is infinite while it is on."""

    name: str
    priority: Priority
    message: str
    start_s: float
    at: float
    end_s: float = math.inf
    kind: str | None = None

    @property
    def is_on(self) -> bool:
        return self.end_s == math.inf

    def seconds(self, now: float) -> float:
        return max((now if self.is_on else self.end_s) - self.start_s, 0.0)


class AlertTotal(NamedTuple):
    """How often one alert came on, and for how long before its `latest` episode."""

    latest: AlertEpisode
    episodes: int = 1
    earlier_s: float = 0.0

    def seconds(self, now: float) -> float:
        return self.earlier_s + self.latest.seconds(now)


class AlertEpisodes:
    """Keeps the last `most` that have ended. Any thread may read it."""

    def __init__(self, most: int) -> None:
        self.totals: dict[str, AlertTotal] = {}  # replaced, never changed
        self._earlier: deque[AlertEpisode] = deque(maxlen=most)

    def add(self, alert: Alert) -> None:
        """An alert that comes on while it is on, as another kind, ends its former episode."""
        total = self.totals.get(alert.name)
        if total and total.latest.is_on:
            total = total._replace(latest=total.latest._replace(end_s=alert.t))
        if alert.state == "on":
            new = AlertEpisode(
                alert.name, alert.priority, alert.message, alert.t, alert.at, kind=alert.kind
            )
            if total:
                self._earlier.append(total.latest)
                total = AlertTotal(new, total.episodes + 1, total.seconds(alert.t))
            else:
                total = AlertTotal(new)
        if total:
            self.totals = {**self.totals, alert.name: total}

    def is_on(self, name: str) -> bool:
        total = self.totals.get(name)
        return total is not None and total.latest.is_on

    def all(self) -> list[AlertEpisode]:
        """In the order in which they were raised."""
        latest = [total.latest for total in self.totals.values()]
        # One that moves to `_earlier` during this call would otherwise be listed twice.
        unique = {(e.at, e.start_s, e.name): e for e in [*latest, *self._earlier.copy()]}
        return [unique[key] for key in sorted(unique)]
