"""Which alerts are on show, and which of them may sound."""

import threading
from dataclasses import dataclass, replace

from ecgmon.monitor.events import Alert, Priority

RANK: dict[Priority, int] = {"low": 1, "medium": 2, "high": 3}
SILENCE_S = 120.0


@dataclass(frozen=True, slots=True)
class ShownAlert:
    """An alert on show. One that has `ended` is latched: it waits to be acknowledged."""

    alert: Alert
    ended: float | None = None
    acknowledged: bool = False

    @property
    def rank(self) -> int:
        return RANK[self.alert.priority]

    @property
    def urgency(self) -> tuple[int, bool, bool, float]:
        return self.rank, self.ended is None, not self.acknowledged, self.alert.at


class Annunciator:
    """One person's alerts. Times called `now` are on the monotonic clock."""

    def __init__(self) -> None:
        self.standing: tuple[ShownAlert, ...] = ()  # most urgent first; replaced, never changed
        self._lock = threading.Lock()
        self._silent_until = -float("inf")
        self._silenced_rank = 0

    def update(self, alert: Alert) -> None:
        with self._lock:
            shown = {entry.alert.name: entry for entry in self.standing}
            old = shown.pop(alert.name, None)
            if alert.state == "on":
                shown[alert.name] = ShownAlert(alert)
                if alert.priority == "high" or RANK[alert.priority] > self._silenced_rank:
                    self.end_silence()
            elif old and old.alert.priority == "high" and not old.acknowledged:
                shown[alert.name] = replace(old, ended=alert.t)
            self._show(list(shown.values()))

    def acknowledge(self, seen: tuple[ShownAlert, ...]) -> list[str]:
        """Acknowledge the alerts that were `seen`, and no newer one. Returns their names."""
        with self._lock:
            waiting = [entry.alert for entry in seen if not entry.acknowledged]
            taken = [entry for entry in self.standing if entry.alert in waiting]
            kept = [replace(entry, acknowledged=True) for entry in taken if entry.ended is None]
            self._show(kept + [entry for entry in self.standing if entry not in taken])
            return [entry.alert.name for entry in taken]

    def silence(self, now: float) -> None:
        """Stop the bell for a while, unless something more urgent, or any high alert, begins."""
        with self._lock:
            self._silenced_rank = max((entry.rank for entry in self.standing), default=RANK["low"])
            self._silent_until = now + SILENCE_S

    def end_silence(self) -> None:
        self._silent_until = -float("inf")

    def silence_left(self, now: float) -> float:
        return max(self._silent_until - now, 0.0)

    def sounding(self, now: float) -> list[Alert]:
        if not self.standing or self.silence_left(now):
            return []
        return [entry.alert for entry in self.standing if not entry.acknowledged]

    def _show(self, entries: list[ShownAlert]) -> None:
        self.standing = tuple(sorted(entries, key=lambda entry: entry.urgency, reverse=True))
