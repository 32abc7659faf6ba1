"""An alarm on a number that crosses a limit."""

import math

from ecgmon.monitor.alarms.switch import Switch
from ecgmon.monitor.events import Event
from ecgmon.monitor.settings import Alarm

_TITLES = {
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "low_variability": "Low variability",
    "low_battery": "Low battery",
}


class Limit:
    """Goes on beyond the limit, and off once back past it by the hysteresis."""

    def __init__(self, name: str, alarm: Alarm, events: list[Event]) -> None:
        self.switch = Switch(name, alarm, name, events)
        self.metric = alarm.metric or ""
        self.is_lower = alarm.below is not None
        limit = alarm.below if self.is_lower else alarm.above
        if limit is None:
            raise ValueError(f"alarm {name!r} needs a limit: give `below` or `above`")
        self._limit = limit

    def update(self, value: float, at: float, cautious: float | None = None) -> None:
        """Judge a value. To go on, a `cautious` estimate of it must be beyond the limit too."""
        switch = self.switch
        if switch.on:
            excess = self._excess(value) + switch.alarm.hysteresis
        else:
            excess = self._excess(value if cautious is None else cautious)
        if excess <= 0:
            switch.absent(at, at)
        elif math.isnan(excess):
            switch.unknown(at)
        else:
            if not switch.on:
                switch.message = self._describe(value)
            switch.present(at, at)

    def _excess(self, value: float) -> float:
        return self._limit - value if self.is_lower else value - self._limit

    def _describe(self, value: float) -> str:
        title = _TITLES.get(self.switch.name, self.switch.name)
        side = "below" if self.is_lower else "above"
        if self.metric == "hr":
            return f"{title}: {value:.0f} bpm, {side} {self._limit:g}"
        if self.metric == "battery":
            return f"{title}: {value:.0f} %, {side} {self._limit:g}"
        return f"{title}: {self.metric} {value:.3g}, {side} {self._limit:g}"
