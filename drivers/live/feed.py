"""The hand-over from the thread that talks to a device to the one that reads its blocks."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.live.readings import LeadOff, Reading
from ecgmon.drivers.live.watchdog import now

_CAPACITY = 4096
_PROMPT_S = 0.5  # a wait that overran this shows that the whole process was held up
_BETWEEN_PACKETS_S = 0.6
_SETTLING_WAITS = 3
_READER_HANGS_WAITS = 100


class Arrival(NamedTuple):
    """Without readings, it says that nothing came up to `time`. `queued` data waited for us."""

    time: float
    readings: Sequence[Reading]
    queued: bool = False


class Feed:
    """A bounded queue of arrivals. It also announces each outage and recovery once."""

    def __init__(self, device: str, capacity: int = _CAPACITY) -> None:
        self.device = device
        self.closing = threading.Event()
        self.connected = False
        self._capacity = capacity
        self._arrivals: deque[Arrival] = deque()
        self._changed = threading.Condition()
        self._waited = self._ended = False
        self._failure: Exception | None = None
        self._looked: float | None = None

    def put(
        self, readings: Sequence[Reading], time: float | None = None, *, backlog: bool = False
    ) -> None:
        """Hand over what the device sent. With nobody reading, the oldest is dropped.

        `backlog` says that more was probably waiting.
        """
        if not readings:
            return
        if not self.connected:
            self.connected = True
            readings = [Notice("connected", {"device": self.device}), *readings]
        self._append(Arrival(now() if time is None else time, readings, self._waited or backlog))
        self._waited = False

    def looked(self, time: float | None) -> None:
        """Everything that had come by `time` is handed over. None while nobody is looking.

        Silence then counts only that far, so our own lateness is not blamed on the device.
        """
        self._looked = time

    def wait_for_room(self) -> None:
        """Pause a sender that can wait, so that nothing is dropped."""
        with self._changed:
            while len(self._arrivals) >= self._capacity and not self.closing.is_set():
                self._waited = True
                self._changed.wait(0.1)

    def notify(self, news: Notice | LeadOff) -> None:
        """Hand over news that does not show the stream to be flowing."""
        self._append(Arrival(now(), [news]))

    def dropped(self, reason: str) -> None:
        """The link is down."""
        if self.connected:
            self.connected, self._looked = False, None
            self.notify(Notice("disconnected", {"reason": reason}))

    def end(self, failure: Exception | None = None) -> None:
        """Nothing more will come. The reader gets `failure` after the rest."""
        with self._changed:
            self._ended, self._failure = True, failure
            self._changed.notify_all()

    def silent_until(self, arrival: Arrival) -> float:
        """How far an arrival without data shows the device to be silent.

        News may be the first of a backlog, with the data right behind it.
        """
        looked = self._looked
        return arrival.time if looked is None else min(arrival.time, looked)

    def waiting(self) -> list[Arrival]:
        """A copy of what has not been read."""
        with self._changed:
            return list(self._arrivals)

    def arrivals(self, tick_s: float) -> Iterator[Arrival]:
        """Each arrival until the end and, during a silence, an empty one each `tick_s`."""
        prompt_waits, arrival = _SETTLING_WAITS, None
        while not self.closing.is_set():
            began, patience = now(), _BETWEEN_PACKETS_S if arrival else tick_s
            with self._changed:
                if not self._arrivals and not self._ended:
                    self._changed.wait(patience)
                looked = self._looked  # before the queue, which then holds all that came earlier
                arrival = self._arrivals.popleft() if self._arrivals else None
                ended = self._ended
                self._changed.notify_all()
            if arrival:
                prompt_waits = min(prompt_waits, _SETTLING_WAITS)
                yield arrival
            elif ended:
                if self._failure:
                    raise self._failure
                return
            else:
                prompt_waits = prompt_waits + 1 if now() - began < patience + _PROMPT_S else 0
                if looked is not None and prompt_waits < _READER_HANGS_WAITS:
                    yield Arrival(looked, ())
                elif prompt_waits >= _SETTLING_WAITS:  # the reader has had its chance too
                    yield Arrival(began, ())

    def _append(self, arrival: Arrival) -> None:
        with self._changed:
            if len(self._arrivals) >= 4 * _CAPACITY:
                self._arrivals.popleft()
            self._arrivals.append(arrival)
            self._changed.notify_all()
