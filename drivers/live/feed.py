"""The hand-over from the thread that talks to a device to the one that reads its blocks."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.live.readings import LeadOff, Reading
from ecgmon.drivers.live.watchdog import now

_CAPACITY = 4096


class Arrival(NamedTuple):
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

    def put(self, readings: Sequence[Reading], time: float | None = None) -> None:
        """Hand over what the device sent. With nobody reading, the oldest is dropped."""
        if not readings:
            return
        if not self.connected:
            self.connected = True
            readings = [Notice("connected", {"device": self.device}), *readings]
        self._append(Arrival(now() if time is None else time, readings, self._waited))
        self._waited = False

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
            self.connected = False
            self.notify(Notice("disconnected", {"reason": reason}))

    def end(self, failure: Exception | None = None) -> None:
        """Nothing more will come. The reader gets `failure` after the rest."""
        with self._changed:
            self._ended, self._failure = True, failure
            self._changed.notify_all()

    def waiting(self) -> list[Arrival]:
        """A copy of what has not been read."""
        with self._changed:
            return list(self._arrivals)

    def arrivals(self, patience: float) -> Iterator[Arrival | None]:
        """Each arrival until the end, and None whenever `patience` seconds pass without one."""
        while not self.closing.is_set():
            began = now()
            with self._changed:
                if not self._arrivals and not self._ended:
                    self._changed.wait(patience)
                arrival = self._arrivals.popleft() if self._arrivals else None
                ended = self._ended
                self._changed.notify_all()
            if arrival is None and ended:
                if self._failure:
                    raise self._failure
                return
            # After a pause of this whole process, the sender has had no chance to read either.
            if arrival or now() - began < 1.0:
                yield arrival

    def _append(self, arrival: Arrival) -> None:
        with self._changed:
            if len(self._arrivals) >= 4 * _CAPACITY:
                self._arrivals.popleft()
            self._arrivals.append(arrival)
            self._changed.notify_all()
