"""Everything after beat detection: rate, rhythm, correction, metrics and alarms."""

import math

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.beats.finder import Frame
from ecgmon.algorithms.live.correction import CorrectedInterval, Corrector
from ecgmon.algorithms.rhythm.af import AfDetector
from ecgmon.algorithms.rhythm.intervals import LONGEST_MS
from ecgmon.monitor.alarms.bank import AlarmBank
from ecgmon.monitor.events import Beat, Event
from ecgmon.monitor.pipeline.heart_rate import HeartRate
from ecgmon.monitor.pipeline.signal_state import SignalState
from ecgmon.monitor.pipeline.step import Vitals
from ecgmon.monitor.pipeline.window import MetricWindow
from ecgmon.monitor.settings import Settings

AFRESH_AFTER_S = 60.0


class HeartbeatStage:
    """Takes beats and ticks in the order of `at`, and gathers `events` and `series`."""

    def __init__(self, settings: Settings, *, metrics: bool) -> None:
        self.events: list[Event] = []
        self.series: list[CorrectedInterval] = []
        self.beats: list[tuple[Beat, bool, bool]] = []
        self.rates: list[tuple[float, Vitals]] = []
        self.signal = SignalState()
        self.rhythm = AfDetector(min_episode_s=settings.alarms["af"].delay)
        self.alarms = AlarmBank(settings, self.events)
        self._rate = HeartRate()
        self._corrector = Corrector() if settings.correction else None
        self._window = MetricWindow(settings) if metrics else None
        self._previous_trusted = False
        self._unbroken = False
        self._last_interval_t = 0.0

    def beat(
        self, beat: Beat, *, wide: bool = False, shape: NDArray[np.float32] | None = None
    ) -> None:
        """Take the next beat."""
        self.events.append(beat)
        usable = beat.trusted and self._previous_trusted and beat.rr <= LONGEST_MS
        self._previous_trusted = beat.trusted
        self.beats.append((beat, usable, wide))
        self.signal.on_beat(beat.t, beat.trusted, usable)
        self.alarms.on_beat(beat, wide)
        if beat.trusted:
            change = self.rhythm.push(beat.t, beat.rr if usable else math.nan, shape)
            self.alarms.on_rhythm(change, beat.at)
        else:
            self.rhythm.note_untrusted(beat.t)
        if usable:
            self._measure(beat)
        else:
            self.interrupt(beat.at)

    def frame(self, frame: Frame, at: float, settled: float) -> None:
        """Take the verdict on half a second of waveform. All beats before `settled` are in."""
        self.signal.on_frame(frame.quality, frame.ventricular, at)
        self.alarms.on_frame(frame, at, settled, self.signal.device_says_off)
        self.tick(at)

    def tick(self, at: float) -> None:
        """Let time pass."""
        self.signal.on_tick(at)
        self._rate.advance(at)
        self.alarms.on_rhythm(self.rhythm.advance(at), at)
        self.alarms.tick(at, self.signal, self._rate)
        self.rates.append((at, self.vitals(at)))

    def interrupt(self, at: float) -> None:
        """End the run of neighbouring intervals."""
        if not self._unbroken:
            return
        self._unbroken = False
        if self._corrector is not None:
            self._release(self._corrector.interrupt(), at)
        mark = CorrectedInterval(self._last_interval_t, math.nan, False)
        self.series.append(mark)
        if self._window is not None:
            self._window.mark_break(mark)

    def finish(self, at: float) -> None:
        """Release what is held back, and turn off every alert."""
        self.interrupt(at)
        self.alarms.on_rhythm(self.rhythm.finish(at), at)
        self.alarms.finish(at)

    def vitals(self, now: float) -> Vitals:
        """The state for the screen."""
        signal = self.signal.describe(now, self._rate.bpm)
        if signal != "good":
            return Vitals(signal, math.nan, math.nan, self.rhythm.burden_pct)
        return Vitals(signal, self._rate.bpm, self.rhythm.likelihood, self.rhythm.burden_pct)

    def _measure(self, beat: Beat) -> None:
        if beat.t - beat.rr / 1000 - self._last_interval_t >= AFRESH_AFTER_S:
            self._start_afresh()
        self._last_interval_t = beat.t
        self._unbroken = True
        self._rate.push(beat.t, beat.rr)
        if self._corrector is None:
            self._release([CorrectedInterval(beat.t, beat.rr, False)], beat.at)
        else:
            self._release(self._corrector.push(beat.t, beat.rr), beat.at)

    def _release(self, intervals: list[CorrectedInterval], at: float) -> None:
        self.series += intervals
        if self._window is None:
            return
        for interval in intervals:
            metrics = self._window.push(interval, at, self._rate.bpm, self.rhythm)
            self.events.append(metrics)
            self.alarms.on_metrics(metrics, self._window.mean_hr)

    def _start_afresh(self) -> None:
        if self._corrector is not None:
            self._corrector.reset()
        if self._window is not None:
            self._window.reset()
