"""From ECG samples to beats in signal time."""

import math

from ecgmon.algorithms.beats.finder import BeatFinder, FoundBeat, Frame, Quality
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.live.grid import round_interval
from ecgmon.monitor.events import Beat
from ecgmon.monitor.pipeline.heartbeats import HeartbeatStage
from ecgmon.monitor.pipeline.timebase import SampleClock

_BLIND = (Quality.FLAT, Quality.SATURATED, Quality.INVALID)
_RETUNE_RATIO = 0.08  # the detector's filters serve rates this close to their own
_HIDES_A_BEAT = 1.6  # times the last interval: this long, with noise in it


class WaveformStage:
    """Runs the beat finder and passes on what it finds."""

    def __init__(self, fs: float, t: float, heartbeats: HeartbeatStage) -> None:
        self._fs = fs
        self._finder = BeatFinder(fs)
        self._clock = SampleClock(t, fs)
        self._heartbeats = heartbeats
        self._running = False
        self._last_beat = math.nan
        self._last_rr = 1000.0
        self._last_blind = self._last_noise = -math.inf

    def serves(self, fs: float) -> bool:
        """Whether the detector can carry on at this rate."""
        return abs(fs / self._fs - 1) <= _RETUNE_RATIO

    def set_rate(self, fs: float) -> None:
        """Follow a small change in the measured rate."""
        self._clock.set_rate(fs)

    def push(self, values: Floats, now: float) -> float:
        """Take samples that begin at `now`, and return the time at which they end."""
        if not self._running:
            self._clock.resume(now)
            self._running = True
        self._clock.position += len(values)
        self._pass_on(self._finder.push(values))
        return self._clock.time_of(self._clock.position)

    def interrupt(self) -> None:
        """Report the pending beats, at a gap or the end."""
        if self._running:
            self._pass_on(self._finder.interrupt())
            self._running = False
            self._last_beat = math.nan

    def _pass_on(self, findings: list[FoundBeat | Frame]) -> None:
        for found in findings:
            at = self._clock.time_of(found.at)
            if isinstance(found, Frame):
                self._frame(found, at)
            else:
                self._beat(found, at)

    def _frame(self, frame: Frame, at: float) -> None:
        if frame.quality in _BLIND or self._heartbeats.signal.device_says_off:
            self._last_blind = at
        elif frame.quality is Quality.NOISY or frame.ventricular:
            self._last_noise = at
        self._heartbeats.frame(frame, at, self._clock.time_of(frame.settled))

    def _beat(self, found: FoundBeat, at: float) -> None:
        t = self._clock.time_of(found.position)
        trusted = found.trusted and not self._heartbeats.signal.device_says_off
        beat = Beat(t, at, self._interval_to(t), trusted)
        self._last_beat = t
        self._heartbeats.beat(beat, wide=found.wide, shape=found.shape)

    def _interval_to(self, t: float) -> float:
        """NaN where beats may have gone unseen since the last one."""
        if not self._last_beat >= self._last_blind:
            return math.nan
        rr = round_interval((t - self._last_beat) * 1000)
        hides_a_beat = self._last_noise > self._last_beat and rr > _HIDES_A_BEAT * self._last_rr
        self._last_rr = min(rr, 2000.0)
        return math.nan if hides_a_beat else rr
