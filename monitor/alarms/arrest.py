"""The two alarms that need a waveform: asystole and a ventricular rhythm."""

import math

from ecgmon.algorithms.beats.finder import Frame, Quality
from ecgmon.monitor.alarms.switch import Switch
from ecgmon.monitor.events import Beat
from ecgmon.monitor.pipeline.signal_state import FRAME_S

_READABLE = (Quality.GOOD, Quality.QUIET, Quality.LEARNING)
_DROPOUT_S = 1.25  # two frames in a row may miss a ventricular rhythm that goes on
_MOST_UNSEEN_S = 4.0  # from its onset to the first frame that shows it


class Asystole:
    """No beat for the alarm's delay, in a signal that would have shown one."""

    def __init__(self, switch: Switch) -> None:
        self.switch = switch
        self._silent_since: float | None = None
        self._last_trusted = -math.inf

    def on_beat(self, beat: Beat) -> None:
        """Two beats close together end the alert; a lone escape beat or artefact does not."""
        self._silent_since = beat.t
        if beat.trusted:
            if beat.t - self._last_trusted < self.switch.alarm.delay:
                self.switch.absent(self._last_trusted, beat.at)
            self._last_trusted = beat.t

    def on_frame(self, frame: Frame, at: float, settled: float, lead_off: bool) -> None:
        if lead_off or frame.ventricular or frame.quality not in _READABLE:
            self.on_blind(at)
        elif self._silent_since is None:
            self._silent_since = at
        elif frame.quality is Quality.QUIET and (
            settled - self._silent_since >= self.switch.alarm.delay
        ):
            self.switch.present(self._silent_since, at)

    def on_blind(self, at: float) -> None:
        """A beat would not have been seen just now."""
        self._silent_since = None
        self.switch.unknown(at)


class Ventricular:
    """Frames that keep looking ventricular for the alarm's delay."""

    def __init__(self, switch: Switch) -> None:
        self.switch = switch
        self._last_seen = -math.inf
        self._last_narrow = self._unseen_s = 0.0

    def on_beat(self, beat: Beat, wide: bool) -> None:
        if beat.trusted and not wide:
            self._last_narrow = beat.t

    def on_frame(self, frame: Frame, at: float, lead_off: bool) -> None:
        if frame.ventricular and not lead_off:
            if at - self._last_seen > _DROPOUT_S + FRAME_S:
                self._unseen_s = min(at - self._last_narrow, _MOST_UNSEEN_S)
            self._last_seen = at
            self.switch.present(at, at, self._unseen_s)
        elif at - self._last_seen > _DROPOUT_S:
            if frame.quality in _READABLE and not lead_off:
                self.switch.absent(at, at)
            else:
                self.switch.unknown(at)
