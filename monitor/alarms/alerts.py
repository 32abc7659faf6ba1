"""All the alarms of one person."""

import math

import numpy as np

from ecgmon.algorithms.alarms.conditions import CONDITIONS, FIXED, judge_until_flip
from ecgmon.algorithms.alarms.limits import Metric
from ecgmon.algorithms.alarms.signs import SIGNS, Kind
from ecgmon.algorithms.alarms.switch import SWITCH, Ending
from ecgmon.algorithms.tables import AF_CHANGE, BEAT, LABEL, METRICS, Row, Table, no_rows
from ecgmon.drivers.blocks import Notice
from ecgmon.monitor.alarms import messages
from ecgmon.monitor.events import Alert, Priority
from ecgmon.monitor.settings import Alarm, Settings

_NO_ROWS = [no_rows(table) for table in (BEAT, SIGNS, LABEL, AF_CHANGE, METRICS)]
_PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")
_PAUSE, _RECORDING = FIXED.index("pause"), FIXED.index("recording_failed")


class AlarmBank:
    """Each method returns the alerts that went on or off, in the order of `at`."""

    def __init__(self, settings: Settings) -> None:
        alarms = settings.alarms
        limits = [name for name, a in alarms.items() if a.metric and a.enabled]
        names = [*FIXED, *(name for name in limits if name != "low_variability")]
        self._names = "\n".join(names)  # as text, so that the state is plain
        self._priorities = np.array([_PRIORITIES.index(alarms[n].priority) for n in names], "u1")
        self._switches = np.zeros(len(names), SWITCH)
        for name, switch in zip(names, self._switches, strict=True):
            _configure(switch, name, alarms[name])
        # A user's rule from before `pause` was built in may bear its name, and takes its place.
        self._switches["enabled"][_PAUSE] &= not alarms["pause"].metric
        self._kind: str | None = None  # of the `ventricular` alert that is on
        self._state = np.zeros(1, CONDITIONS)
        self._state["battery"] = self._state["battery_at"] = np.nan
        self._state["silence"] = (np.nan, *[-np.inf] * 5, 0)
        self._state["ventricular"]["runs"]["needed"] = alarms["ventricular"].beats
        self._state["ventricular"]["last_fast"] = -np.inf

    def push(
        self, beats: Table, signs: Table, labels: Table, af_changes: Table, metrics: Table
    ) -> list[Alert]:
        """Take the next block's tables."""
        alerts: list[Alert] = []
        state, switches = self._state, self._switches
        while not math.isnan(
            at := judge_until_flip(state, switches, beats, signs, labels, af_changes, metrics)
        ):
            alerts += self._announce(at)
        return alerts

    def notice(self, notice: Notice, at: float) -> list[Alert]:
        """Take news of the battery or the recording."""
        percent, switch = notice.details.get("percent"), self._switches[_RECORDING]
        if notice.name == "battery" and isinstance(percent, int | float):
            self._state["battery"], self._state["battery_at"] = percent, at
            return self.push(*_NO_ROWS)
        if notice.name == "recording_failed" and switch["enabled"] and not switch["on"]:
            switch["on"] = True
            return [self._alert(_RECORDING, True, at, at, str(notice.details.get("message")))]
        if notice.name == "recording_resumed" and switch["on"]:
            switch["on"] = False
            return [self._alert(_RECORDING, False, at, at, "recording again")]
        return []

    def finish(self, at: float) -> list[Alert]:
        """Turn off every alert."""
        switches = self._switches
        switches["ended"], switches["on"] = switches["on"], False
        switches["off_t"], switches["ending"] = at, Ending.STOPPED
        return self._announce(at)

    def _announce(self, at: float) -> list[Alert]:
        switches, alerts = self._switches, []
        for k in np.flatnonzero(switches["ended"] | switches["began"]).tolist():
            switch = switches[k]
            if switch["ended"]:
                alerts.append(self._alert(k, False, switch["off_t"], at, messages.ending(switch)))
            if switch["began"]:
                alerts.append(self._onset(k, at))
            switch["began"] = switch["ended"] = False
        return alerts

    def _onset(self, k: int, at: float) -> Alert:
        name, switch = self._names.split("\n")[k], self._switches[k]
        if name == "ventricular":
            self._kind = Kind(switch["kind"]).name.lower()
        metric = Metric(switch["source"]).name.lower() if switch["source"] >= 0 else ""
        return self._alert(k, True, switch["on_t"], at, messages.onset(name, metric, switch, at))

    def _alert(self, k: int, on: bool, t: float, at: float, words: str) -> Alert:
        name, priority = self._names.split("\n")[k], _PRIORITIES[self._priorities[k]]
        if self._switches[k]["never_beat"] and priority == "low":  # it may be an arrest
            priority = "medium"
        kind = self._kind if name == "ventricular" else None
        message = f"{messages.title(name, kind)}: {words}"
        return Alert(name, "on" if on else "off", priority, float(t), at, message, kind)


def _configure(switch: Row, name: str, alarm: Alarm) -> None:
    limit = alarm.above if alarm.below is None else alarm.below
    if alarm.metric and limit is None:
        raise ValueError(f"alarm {name!r} needs a limit: give `below` or `above`")
    if alarm.metric and alarm.metric.upper() not in Metric.__members__:
        raise ValueError(f"alarm {name!r} is on {alarm.metric!r}, which is no live metric")
    switch["source"] = Metric[alarm.metric.upper()] if alarm.metric else -1
    switch["limit"], switch["is_lower"] = limit or 0.0, alarm.below is not None
    for field in ("delay", "clear_delay", "hysteresis", "enabled"):
        switch[field] = getattr(alarm, field)
    switch["changing_since"] = switch["unknown_since"] = np.nan
    switch["beyond_since"] = np.inf
