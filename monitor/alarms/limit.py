"""An alarm on a number that crosses a limit."""

import math

from ecgmon.monitor.alarms.switch import Switch
from ecgmon.monitor.events import Event
from ecgmon.monitor.pipeline.heart_rate import HeartRate
from ecgmon.monitor.settings import Alarm

_OUTLASTS_ODD_BEAT_S = 6.0  # no single interval stays this long in the rate's average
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

    def update(self, value: float, at: float) -> None:
        """Judge a value."""
        switch = self.switch
        excess = self._excess(value) + (switch.alarm.hysteresis if switch.on else 0.0)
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


class RateLimit(Limit):
    """A limit on the heart rate, which one false or missed beat cannot cross."""

    _beyond_since = math.inf

    def judge(self, rate: HeartRate, at: float) -> None:
        is_beyond = self._excess(rate.bpm) > 0
        self._beyond_since = min(self._beyond_since, at) if is_beyond else math.inf
        if is_beyond and not self.switch.on and self._may_be_one_beat(rate, at):
            self.switch.absent(at, at)
        else:
            self.update(rate.bpm, at)

    def _may_be_one_beat(self, rate: HeartRate, at: float) -> bool:
        if at - self._beyond_since >= _OUTLASTS_ODD_BEAT_S:
            return False
        return not self._excess(rate.at_most if self.is_lower else rate.at_least) > 0
