"""The sample rate and the losses, from a sensor's own timestamps."""

from collections import deque

from ecgmon.drivers.blocks import Rate
from ecgmon.drivers.live.readings import Lost, Reading

_SLACK = 0.15  # of a packet. A Polar H10's rate may be 5 % off in the cold.
_TICK_S = 0.003  # allows for timestamps in whole milliseconds
_WINDOW_S = 120.0
_FIRST_CHECK_S, _CHECK_EVERY_S = 0.5, 20.0
_WORTH_SAYING = 2e-5  # 0.07 s an hour


class SensorClock:
    """Only differences count: a sensor restarts its clock whenever it powers down."""

    def __init__(self, fs: float) -> None:
        self.fs = self._nominal = fs
        self._steps: deque[tuple[int, float]] = deque()
        self._samples, self._seconds = 0, 0.0  # the sums of `_steps`
        self._wait = self._until_check = _FIRST_CHECK_S
        self._stepped_back_s = 0.0

    def step(self, seconds: float, samples: int) -> list[Reading]:
        """What to say before a packet, when `seconds` should span `samples`."""
        expected = samples / self.fs
        slack = max(_SLACK * expected, _TICK_S)
        excess, back, self._stepped_back_s = seconds - expected, self._stepped_back_s, 0.0
        if abs(excess) <= slack:
            return self._measure(seconds, samples)
        if excess < 0:
            self._stepped_back_s = -excess
            return [Lost(None)]
        # After one wrong timestamp, the step back to the true time is no loss.
        return [] if abs(excess - back) <= slack else [Lost(excess * self.fs)]

    def _measure(self, seconds: float, samples: int) -> list[Reading]:
        self._steps.append((samples, seconds))
        self._samples += samples
        self._seconds += seconds
        while self._seconds > _WINDOW_S:
            old_samples, old_seconds = self._steps.popleft()
            self._samples -= old_samples
            self._seconds -= old_seconds
        self._until_check -= seconds
        if self._until_check > 0 or self._seconds <= 0:
            return []
        self._wait = self._until_check = min(2 * self._wait, _CHECK_EVERY_S)
        fs = self._samples / self._seconds
        if abs(fs / self.fs - 1) < _WORTH_SAYING or abs(fs / self._nominal - 1) > 0.07:
            return []
        self.fs = round(fs, 4)
        return [Rate(self.fs)]
