"""A sender's backlog, and how it is cut into numbered parcels. It does no I/O."""

import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Intervals, Samples
from ecgmon.monitor.fleet.wire import MOST_BLOCKS, MOST_INTERVALS, MOST_VALUES, Parcel

_MOST_BYTES = 256 * 2**20  # over two days of a chest strap
_BYTES_A_BLOCK = 300
_OPENING_EVERY_S = 30.0


class _Waiting(NamedTuple):
    block: Block
    start: float  # in signal time
    end: float
    made_at: float


class Backlog:
    """One thread adds and another packs. Past its limit the oldest blocks become one gap."""

    def __init__(self, opening: Mapping[str, Any], most_bytes: int = _MOST_BYTES) -> None:
        self.bytes = 0
        self._opening, self._most_bytes = opening, most_bytes
        self._waiting: deque[_Waiting] = deque()
        self._lock = threading.Lock()
        self._run, self._number = os.urandom(6).hex(), 0
        self._t, self._opened_at = 0.0, -_OPENING_EVERY_S

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, block: Block, start: float, end: float, now: float) -> None:
        with self._lock:
            for piece in _pieces(_Waiting(block, start, end, now)):
                self._waiting.append(piece)
                self.bytes += _size(piece.block)
            while self.bytes > self._most_bytes and len(self._waiting) > 2:
                first, second = self._take(), self._take()
                lost = Gap(second.end - first.start, "sender_overflow")
                self._waiting.appendleft(_Waiting(lost, first.start, second.end, first.made_at))
                self.bytes += _size(lost)

    def pack(self, now: float, ending: str | None = None) -> Parcel:
        """The next parcel, which is empty if nothing waits. The last one takes the `ending`."""
        with self._lock:
            taken: list[_Waiting] = []
            values = intervals = 0
            while self._waiting and len(taken) < MOST_BLOCKS:
                block = self._waiting[0].block
                values += block.values.size if isinstance(block, Samples) else 0
                intervals += len(block.rr_ms) if isinstance(block, Intervals) else 0
                # Blocks of different ages go apart, so that only a late alert is called late.
                is_newer = bool(taken) and self._waiting[0].made_at - taken[0].made_at > 2
                if values > MOST_VALUES or intervals > MOST_INTERVALS or is_newer:
                    break
                taken.append(self._take())
            ending = None if self._waiting else ending
        repeats = now - self._opened_at >= _OPENING_EVERY_S
        parcel = Parcel(
            run=self._run,
            number=self._number,
            t=taken[0].start if taken else self._t,
            age=now - taken[0].made_at if taken else 0.0,
            opening=self._opening if repeats or not self._number else None,
            ending=ending,
            blocks=_joined(each.block for each in taken),
        )
        self._number, self._t = self._number + 1, taken[-1].end if taken else self._t
        self._opened_at = now if repeats else self._opened_at
        return parcel

    def _take(self) -> _Waiting:
        self.bytes -= _size(self._waiting[0].block)
        return self._waiting.popleft()


def _joined(blocks: Iterable[Block]) -> list[Block]:
    """Samples in a row become one block, which gives the same events for less work."""
    joined: list[Block] = []
    for are_samples, row in groupby(blocks, lambda block: isinstance(block, Samples)):
        if are_samples:
            joined.append(
                Samples(np.concatenate([b.by_lead for b in row if isinstance(b, Samples)]))
            )
        else:
            joined += row
    return joined


def _size(block: Block) -> int:
    return _BYTES_A_BLOCK + (block.values.nbytes if isinstance(block, Samples) else 0)


def _pieces(whole: _Waiting) -> Iterator[_Waiting]:
    """Each fits in a parcel."""
    block, start, end, made_at = whole
    if isinstance(block, Samples) and block.values.size > MOST_VALUES:
        values, rows = block.by_lead, MOST_VALUES // block.by_lead.shape[1]
        period = (end - start) / len(values)
        for first in range(0, len(values), rows):
            part, t = values[first : first + rows], start + first * period
            yield _Waiting(Samples(part), t, t + len(part) * period, made_at)
    elif isinstance(block, Intervals) and len(block.rr_ms) > MOST_INTERVALS:
        for first in range(0, len(block.rr_ms), MOST_INTERVALS):
            rr_ms = block.rr_ms[first : first + MOST_INTERVALS]
            end = start + float(rr_ms.sum()) / 1000
            yield _Waiting(Intervals(rr_ms, block.contact), start, end, made_at)
            start = end
    else:
        yield whole
