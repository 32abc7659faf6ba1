"""Publishing a person's beats, metrics and alerts on Lab Streaming Layer."""

import math
from collections import deque
from typing import Any

from ecgmon.drivers.network.lsl_library import OWN_PREFIX, pylsl
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import Metrics, as_json
from ecgmon.monitor.pipeline.step import Step

_BEAT_FIELDS = ("rr", "trusted", "label")
_METRIC_FIELDS = [name for name in Metrics.__match_args__ if name not in ("t", "at", "withheld")]
_RECENT_STEPS = 64


class LslOutlets:
    """A sink. Each sample is stamped with the LSL time at which it happened, not of the news."""

    def __init__(self, name: str) -> None:
        self._beats = _outlet(f"{name}-beats", "Beats", _BEAT_FIELDS, "double64")
        self._metrics = _outlet(f"{name}-metrics", "HRV", _METRIC_FIELDS, "double64")
        self._alerts = _outlet(f"{name}-alerts", "Markers", ["alert"], "string")
        self._offsets: deque[float] = deque(maxlen=_RECENT_STEPS)
        self._stated = math.nan  # by a source that is on LSL's clock itself

    def begin(self, info: SourceInfo) -> None:
        """The outlets are open already, so that a recorder can find them beforehand."""

    def write(self, step: Step) -> None:
        offset = self._offset(step)
        for t, *values in step.labels[["t", *_BEAT_FIELDS]].tolist() if len(step.labels) else ():
            self._beats.push_sample(values, t + offset)
        for t, *values in (
            step.metrics[["t", *_METRIC_FIELDS]].tolist() if len(step.metrics) else ()
        ):
            self._metrics.push_sample(values, t + offset)
        for alert in step.alerts:
            self._alerts.push_sample([as_json(alert)], alert.t + offset)

    def close(self) -> None:
        self._beats = self._metrics = self._alerts = None

    def _offset(self, step: Step) -> float:
        """From signal time to LSL's. Without a stated one, the promptest recent step gives it."""
        for status in step.statuses:
            if status.name == "clock" and isinstance(stamp := status.details.get("lsl"), float):
                self._stated = stamp - status.t
        self._offsets.append(pylsl().local_clock() - step.end)
        return min(self._offsets) if math.isnan(self._stated) else self._stated


def _outlet(name: str, kind: str, channels: Any, form: str) -> Any:
    lsl = pylsl()
    info = lsl.StreamInfo(name, kind, len(channels), lsl.IRREGULAR_RATE, form, OWN_PREFIX + name)
    described = info.desc().append_child("channels")
    for channel in channels:
        described.append_child("channel").append_child_value("label", channel)
    return lsl.StreamOutlet(info)
