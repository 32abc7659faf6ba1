"""The buffer between a driver's thread and the pipeline."""

import threading
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import Block, Gap, Intervals, Notice, Rate, Samples

_MOST_ENTRIES = 1024
_LONG_RUN = 1024


@dataclass(slots=True)
class _Run:
    """Stands in the queue for values that lie in the ring."""

    count: int
    contact: bool | None  # None for samples
    row: tuple[int, ...]  # (leads,), or () where the values came as one column


class RingBuffer:
    """Samples and intervals in a preallocated array, in order with the blocks between them.

    One thread puts and another takes. When it is full the source waits. A `live` one waits out
    a burst, but once nothing has been taken for `patience` seconds it loses the new values, which
    become a gap of their length.
    """

    def __init__(
        self, capacity: int, *, live: bool, fs: float | None, patience: float = 1.0
    ) -> None:
        self._values = np.empty(capacity)
        self._entries: deque[_Run | Gap | Rate | Notice] = deque()
        self._head = self._used = 0
        self._live, self._fs = live, fs
        self._patience = patience
        self._last_taken = time.monotonic()
        self._closed = False
        self._room = threading.Condition(threading.Lock())

    def __len__(self) -> int:
        return len(self._entries)

    def put(self, block: Block) -> None:
        """Add a block of at most `capacity` values, of all leads. Does nothing once closed."""
        with self._room:
            if isinstance(block, Samples):
                self._put_values(block.values, None)
            elif isinstance(block, Intervals):
                self._put_values(block.rr_ms, block.contact)
            else:
                self._put_entry(block)

    def take(self) -> Block | None:
        """The oldest block, or None if there is none."""
        with self._room:
            if not self._entries:
                return None
            entry = self._entries.popleft()
            self._last_taken = time.monotonic()
            block = self._take_values(entry) if isinstance(entry, _Run) else entry
            # Waking the producer for every block would cost more than the blocks do.
            if self._used <= len(self._values) // 2 and len(self._entries) <= _MOST_ENTRIES // 2:
                self._room.notify()
            return block

    def close(self) -> None:
        """Refuse further blocks and release a waiting producer. What is inside can be taken."""
        with self._room:
            self._closed = True
            self._room.notify()

    def _put_values(self, values: Floats, contact: bool | None) -> None:
        count, capacity = values.size, len(self._values)
        if count > capacity:
            raise ValueError(f"a block of {count} values does not fit a ring of {capacity}")
        while self._used + count > capacity or len(self._entries) >= _MOST_ENTRIES:
            if self._closed:
                return
            left = self._last_taken + self._patience - time.monotonic()
            if self._live and left <= 0:
                self._overflow(values, contact)
                return
            self._room.wait(left if self._live else None)
        if not self._entries:
            self._last_taken = time.monotonic()  # an idle taker is not a stalled one
        if not self._closed:
            self._store(values.reshape(-1))
            self._count_in(_Run(count, contact, values.shape[1:]))

    def _store(self, values: Floats) -> None:
        start = (self._head + self._used) % len(self._values)
        fits = min(len(values), len(self._values) - start)
        self._values[start : start + fits] = values[:fits]
        if fits < len(values):
            self._values[: len(values) - fits] = values[fits:]
        self._used += len(values)

    def _count_in(self, run: _Run) -> None:
        """A device's small packets join up while they wait. A file's chunks stay as asked."""
        last = self._entries[-1] if self._live and self._entries else None
        if (
            isinstance(last, _Run)
            and (last.contact, last.row) == (run.contact, run.row)
            and last.count < _LONG_RUN
        ):
            last.count += run.count
        else:
            self._entries.append(run)

    def _overflow(self, values: Floats, contact: bool | None) -> None:
        seconds = len(values) / self._fs if contact is None and self._fs else values.sum() / 1000
        self._put_entry(Gap(float(seconds), "overflow"))

    def _put_entry(self, block: Gap | Rate | Notice) -> None:
        if isinstance(block, Rate):
            self._fs = block.fs
        last = self._entries[-1] if self._live and self._entries else None
        if isinstance(block, Gap) and isinstance(last, Gap) and block.reason == last.reason:
            self._entries[-1] = Gap(last.seconds + block.seconds, last.reason)
            return
        # A lost notice could leave an alarm wrong for good, so past their reserve these wait.
        while len(self._entries) >= 2 * _MOST_ENTRIES and not self._closed:
            self._room.wait()
        if not self._closed:
            self._entries.append(block)

    def _take_values(self, run: _Run) -> Samples | Intervals:
        end = self._head + run.count
        if end <= len(self._values):
            values = self._values[self._head : end].copy()
        else:
            wrapped = self._values[: end - len(self._values)]
            values = np.concatenate((self._values[self._head :], wrapped))
        self._used -= run.count
        # Starting over whenever it is empty leaves most of the array's pages untouched.
        self._head = end % len(self._values) if self._used else 0
        if run.contact is None:
            return Samples(values.reshape(-1, *run.row) if run.row else values)
        return Intervals(values, run.contact)
