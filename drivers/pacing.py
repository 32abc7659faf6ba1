"""Playing a source against the wall clock, in pieces, up to a time limit."""

import math
import threading
import time
from collections.abc import Iterator

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Intervals, Rate, Samples
from ecgmon.drivers.source import Source

_GAP_PIECE_S = 0.25  # a power of two, so the pieces of a gap add up exactly
_LONGEST_WAIT_S = 4.0  # into one interval: a longer one must show as a loss, not as a frozen screen
_MOST_SAMPLES, _MOST_INTERVALS = 4096, 64

_Timed = tuple[float, Block]


class Pace:
    """A clock of signal time. Deadlines are absolute, so lateness never adds up.

    Signal up to `lead_in` seconds is due at once, and the clock starts after it.
    """

    def __init__(self, speed: float = math.inf, lead_in: float = 0.0) -> None:
        self.speed = speed
        self.paused = False
        self.stopped = False
        self._changed = threading.Condition(threading.Lock())
        self._reached = lead_in
        self._anchor: tuple[float, float] | None = None  # wall time, signal time

    def set(self, speed: float, paused: bool) -> None:
        """Carry on from the present point at another speed, or hold there."""
        with self._changed:
            self.speed, self.paused, self._anchor = speed, paused, None
            self._changed.notify()

    def stop(self) -> None:
        """End any wait, now and later."""
        with self._changed:
            self.stopped = True
            self._changed.notify()

    def wait_until(self, t: float) -> None:
        """Return when signal time `t` is due."""
        with self._changed:
            while not self.stopped and (remaining := self.seconds_until(t)) > 0:
                self._changed.wait(min(remaining, 60))
            self._reached = max(self._reached, t)

    def seconds_until(self, t: float) -> float:
        """The wall time left before signal time `t` is due. The first call starts the clock."""
        if self.paused:
            return math.inf
        if t <= self._reached:
            return 0.0
        now = time.monotonic()
        if self._anchor is None:
            self._anchor = now, self._reached
        wall, signal = self._anchor
        return wall + (t - signal) / self.speed - now


class Player:
    """A source's blocks, cut into pieces that are due one after another.

    A piece lasts about `step` seconds of wall time, or holds `chunk` samples or intervals.
    `duration` ends the stream at that signal time, which sets `is_over`.
    """

    def __init__(
        self,
        source: Source,
        pace: Pace,
        *,
        step: float = 0.05,
        chunk: int | None = None,
        duration: float = math.inf,
    ) -> None:
        self._source, self._pace = source, pace
        self._step, self._chunk, self._duration = step, chunk, duration
        self._fs = source.info.fs or math.nan
        self._t = 0.0
        self._samples_before = 0  # since `_t` was last brought up to date
        self.is_over = False

    def schedule(self) -> Iterator[_Timed]:
        """Each piece at once, with the signal time at which it is due."""
        for block in self._source.blocks():
            yield from self._pieces(block)
            if self.is_over:
                return

    def _pieces(self, block: Block) -> Iterator[_Timed]:
        if isinstance(block, Samples):
            yield from self._sample_pieces(block)
            return
        self._t, self._samples_before = self._now(), 0
        if isinstance(block, Intervals):
            yield from self._interval_pieces(block)
        elif isinstance(block, Gap):
            yield from self._gap_pieces(block)
        else:
            if isinstance(block, Rate):
                self._fs = block.fs
            yield self._t, block

    def _now(self) -> float:
        return self._t + self._samples_before / self._fs if self._samples_before else self._t

    def _sample_pieces(self, block: Samples) -> Iterator[_Timed]:
        values = block.values
        # Counted from `_t` rather than added up, so the last sample is the same for any chunk.
        allowed = (self._duration - self._t) * self._fs - self._samples_before + 1e-6
        if allowed < len(values) + 1:
            values, self.is_over = values[: max(0, int(allowed))], True
        while len(values):
            due = self._step * self._pace.speed * self._fs
            size = self._chunk or max(1, round(min(due, _MOST_SAMPLES)))
            piece, values = values[:size], values[size:]
            self._samples_before += len(piece)
            yield self._now(), Samples(piece)

    def _interval_pieces(self, block: Intervals) -> Iterator[_Timed]:
        rr_ms = block.rr_ms
        ends = self._t + np.cumsum(rr_ms) / 1000
        count = int(np.searchsorted(ends, self._duration + 1e-6, side="right"))
        self.is_over = count < len(rr_ms)
        first = 0
        while first < count:
            due = self._step * self._pace.speed
            last = min(count, first + (self._chunk or max(1, round(min(due, _MOST_INTERVALS)))))
            self._t = float(ends[last - 1])
            early = max(0.0, float(rr_ms[last - 1]) / 1000 - _LONGEST_WAIT_S)
            yield self._t - early, Intervals(rr_ms[first:last], block.contact)
            first = last

    def _gap_pieces(self, gap: Gap) -> Iterator[_Timed]:
        left = min(gap.seconds, max(0.0, self._duration - self._t))
        self.is_over = self._t + gap.seconds >= self._duration
        while True:
            pieces = math.ceil(min(self._step * self._pace.speed, 1e12) / _GAP_PIECE_S)
            seconds = left if gap.reason == LEAD_IN else min(left, pieces * _GAP_PIECE_S)
            left -= seconds
            self._t += seconds
            yield self._t, Gap(seconds, gap.reason)
            if left <= 0:
                return
