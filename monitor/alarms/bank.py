"""All the alarms of one person."""

import math

from ecgmon.algorithms.beats.finder import Frame
from ecgmon.algorithms.rhythm.af import AfChange
from ecgmon.drivers.blocks import Notice
from ecgmon.monitor.alarms.arrest import Asystole, Ventricular
from ecgmon.monitor.alarms.limit import Limit, RateLimit
from ecgmon.monitor.alarms.switch import Switch
from ecgmon.monitor.events import Beat, Event, Metrics
from ecgmon.monitor.pipeline.heart_rate import HeartRate
from ecgmon.monitor.pipeline.signal_state import SignalState
from ecgmon.monitor.settings import Settings

_MESSAGES = {
    "asystole": "Asystole: no beat in a connected, quiet signal",
    "ventricular": "Ventricular rhythm: fast and wide, or disorganised",
    "af": "Possible atrial fibrillation",
    "lead_off": "Lead off: check the electrodes and their contact",
    "no_data": "No data: check the device and its connection",
    "poor_signal": "Poor signal: beats cannot be trusted",
    "recording_failed": "Recording failed",
}

# Where low variability is expected, and so no cause for alarm.
_EXERCISE_BPM = 95.0
_PACED_SD2_MS = 1.5  # steadier than any sinus node
_PACED_WIDE_SHARE = 0.5
_WIDE_SHARE_BEATS = 30
_FEWEST_INTERVALS = 30


class AlarmBank:
    """Appends an `Alert` to `events` whenever one goes on or off."""

    def __init__(self, settings: Settings, events: list[Event]) -> None:
        alarms = settings.alarms
        self._switches = {n: Switch(n, alarms[n], text, events) for n, text in _MESSAGES.items()}
        self._asystole = Asystole(self._switches["asystole"])
        self._ventricular = Ventricular(self._switches["ventricular"])
        rules = [(name, a) for name, a in alarms.items() if a.metric and a.enabled]
        self._on_rate = [RateLimit(n, a, events) for n, a in rules if a.metric == "hr"]
        others = [Limit(n, a, events) for n, a in rules if a.metric != "hr"]
        self._on_battery = [limit for limit in others if limit.metric == "battery"]
        self._on_window = [limit for limit in others if limit.metric != "battery"]
        self._switches |= {limit.switch.name: limit.switch for limit in (*self._on_rate, *others)}
        self._battery = math.nan
        self._wide_share = 0.0

    def on_beat(self, beat: Beat, wide: bool) -> None:
        self._asystole.on_beat(beat)
        self._ventricular.on_beat(beat, wide)
        if beat.trusted:
            self._wide_share += (wide - self._wide_share) / _WIDE_SHARE_BEATS

    def on_frame(self, frame: Frame, at: float, settled: float, lead_off: bool) -> None:
        self._asystole.on_frame(frame, at, settled, lead_off)
        self._ventricular.on_frame(frame, at, lead_off)

    def on_rhythm(self, change: AfChange | None, at: float) -> None:
        """The AF detector has its own delay and hysteresis."""
        if change is None:
            return
        if change.on:
            self._switches["af"].turn_on(change.t, at)
        else:
            self._switches["af"].turn_off(change.t, at, "ended")

    def on_metrics(self, metrics: Metrics, window_hr: float) -> None:
        for limit in self._on_window:
            if limit.switch.name == "low_variability" and self._is_expected(metrics, window_hr):
                limit.switch.absent(metrics.at, metrics.at)
            else:
                value = getattr(metrics, limit.metric, None)
                limit.update(math.nan if value is None else value, metrics.at)

    def on_notice(self, notice: Notice, at: float) -> None:
        percent = notice.details.get("percent")
        if notice.name == "battery" and isinstance(percent, int | float):
            self._battery = percent
            self._judge_battery(at)
        elif notice.name == "recording_failed":
            switch = self._switches["recording_failed"]
            switch.message = f"Recording failed: {notice.details.get('message')}"
            switch.turn_on(at, at)
        elif notice.name == "recording_resumed":
            self._switches["recording_failed"].turn_off(at, at, "recording again")

    def tick(self, at: float, signal: SignalState, rate: HeartRate) -> None:
        """Judge everything that depends on the passing of time."""
        self._judge_fault("no_data", signal.no_data_since, at)
        self._judge_fault("lead_off", signal.lead_off_since, at)
        is_explained = self._switches["no_data"].on or self._switches["lead_off"].on
        self._judge_fault("poor_signal", None if is_explained else signal.poor_since, at)
        if signal.no_data_since is not None:
            self._asystole.on_blind(at)
            self._ventricular.switch.unknown(at)
        for rate_limit in self._on_rate:
            rate_limit.judge(rate, at)
        if math.isnan(rate.bpm):
            for limit in self._on_window:
                limit.switch.unknown(at)
        if not math.isnan(self._battery):
            self._judge_battery(at)

    def finish(self, at: float) -> None:
        for switch in self._switches.values():
            switch.turn_off(at, at, "monitoring stopped")

    def _judge_fault(self, name: str, since: float | None, at: float) -> None:
        if since is None:
            self._switches[name].absent(at, at)
        else:
            self._switches[name].present(since, at)

    def _judge_battery(self, at: float) -> None:
        for limit in self._on_battery:
            limit.update(self._battery, at)

    def _is_expected(self, metrics: Metrics, window_hr: float) -> bool:
        return (
            metrics.n < _FEWEST_INTERVALS
            or window_hr >= _EXERCISE_BPM
            or metrics.sd2 < _PACED_SD2_MS
            or self._wide_share > _PACED_WIDE_SHARE
        )
