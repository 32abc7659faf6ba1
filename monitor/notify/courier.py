"""The thread that delivers to one destination, with retries and a rate limit."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from ecgmon.monitor.notify.destination import Destination, Message, most_urgent_first

_MOST_WAITING = 200


@dataclass(frozen=True)
class Timing:
    """`burst` messages go at once and then one each `every_s`, or `urgent_s` if high priority."""

    burst: int = 6
    every_s: float = 60.0
    urgent_s: float = 5.0
    first_retry_s: float = 1.0
    last_retry_s: float = 60.0
    closing_tries: int = 3


class Courier:
    """Alerts that must wait go later as one message. It retries until it is closed."""

    def __init__(self, to: Destination, tell: Callable[[str], None], timing: Timing) -> None:
        self.label = to.label
        self._to, self._tell, self._timing = to, tell, timing
        self._waiting: list[Message] = []
        self._left_out = self._in_flight = self._failures = 0
        self._tries_left: int | None = None  # once closing
        self._allowance, self._last_try = float(timing.burst), time.monotonic()
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="courier", daemon=True)
        self._thread.start()

    def post(self, message: Message) -> None:
        """Never waits for the network."""
        with self._changed:
            self._waiting.append(message)
            if len(self._waiting) > _MOST_WAITING:
                least = most_urgent_first(self._waiting)[-1]
                self._waiting.remove(least)
                self._left_out += 1
            self._changed.notify()

    def hurry(self) -> None:
        """Send what waits now, whatever the rate limit, and then stop."""
        with self._changed:
            self._tries_left = self._timing.closing_tries
            self._changed.notify()

    def join(self, timeout: float) -> int:
        """After `hurry`: the number of alerts that were not delivered."""
        self._thread.join(timeout)
        with self._changed:
            return len(self._waiting) + self._left_out + self._in_flight

    def _run(self) -> None:
        while taken := self._take():
            delivered = self._to.send(*taken)
            self._report(delivered)
            with self._changed:
                self._settle(*taken, delivered)

    def _take(self) -> tuple[list[Message], int] | None:
        with self._changed:
            while self._tries_left is None or (self._waiting and self._tries_left):
                delay = self._seconds_to_wait() if self._waiting else None
                if delay is not None and delay <= 0:
                    return self._next_batch()
                self._changed.wait(delay)
            return None

    def _next_batch(self) -> tuple[list[Message], int]:
        allowance = self._allowance_now()
        count = 1 if len(self._waiting) <= allowance else len(self._waiting)
        batch, self._waiting = self._waiting[:count], self._waiting[count:]
        left_out, self._left_out = self._left_out, 0
        self._in_flight = count + left_out
        self._allowance, self._last_try = allowance, time.monotonic()
        return batch, left_out

    def _settle(self, batch: list[Message], left_out: int, delivered: bool) -> None:
        self._in_flight = 0
        if delivered:
            self._allowance, self._failures = max(0.0, self._allowance - 1), 0
            return
        self._waiting[:0] = batch
        self._left_out += left_out
        self._failures += 1
        if self._tries_left:
            self._tries_left -= 1

    def _allowance_now(self) -> float:
        earned = (time.monotonic() - self._last_try) / self._timing.every_s
        return min(self._allowance + earned, self._timing.burst)

    def _seconds_to_wait(self) -> float:
        timing, since = self._timing, time.monotonic() - self._last_try
        if self._tries_left is not None:
            return timing.first_retry_s - since if self._failures else 0.0
        if self._failures:
            doubled = timing.first_retry_s * 2.0 ** min(self._failures - 1, 20)
            wait = min(doubled, timing.last_retry_s) - since
        else:
            wait = (1 - self._allowance_now()) * timing.every_s
        is_urgent = any(message.priority == "high" for message in self._waiting)
        return min(wait, timing.urgent_s - since) if is_urgent else wait

    def _report(self, delivered: bool) -> None:
        if delivered and self._failures:
            self._tell(f"Alerts reach {self.label} again.")
        elif not delivered and not self._failures:
            self._tell(f"Delivery to {self.label} failed. Retrying; check the network and the URL.")
