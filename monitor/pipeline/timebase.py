"""Signal time, computed so that it does not depend on how the data was cut up."""

from typing import NamedTuple

_GAP_UNITS_PER_S = 2**30  # whole units add up exactly, however a gap is split


class _Anchor(NamedTuple):
    position: int
    t: float
    fs: float


class SampleClock:
    """Turns sample positions into seconds, across gaps and changes of the measured rate."""

    def __init__(self, t: float, fs: float) -> None:
        self.position = 0
        self._anchor = self._earlier = _Anchor(0, t, fs)

    def time_of(self, position: float) -> float:
        """The time of a recent sample position."""
        start, t, fs = self._anchor if position >= self._anchor.position else self._earlier
        return t + (position - start) / fs

    def set_rate(self, fs: float) -> None:
        """Later samples last 1/fs. Beats not yet reported keep the rate that they came at."""
        self._earlier = self._anchor
        self._anchor = _Anchor(self.position, self.time_of(self.position), fs)

    def resume(self, t: float) -> None:
        """The next sample is at time `t`."""
        self._anchor = self._earlier = _Anchor(self.position, t, self._anchor.fs)


class OpenGap:
    """A gap that is still growing, and the moments in it at which alarms are looked at."""

    def __init__(self, start: float, reason: str) -> None:
        self.start = start
        self.reason = reason
        self._units = 0
        self._next_tick = 0.5

    @property
    def seconds(self) -> float:
        return self._units / _GAP_UNITS_PER_S

    def extend(self, seconds: float) -> list[float]:
        """Grow, and return the ticks passed. They thin out, so a gap of weeks costs little."""
        self._units += round(seconds * _GAP_UNITS_PER_S)
        ticks = []
        while self._next_tick <= self.seconds:
            ticks.append(self.start + self._next_tick)
            self._next_tick += max(0.5, self._next_tick / 120)
        return ticks
