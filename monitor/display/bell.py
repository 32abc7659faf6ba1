"""When the terminal's bell rings."""

import math
from collections.abc import Sequence

from ecgmon.monitor.session.annunciator import RANK
from ecgmon.monitor.session.model import Session

# Rings in a burst, and seconds from one burst to the next.
_PATTERNS = {"high": (3, 4.0), "medium": (2, 20.0), "low": (1, math.inf)}
_RING_S = 0.2


class Bell:
    """Sounds the most urgent alert that is neither acknowledged nor silenced."""

    def __init__(self) -> None:
        self._heard: set[tuple[int, str, float]] = set()
        self._burst_at = self._rung_at = -math.inf
        self._rings_left = 0

    def rings(self, sessions: Sequence[Session], now: float) -> bool:
        """Whether to ring now. Ask a few times a second."""
        sounding = {
            (id(session), alert.name, alert.at): alert.priority
            for session in sessions
            for alert in session.alerts.sounding(now)
        }
        fresh, self._heard = sounding.keys() - self._heard, set(sounding)
        if not sounding:
            self._rings_left = 0
            return False
        priority = max(sounding.values(), key=RANK.__getitem__)
        rings, period = _PATTERNS[priority]
        if now - self._burst_at >= period or any(sounding[key] == priority for key in fresh):
            self._burst_at, self._rings_left = now, rings
        if not self._rings_left or now - self._rung_at < _RING_S:
            return False
        self._rung_at, self._rings_left = now, self._rings_left - 1
        return True
