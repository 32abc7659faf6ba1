"""The queue of one target: urgent first, with retries and a rate limit."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from ecgmon.monitor.notify.message import MOST_LINES, Message, combined

if TYPE_CHECKING:
    from ecgmon.monitor.notify.targets import Target

_MOST_WAITING, _MOST_URGENT = 200, 5000
_EAGER_TRIES = 150  # after which an urgent message is retried as slowly as any other


@dataclass(frozen=True)
class Timing:
    """`burst` messages go at once and then one each `every_s`, or `urgent_s` if high priority."""

    burst: int = 6
    every_s: float = 60.0
    urgent_s: float = 2.0
    first_retry_s: float = 1.0
    last_retry_s: float = 60.0
    closing_tries: int = 3
    closing_s: float = 12.0


@dataclass(eq=False)
class _Entry:
    message: Message
    serial: int
    tries: int = 0

    @property
    def is_urgent(self) -> bool:
        return self.message.priority == "high"


class DeliveryQueue:
    """Retries until it is closed. Messages that had to wait go later as one.

    A second thread carries urgent messages past a request that hangs.
    """

    def __init__(self, target: "Target", tell: Callable[[str], None], timing: Timing) -> None:
        self.label = target.label
        self._target, self._tell, self._timing = target, tell, timing
        self._waiting: list[_Entry] = []
        self._serials = count()
        self._left_out = self._in_flight = self._failures = self._sending = 0
        self._tries_left: int | None = None  # once closing
        self._allowance, self._last_try = float(timing.burst), time.monotonic()
        self._changed = threading.Condition()
        for _ in range(2):
            threading.Thread(target=self._run, name="notifications", daemon=True).start()

    def post(self, message: Message) -> None:
        """Never waits for the network."""
        with self._changed:
            self._waiting.append(_Entry(message, next(self._serials)))
            if len(self._waiting) > _MOST_WAITING:
                least = max(self._waiting, key=lambda entry: entry.message.rank)
                if not least.is_urgent or len(self._waiting) > _MOST_URGENT:
                    self._waiting.remove(least)
                    self._left_out += 1
            self._changed.notify_all()

    def hurry(self) -> None:
        """Send what waits now, whatever the rate limit, and then stop."""
        with self._changed:
            self._tries_left = self._timing.closing_tries
            self._changed.notify_all()

    def join(self, timeout: float) -> int:
        """After `hurry`: the number of messages that were not delivered."""
        with self._changed:
            self._changed.wait_for(self._is_over, timeout)
            self._tries_left = 0
            return len(self._waiting) + self._left_out + self._in_flight

    def _is_over(self) -> bool:
        if self._tries_left is None or self._sending:
            return False
        return not self._waiting or self._tries_left <= 0

    def _run(self) -> None:
        while taken := self._take():
            batch, left_out = taken
            delivered = False
            with suppress(Exception):  # a fault in a service's plugin is one more failed attempt
                delivered = self._target.send(combined([e.message for e in batch], left_out))
            if news := self._settle(batch, left_out, delivered):
                with suppress(Exception):  # nobody to tell is no reason to stop delivering
                    self._tell(news)
            with self._changed:
                self._sending -= 1
                self._changed.notify_all()

    def _take(self) -> tuple[list[_Entry], int] | None:
        with self._changed:
            while not self._is_over():
                delay = self._seconds_to_wait()
                if delay <= 0:
                    return self._start(self._next_batch())
                self._changed.wait(delay if delay < math.inf else None)
            return None

    def _next_batch(self) -> list[_Entry]:
        """What has failed least goes first: a message that is always refused blocks no other."""
        urgent = [entry for entry in self._waiting if entry.is_urgent]
        chosen = sorted(urgent or self._waiting, key=lambda entry: entry.tries)
        if urgent:
            chosen = [e for e in chosen if bool(e.tries) == bool(chosen[0].tries)][:MOST_LINES]
        elif len(chosen) <= self._allowance_now():
            return [next(e for e in self._waiting if e.message.topic == chosen[0].message.topic)]
        # The end of an earlier episode must not arrive after the start of this one.
        newest = {e.message.topic: e.serial for e in sorted(chosen, key=lambda e: e.serial)}
        return [e for e in self._waiting if e.serial <= newest.get(e.message.topic, -1)]

    def _start(self, batch: list[_Entry]) -> tuple[list[_Entry], int]:
        taken = set(batch)
        self._waiting = [entry for entry in self._waiting if entry not in taken]
        left_out = 0 if self._waiting else self._left_out
        self._left_out -= left_out
        self._in_flight += len(batch) + left_out
        self._sending += 1
        self._allowance, self._last_try = self._allowance_now(), time.monotonic()
        return batch, left_out

    def _settle(self, batch: list[_Entry], left_out: int, delivered: bool) -> str | None:
        """Returns what the user should be told."""
        with self._changed:
            self._in_flight -= len(batch) + left_out
            was_failing = self._failures > 0
            if delivered:
                self._allowance, self._failures = max(0.0, self._allowance - 1), 0
                return f"Alerts reach {self.label} again." if was_failing else None
            for entry in batch:
                entry.tries += 1
            self._waiting = sorted(batch + self._waiting, key=lambda entry: entry.serial)
            self._left_out += left_out
            self._failures += 1
            if self._tries_left and all(entry.tries > 1 for entry in batch):
                self._tries_left -= 1
        news = f"Delivery to {self.label} failed. Retrying; check the network and the URL."
        return None if was_failing else news

    def _allowance_now(self) -> float:
        earned = (time.monotonic() - self._last_try) / self._timing.every_s
        return min(self._allowance + earned, self._timing.burst)

    def _seconds_to_wait(self) -> float:
        timing, since = self._timing, time.monotonic() - self._last_try
        tries = [entry.tries for entry in self._waiting if entry.is_urgent]
        urgent = timing.urgent_s - since if tries and min(tries) < _EAGER_TRIES else math.inf
        if not self._waiting or self._tries_left == 0:
            return math.inf
        if self._sending:
            return urgent
        is_news = tries.count(0) > MOST_LINES or (0 in tries and self._allowance_now() >= 1)
        if self._tries_left is not None:
            return timing.first_retry_s - since if self._failures and not is_news else 0.0
        if self._failures:
            doubled = timing.first_retry_s * 2.0 ** min(self._failures - 1, 20)
            ordinary = min(doubled, timing.last_retry_s) - since
        else:
            ordinary = (1 - self._allowance_now()) * timing.every_s
        return 0.0 if is_news else min(ordinary, urgent)
