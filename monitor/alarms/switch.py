"""One alert's on/off state, with its delays."""

from ecgmon.monitor.events import Alert, Event
from ecgmon.monitor.settings import Alarm

# Losing the signal does not show that a condition is over, so its alert outlasts a short loss.
_HOLD_UNKNOWN_S = 30.0
_ROUNDING_S = 1e-6


class Switch:
    """Told again and again that its condition is `present`, `absent` or `unknown`."""

    def __init__(self, name: str, alarm: Alarm, message: str, events: list[Event]) -> None:
        self.name = name
        self.alarm = alarm
        self.message = message
        self.on = False
        self._events = events
        self._changing_since: float | None = None
        self._unknown_since: float | None = None

    def present(self, since: float, at: float, unseen_s: float = 0.0) -> None:
        """The condition holds at `at`. `since` dates it, if it is new.

        It began `unseen_s` before that, which dates the alert but does not count as delay.
        """
        self._unknown_since = None
        if self.on:
            self._changing_since = None
        elif self._lasted(since, at) + _ROUNDING_S >= self.alarm.delay:
            self.turn_on(self._began(since) - unseen_s, at)

    def absent(self, since: float, at: float) -> None:
        """The condition does not hold at `at`. `since` dates that, if it is new."""
        self._unknown_since = None
        if not self.on:
            self._changing_since = None
        elif self._lasted(since, at) + _ROUNDING_S >= self.alarm.clear_delay:
            self.turn_off(self._began(since), at, "ended")

    def unknown(self, at: float) -> None:
        """The condition cannot be judged at `at`."""
        self._changing_since = None
        if not self.on:
            return
        if self._unknown_since is None:
            self._unknown_since = at
        elif at - self._unknown_since >= _HOLD_UNKNOWN_S:
            self.turn_off(self._unknown_since, at, "can no longer be judged")

    def turn_on(self, t: float, at: float) -> None:
        """Go on now, unless the alarm is disabled or on already."""
        if self.alarm.enabled and not self.on:
            self._flip(Alert(self.name, "on", self.alarm.priority, t, at, self.message))

    def turn_off(self, t: float, at: float, why: str) -> None:
        """Go off now, if on."""
        if self.on:
            message = f"{self.message.partition(':')[0]}: {why}"
            self._flip(Alert(self.name, "off", self.alarm.priority, t, at, message))

    def _flip(self, alert: Alert) -> None:
        self.on = not self.on
        self._changing_since = self._unknown_since = None
        self._events.append(alert)

    def _began(self, since: float) -> float:
        if self._changing_since is None:
            self._changing_since = since
        return self._changing_since

    def _lasted(self, since: float, at: float) -> float:
        return at - self._began(since)
