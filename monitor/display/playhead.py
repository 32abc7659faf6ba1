"""Scrolling at an even pace though the signal arrives in packets."""

import math
from collections import deque

_SETTLE_S = 3.0  # how slowly the delay is steered to its aim; slower is smoother
_LONGEST_PACKET_S = 1.5
_MARGIN_S = 0.1


class Playhead:
    """The signal time at the strip's right edge. It trails the data by about one packet."""

    def __init__(self) -> None:
        self.position = 0.0
        self._latest = 0.0
        self._then: float | None = None
        self._packets: deque[float] = deque(maxlen=8)

    def advance(self, latest: float, now: float, speed: float) -> None:
        """Move on to wall time `now`. Data up to `latest` has come, at `speed` times real time."""
        first = self._then is None
        elapsed = 0.0 if self._then is None else now - self._then
        arrived, self._latest, self._then = latest - self._latest, latest, now
        longest = _LONGEST_PACKET_S * max(speed, 1.0)
        if 0 < arrived <= longest and not first:
            self._packets.append(arrived)
        packet = max(self._packets, default=0.5)
        aim = 0.75 * packet + _MARGIN_S * speed
        behind = latest - self.position
        if math.isinf(speed) or (arrived > 2 * longest and not first):
            self.position = latest
        elif first or behind > aim + longest:
            self.position = max(latest - aim, self.position)
        else:
            pace = speed + (behind - aim) / _SETTLE_S
            self.position = min(self.position + max(pace, speed / 2) * elapsed, latest)
