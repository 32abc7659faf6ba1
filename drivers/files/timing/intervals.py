"""From rows of intervals or beat times to blocks, less what no heart did."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Block, Gap, Notice
from ecgmon.drivers.files.limits import MAX_GAP_S
from ecgmon.drivers.files.stream import (
    Event,
    Floats,
    beat_time_blocks,
    interleave,
    interval_blocks,
    warning,
)
from ecgmon.drivers.files.timing.dropouts import Stamps, surplus
from ecgmon.drivers.files.timing.repeats import LONGEST_MS, StuckRuns, beats_once, garbage
from ecgmon.drivers.files.timing.rows import UNTRUSTED, Rows, windows

_NOTABLE = 0.02  # of the time that the intervals cover
_KEEP = "To read them as they stand, give --keep-repeats."


@dataclass(frozen=True)
class IntervalList:
    """Intervals of `ms` each, and the timestamps that show their gaps."""

    ms: float = 1.0
    stamps: Stamps | None = None
    keep_repeats: bool = False


@dataclass(frozen=True)
class BeatTimes:
    """The times of beats, counting `per_second` ticks a second from `origin`."""

    per_second: float
    origin: float = 0.0
    keep_repeats: bool = False


@dataclass
class _Repairs:
    """What was done to a list, for the warnings at its end."""

    dropped: int = 0
    moved: int = 0
    garbage: int = 0
    stuck: int = 0
    covered_s: float = 0.0
    scattered_s: float = 0.0
    surplus_s: float = 0.0

    def messages(self) -> Iterator[str]:
        if self.dropped:
            yield f"{self.dropped} interval(s) were logged again, and count once. {_KEEP}"
        if self.moved:
            yield f"Rows were out of order in {self.moved} place(s), and were sorted."
        if self.garbage:
            yield f"{self.garbage} value(s) too long to be an interval became gaps."
        if self.stuck:
            yield (
                f"{self.stuck} intervals repeat the one before exactly, as from a strap that is "
                f"off the skin, and do not count as beats. {_KEEP}"
            )
        if self.scattered_s > _NOTABLE * self.covered_s:
            yield (
                f"Beats are missing here and there: {self.scattered_s:.0f} s in all, beside "
                f"{self.covered_s:.0f} s of intervals. The rest are placed by the clock, with "
                "gaps. Neighbours in the list may not be neighbours in time, which biases HRV."
            )
        if self.surplus_s > _NOTABLE * self.covered_s:
            yield (
                f"The intervals add up to {self.surplus_s:.0f} s more than the clock shows, of "
                f"{self.covered_s:.0f} s. Some may be repeated, or their unit wrong (--unit)."
            )


def interval_list_blocks(chunks: Iterable[Rows], meaning: IntervalList) -> Iterator[Block]:
    """Intervals, and gaps where the timestamps run ahead of them.

    Two more columns, if the rows have them, are power in watts and speed in m/s.
    """
    stamps, repairs, runs, effort = meaning.stamps, _Repairs(), StuckRuns(), _Effort()

    def mend(rows: Rows) -> Rows:
        seconds = rows.times * (stamps.tick if stamps else np.nan)
        wrong = garbage(seconds, rows.values[:, 0] * meaning.ms)
        rows.values[wrong, 0] = np.nan
        repairs.garbage += int(wrong.sum())
        if stamps is None or meaning.keep_repeats:
            return rows
        kept = beats_once(seconds, rows.values[:, 0] * meaning.ms / 1000)
        repairs.dropped += len(rows) - len(kept)
        repairs.moved += int(np.count_nonzero(np.diff(kept) < 0))
        return rows.taken(kept)

    for rows, start, stop in windows(chunks, mend):
        rr_ms = rows.values[:, 0] * meaning.ms
        events = rows.passed_on() + effort.events(rows.values[:, 1:], rr_ms, start, stop)
        trusted = np.ones(len(rows) + 1, np.bool_)
        if not meaning.keep_repeats:
            trusted[:-1] = ~runs.find(rr_ms, start, stop)
            repairs.stuck += int(np.count_nonzero(~trusted[start:stop]))
        trusted[rows.marked(UNTRUSTED)] = False
        repairs.covered_s += float(np.nansum(rr_ms[start:stop].clip(0))) / 1000
        if stamps:
            events += _gaps(stamps, rows.times, rr_ms / 1000, range(start, stop), repairs)
        table = np.column_stack([rr_ms[:stop], trusted[:stop]])
        yield from interleave(table, events, _by_trust, start)
    yield from map(warning, repairs.messages())


def _gaps(
    stamps: Stamps, times: Floats, rr_s: Floats, new: range, repairs: _Repairs
) -> list[Event]:
    losses = [loss for loss in stamps.losses(times, rr_s) if loss.row in new]
    repairs.scattered_s += sum(loss.seconds for loss in losses if not loss.located)
    span = slice(new.start, new.stop)
    repairs.surplus_s += surplus(times[span] * stamps.tick, rr_s[span])
    return [(at, Gap(round(s, 3) if s <= MAX_GAP_S else 0.0)) for at, s, _ in losses]


def _by_trust(table: Floats) -> Iterator[Block]:
    """Rows of an interval and whether its beat is trusted."""
    for run in np.split(table, np.flatnonzero(np.diff(table[:, 1])) + 1):
        yield from interval_blocks(run[:, 0], contact=bool(run[:, 1].all()))


class _Effort:
    """Tells of power and speed when they change, at most once a second."""

    def __init__(self) -> None:
        self._told: list[float | None] = [None, None]
        self._since_ms = np.inf

    def events(
        self, columns: NDArray[np.float64], rr_ms: Floats, start: int, stop: int
    ) -> list[Event]:
        events: list[Event] = []
        if not columns.shape[1]:
            return events
        lengths = np.nan_to_num(rr_ms).clip(0).tolist()
        for row, pair in enumerate(columns[start:stop].round(3).tolist(), start):
            now = [new if new >= 0 else old for new, old in zip(pair, self._told, strict=True)]
            if now != self._told and self._since_ms >= 1000:
                events.append((row, Notice("effort", {"watts": now[0], "speed_m_s": now[1]})))
                self._told, self._since_ms = now, 0.0
            self._since_ms += lengths[row]
        return events


def beat_blocks(chunks: Iterable[Rows], meaning: BeatTimes) -> Iterator[Block]:
    """The intervals between beat times, with each marker or warning after the beat before it."""
    due: list[Block] = []
    repairs = _Repairs()

    def mend(rows: Rows) -> Rows:
        seconds = rows.values[:, 0] / meaning.per_second
        steps = np.diff(seconds)
        far = np.abs(steps) > LONGEST_MS / 1000
        wild = np.flatnonzero(far[:-1] & far[1:] & (steps[:-1] * steps[1:] < 0)) + 1
        rows.values[wild] = np.nan
        repairs.garbage += len(wild)
        kept = np.flatnonzero(np.append(True, steps != 0) | meaning.keep_repeats)
        repairs.dropped += len(rows) - len(kept)
        return rows.taken(kept)

    def runs() -> Iterator[Floats]:
        for rows, start, stop in windows(chunks, mend):
            for row, event in rows.passed_on():
                yield rows.values[start:row, 0]
                due.extend([event] if isinstance(event, Notice) else [])
                start = row
            yield rows.values[start:stop, 0]

    for block in beat_time_blocks(runs(), meaning.per_second, meaning.origin):
        yield from due
        due.clear()
        yield block
    yield from due
    yield from map(warning, repairs.messages())
