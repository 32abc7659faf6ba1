"""Time that passes without data, computed so that it does not depend on how a gap was cut up."""

_UNITS_PER_S = 2**30  # whole units add up exactly


class Gaps:
    """The gap that is still growing, if `reason` is not None."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self.start = 0.0
        self._units = 0
        self._next_tick = 0.0

    @property
    def seconds(self) -> float:
        return self._units / _UNITS_PER_S

    def open(self, start: float, reason: str) -> None:
        self.start, self.reason, self._units, self._next_tick = start, reason, 0, 0.0

    def extend(self, seconds: float) -> list[float]:
        """Grow, and return the ticks passed. They thin out, so a gap of weeks costs little."""
        self._units += round(seconds * _UNITS_PER_S)
        ticks = []
        while self._next_tick <= self.seconds:
            ticks.append(self.start + self._next_tick)
            self._next_tick += max(0.5, self._next_tick / 120)
        return ticks
