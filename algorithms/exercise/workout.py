"""The figures of a workout: time in zones, stages, recovery and thresholds."""

import math
from array import array
from collections import deque
from dataclasses import dataclass

import numpy as np

from ecgmon.algorithms.exercise.alpha import WINDOW_S, zone_of
from ecgmon.algorithms.exercise.ramp import Ramp, fit_ramp
from ecgmon.algorithms.exercise.recovery import Recovery, find_recovery
from ecgmon.algorithms.exercise.thresholds import Thresholds, find_thresholds
from ecgmon.algorithms.exercise.trace import highest, known_mean
from ecgmon.algorithms.kernel import Floats

LONGEST_S = 24 * 3600
_MOST_MARKERS = 1000
_STALE_S = 5  # a reading stands for no more seconds than this
_COLUMNS = 3  # heart rate, α1, zone


@dataclass(frozen=True)
class Stage:
    """From one marker to the next. `alpha1` is the mean of the windows that lie within it.

    A stage shorter than a window takes the one centred on it. `zone` is that of `alpha1`.
    Power and speed are means, where the source gives them.
    """

    label: str
    start_s: float
    end_s: float
    mean_hr: float
    max_hr: float
    alpha1: float
    zone: int | None
    watts: float
    speed_m_s: float


@dataclass(frozen=True)
class WorkoutSummary:
    """`zone_s` holds the seconds in zones 1, 2 and 3, and `no_zone_s` the rest of the time."""

    start_s: float
    end_s: float
    mean_hr: float
    max_hr: float
    zone_s: tuple[float, float, float]
    no_zone_s: float
    stages: tuple[Stage, ...]
    recovery: Recovery | None
    ramp: Ramp | None
    thresholds: Thresholds


class Workout:
    """Keeps a reading for each second of the last day, and sums them up on request."""

    def __init__(self) -> None:
        self.zone_s = [0, 0, 0]  # seconds in each zone; any thread may read them
        self._rows = array("f")
        self._origin = 0  # the second of the first row
        self._efforts = array("d")  # time, watts and speed, at each change
        self._markers: deque[tuple[float, str]] = deque(maxlen=_MOST_MARKERS)

    def add(self, t: float, hr: float, alpha1: float, zone: int | None) -> None:
        """Take the reading at a beat. It stands for the seconds since the one before."""
        self.extend(*np.array([[t], [hr], [alpha1], [zone or 0]], dtype=np.float64))

    def extend(self, t: Floats, hr: Floats, alpha1: Floats, zone: Floats) -> None:
        """As `add`, for one or more readings in the order of time. A `zone` of 0 is none."""
        recent = t > t[-1] - LONGEST_S
        seconds = np.floor(t[recent]).astype(np.int64)
        last = self._origin + len(self._rows) // _COLUMNS - 1
        if not self._rows or seconds[0] - last > LONGEST_S:
            self._rows, self._origin, last = array("f"), int(seconds[0]), seconds[0] - 1
            self.zone_s = [0, 0, 0]
        covered = np.diff(np.maximum.accumulate(np.append(last, seconds)))
        readings = np.column_stack([hr, alpha1, np.where(zone > 0, zone, np.nan)])[recent]
        rows = readings.astype(np.float32).repeat(covered, axis=0)
        stale = (covered > _STALE_S).repeat(covered)
        stale[np.cumsum(covered)[covered > 0] - 1] = False
        rows[stale] = np.nan
        self._rows.frombytes(rows.tobytes())
        self.zone_s = [s + int((rows[:, 2] == z).sum()) for z, s in enumerate(self.zone_s, start=1)]
        if (excess := len(self._rows) // _COLUMNS - LONGEST_S) > WINDOW_S:
            zones = self._rows[_COLUMNS - 1 : _COLUMNS * excess : _COLUMNS]
            self.zone_s = [s - zones.count(z) for z, s in enumerate(self.zone_s, start=1)]
            del self._rows[: _COLUMNS * excess]
            self._origin += excess

    def mark(self, t: float, label: str) -> None:
        """Begin a stage."""
        self._markers.append((t, label))

    def set_effort(self, t: float, watts: float, speed_m_s: float) -> None:
        """Take the power and the speed from now on. NaN is unknown."""
        self._efforts.extend((t, watts, speed_m_s))
        if len(self._efforts) > 3 * 2 * LONGEST_S:  # they change once a second at most
            del self._efforts[: 3 * LONGEST_S]

    def summary(self) -> WorkoutSummary:
        """The figures so far. Unknown ones are NaN."""
        hr, alpha, _ = np.array(self._rows, dtype=np.float64).reshape(-1, _COLUMNS).T
        easy, moderate, hard = map(float, self.zone_s)
        markers = [t for t, _ in self._markers]
        watts, speed = self._effort_traces(len(hr))
        return WorkoutSummary(
            start_s=float(self._origin),
            end_s=float(self._origin + len(hr)),
            mean_hr=known_mean(hr),
            max_hr=highest(hr),
            zone_s=(easy, moderate, hard),
            no_zone_s=len(hr) - easy - moderate - hard,
            stages=self._stages(np.array([hr, alpha, watts, speed])),
            recovery=find_recovery(hr, self._origin, markers) if len(hr) else None,
            ramp=fit_ramp(hr, alpha, self._origin) if len(hr) else None,
            thresholds=find_thresholds(hr, alpha, watts, speed),
        )

    def _effort_traces(self, seconds: int) -> tuple[Floats, Floats]:
        changes = np.append([-math.inf, math.nan, math.nan], self._efforts[:]).reshape(-1, 3)
        middles = self._origin + np.arange(seconds) + 0.5
        current = changes[np.searchsorted(changes[:, 0], middles, "right") - 1]
        return current[:, 1], current[:, 2]

    def _stages(self, traces: Floats) -> tuple[Stage, ...]:
        markers = sorted(self._markers, key=lambda marker: marker[0])
        if not markers:
            return ()
        if markers[0][0] > self._origin + _STALE_S:
            markers.insert(0, (float(self._origin), "start"))
        ends = [t for t, _ in markers[1:]] + [max(markers[-1][0], self._origin + traces.shape[1])]
        return tuple(
            self._stage(label, start, float(end), traces)
            for (start, label), end in zip(markers, ends, strict=True)
            if end > self._origin
        )

    def _stage(self, label: str, start: float, end: float, traces: Floats) -> Stage:
        first, stop = (max(0, math.ceil(t) - self._origin) for t in (start, end))
        centred = (first + stop + WINDOW_S) // 2
        windows = slice(min(first + WINDOW_S, centred), max(stop, centred + 1))
        rates, _, watts, speed = traces[:, first:stop]
        level = known_mean(traces[1, windows]) if len(rates) else math.nan
        heart = known_mean(rates), highest(rates), level, zone_of(level)
        return Stage(label, start, end, *heart, known_mean(watts), known_mean(speed))
