"""The sliding window over corrected intervals, as `metrics` events."""

import math
from collections import deque

from ecgmon.algorithms.exercise.alpha import ExerciseAlpha
from ecgmon.algorithms.live.correction import CorrectedInterval
from ecgmon.algorithms.live.rolling import RollingMetrics
from ecgmon.algorithms.rhythm.af import AfDetector
from ecgmon.monitor.events import ExerciseMetrics, Metrics
from ecgmon.monitor.settings import Settings


class MetricWindow:
    """The rolling metrics, with the share corrected and whether the window holds any AF."""

    def __init__(self, settings: Settings) -> None:
        self._rolling = RollingMetrics(settings.window)
        self._exercise = ExerciseAlpha() if settings.profile == "treadmill" else None
        self._corrected: deque[bool] = deque(maxlen=settings.window)
        self._corrected_count = 0
        self._intervals_since_af = math.inf
        self.mean_hr = math.nan

    def push(
        self, interval: CorrectedInterval, at: float, hr: float, rhythm: AfDetector
    ) -> Metrics:
        """The metrics once `interval` is in the window."""
        n, self.mean_hr, *measures = self._rolling.push_one(interval.rr)
        self._intervals_since_af = 0 if rhythm.active else self._intervals_since_af + 1
        rmssd, sampen, sd1, sd2, plvar, phvar, alpha1 = measures
        fields = (
            *(interval.t, at, n, self._corrected_pct(interval.corrected), hr),
            *(rmssd, sampen, sd1, sd2, plvar, phvar, alpha1),
            *(rhythm.likelihood, self._intervals_since_af >= n),
        )
        if self._exercise is None:
            return Metrics(*fields)
        alpha1, zone, corrected_pct = self._exercise.push(interval)
        if rhythm.active:  # the thresholds were established in sinus rhythm only
            alpha1, zone = math.nan, None
        return ExerciseMetrics(*fields, math.nan, math.nan, None, alpha1, zone, corrected_pct)

    def mark_break(self, mark: CorrectedInterval) -> None:
        """Let nothing span this point."""
        self._rolling.push_one(math.nan)
        if self._exercise is not None:
            self._exercise.push(mark)

    def reset(self) -> None:
        """Start afresh."""
        self._rolling.reset()
        if self._exercise is not None:
            self._exercise.reset()
        self._corrected.clear()
        self._corrected_count = 0
        self._intervals_since_af = math.inf

    def _corrected_pct(self, corrected: bool) -> float:
        if len(self._corrected) == self._corrected.maxlen:
            self._corrected_count -= self._corrected[0]
        self._corrected.append(corrected)
        self._corrected_count += corrected
        return 100 * self._corrected_count / len(self._corrected)
