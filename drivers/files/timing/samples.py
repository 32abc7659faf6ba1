"""From rows of samples to blocks, with the gaps and the rate that their timestamps show."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Notice, Rate, Samples
from ecgmon.drivers.files.limits import MAX_GAP_S
from ecgmon.drivers.files.stream import (
    BRIDGED,
    Event,
    Floats,
    interleave,
    is_usable_rate,
    sample_blocks,
    warning,
)
from ecgmon.drivers.files.timing.clock import Clock
from ecgmon.drivers.files.timing.order import SampleOrder
from ecgmon.drivers.files.timing.rows import LEAD_OFF, Rows, windows
from ecgmon.drivers.source import MAX_FS

DRIFT = 0.003  # a measured rate is followed when it moves by this share
DISAGREEMENT = 0.02  # and a stated one is given up
_BRIDGE_S = 0.03  # a hole this short cannot hide a QRS complex
_LEAD_OFF_S = 600.0  # up to here lines of `!` become invalid samples; beyond, a gap


@dataclass(frozen=True)
class Waveform:
    """Samples, with mV for a unit of each lead. A `tick` of the clock is so many seconds.

    The clock's rate replaces `fs` when they differ by more than the share `leeway`.
    """

    fs: float
    scales: tuple[float, ...]
    clock: Clock | None = None
    tick: float = 1.0
    leeway: float = np.inf
    keep_repeats: bool = False


def waveform_blocks(chunks: Iterable[Rows], meaning: Waveform) -> Iterator[Block]:
    """Samples, gaps, and changes of rate."""
    clock, order, follower = meaning.clock, SampleOrder(), _ClockFollower(meaning)
    mend = order.mend if clock and not meaning.keep_repeats else None
    for rows, start, stop in windows(chunks, mend):
        values = rows.values[:stop] * np.array(meaning.scales)
        timed = follower.events(clock, rows, values, start) if clock and len(rows) > 1 else []
        yield from interleave(values, timed + rows.passed_on(), sample_blocks, start)
    if order.dropped:
        yield warning(
            f"{order.dropped} sample(s) were logged twice, and count once (--keep-repeats)."
        )
    if order.moved:
        yield warning(
            f"Samples were out of order in {order.moved} place(s), and were sorted by their clock."
        )
    if follower.jumps:
        yield warning(
            f"The clock was set or went back {follower.jumps} time(s): gaps of unknown length."
        )
    if bridged := follower.bridged:
        message = f"{bridged} sample(s) missing from holes of 30 ms or less were interpolated."
        yield Notice("warning", {"message": message, BRIDGED: bridged})


class _ClockFollower:
    """Turns what the clock does into events, and counts them."""

    def __init__(self, meaning: Waveform) -> None:
        self._fs, self._leeway, self._tick = meaning.fs, meaning.leeway, meaning.tick
        self._most_fs = np.inf if meaning.fs > MAX_FS else MAX_FS
        self.bridged = self.jumps = 0

    def events(self, clock: Clock, rows: Rows, values: Floats, start: int) -> list[Event]:
        holes, events = clock.holes(rows.times), []
        if self._leeway < np.inf and clock.error(len(values) - start) < DRIFT / 3:
            period = clock.mean_period(rows.times, holes)
            events = [(start, block) for block in self._new_rate(period)]
        lead_off = set(rows.marked(LEAD_OFF))
        for row, ticks in holes:
            if max(start, 2) <= row < len(values):  # a log may begin in the middle of a timestamp
                filler = self._fill(ticks * self._tick, values[row - 1 : row + 1], row in lead_off)
                events.append((row, filler))
        return events

    def _new_rate(self, period: float | None) -> Iterator[Block]:
        rate = 1 / (period * self._tick) if period else self._fs
        if (
            abs(rate / self._fs - 1) > self._leeway
            and is_usable_rate(rate)
            and rate <= self._most_fs
        ):
            if self._leeway > DRIFT:
                yield warning(
                    f"From here the timestamps give {rate:.4g} Hz, not the {self._fs:g} Hz stated."
                )
            self._fs, self._leeway = rate, DRIFT
            yield Rate(rate)

    def _fill(self, seconds: float, ends: Floats, lead_off: bool) -> Block:
        """What stands for a hole between two rows."""
        if not 0 < seconds <= MAX_GAP_S:
            self.jumps += 1
            return Gap(0.0, "clock")
        if seconds > (_LEAD_OFF_S if lead_off else _BRIDGE_S):
            return Gap(round(seconds, 6))
        count = max(1, round(seconds * self._fs))
        if lead_off:
            return Samples(np.full((count, ends.shape[1]), np.nan))
        self.bridged += count
        return Samples(np.linspace(ends[0], ends[1], count + 2)[1:-1])
