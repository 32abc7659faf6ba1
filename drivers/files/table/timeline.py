"""From a table's rows to blocks, with the gaps that its timestamps show."""

from collections.abc import Iterable, Iterator

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Notice, Rate, Samples
from ecgmon.drivers.files.limits import MAX_GAP_S
from ecgmon.drivers.files.stream import (
    BRIDGED,
    Floats,
    beat_time_blocks,
    interleave,
    interval_blocks,
    sample_blocks,
    warning,
)
from ecgmon.drivers.files.table.beats import BeatTimes, IntervalList
from ecgmon.drivers.files.table.clock import REACH
from ecgmon.drivers.files.table.rows import LEAD_OFF, UNTRUSTED, Rows
from ecgmon.drivers.files.table.sampling import Waveform
from ecgmon.drivers.source import MAX_FS, MIN_FS

_WINDOW = 16384
_BRIDGE_S = 0.03  # a hole this short cannot hide a QRS complex
_LEAD_OFF_S = 600.0  # up to here lines of `!` become invalid samples; beyond, a gap
_NOTABLE_LOSS = 0.02
_DRIFT = 0.003


def _windows(chunks: Iterable[Rows]) -> Iterator[tuple[Rows, int, int]]:
    """Rows with the range of them that is new. The others are context on either side.

    Windows are cut by row, so the result does not depend on how long the lines were.
    """
    held, done = Rows(), 0
    for rows in chunks:
        held += rows
        while len(held) >= done + _WINDOW + REACH:
            stop = done + _WINDOW
            now = [event for event in held.events if event[0] < stop]
            yield Rows(held.times[: stop + REACH], held.values[: stop + REACH], now), done, stop
            drop = stop - REACH
            later = [(row - drop, block) for row, block in held.events[len(now) :]]
            held, done = Rows(held.times[drop:], held.values[drop:], later), REACH
    yield held, done, len(held)


def waveform_blocks(chunks: Iterable[Rows], meaning: Waveform) -> Iterator[Block]:
    """Samples, gaps, and changes of a measured rate."""
    clock, fs = meaning.clock, meaning.fs
    bridged = jumps = 0
    for rows, start, stop in _windows(chunks):
        values = rows.values * (meaning.millivolts or 1.0)
        events = rows.passed_on()
        holes = clock.holes(rows.times) if clock and len(rows) > 1 else []
        if clock and meaning.measured and clock.error(stop - start) < _DRIFT / 3:
            period = clock.mean_period(rows.times, holes)
            rate = 1 / (period * meaning.tick) if period else fs
            if abs(rate / fs - 1) > _DRIFT and MIN_FS <= rate <= MAX_FS:
                fs = rate
                events.insert(0, (start, Rate(fs)))
        lead_off = set(rows.marked(LEAD_OFF))
        for row, ticks in holes:
            if max(start, 2) <= row < stop:  # a log may begin in the middle of a timestamp
                ends = None if row in lead_off else (values[row - 1], values[row])
                filler = _fill(ticks * meaning.tick, fs, ends)
                events.append((row, filler))
                bridged += len(filler.values) if ends and isinstance(filler, Samples) else 0
                jumps += isinstance(filler, Gap) and not filler.seconds
        yield from interleave(values[:stop], events, sample_blocks, start)
    if jumps:
        yield warning(f"The clock was set or went back {jumps} time(s): gaps of unknown length.")
    if bridged:
        message = f"{bridged} sample(s) missing from holes of 30 ms or less were interpolated."
        yield Notice("warning", {"message": message, BRIDGED: bridged})


def _fill(seconds: float, fs: float, ends: tuple[float, float] | None) -> Block:
    """What stands for a hole between two samples, or (with no `ends`) while a lead was off."""
    if not 0 < seconds <= MAX_GAP_S:
        return Gap(0.0, "clock")
    if seconds > (_BRIDGE_S if ends else _LEAD_OFF_S):
        return Gap(round(seconds, 6))
    return Samples(np.linspace(*(ends or (np.nan, np.nan)), max(1, round(seconds * fs)) + 2)[1:-1])


def interval_list_blocks(chunks: Iterable[Rows], meaning: IntervalList) -> Iterator[Block]:
    """Intervals, and gaps where the timestamps run ahead of them."""
    covered = scattered = 0.0
    for rows, start, stop in _windows(chunks):
        rr_ms = rows.values * meaning.ms
        events = rows.passed_on()
        trusted = np.ones(stop, np.bool_)
        trusted[rows.marked(UNTRUSTED)] = False
        for loss in meaning.stamps.losses(rows.times, rr_ms / 1000) if meaning.stamps else ():
            if start <= loss.row < stop and loss.located:
                seconds = round(loss.seconds, 3) if loss.seconds <= MAX_GAP_S else 0.0
                events.append((loss.row, Gap(seconds)))
            elif start <= loss.row < stop:
                scattered += loss.seconds
        covered += np.nansum(rr_ms[start:stop].clip(0)) / 1000
        table = np.column_stack([rr_ms[:stop], trusted])
        yield from interleave(table, events, _by_trust, start)
    if scattered > _NOTABLE_LOSS * covered:
        yield warning(
            f"Beats are missing here and there: {scattered:.0f} s in all, beside {covered:.0f} s "
            "of intervals. Neighbours in the list may not be neighbours in time, which biases "
            "HRV and can look like AF."
        )


def _by_trust(table: Floats) -> Iterator[Block]:
    """Rows of an interval and whether its beat is trusted."""
    for run in np.split(table, np.flatnonzero(np.diff(table[:, 1])) + 1):
        yield from interval_blocks(run[:, 0], contact=bool(run[:, 1].all()))


def beat_blocks(chunks: Iterable[Rows], meaning: BeatTimes, origin: float) -> Iterator[Block]:
    """The intervals between beat times, with each marker or warning after the beat before it."""
    due: list[Block] = []

    def runs() -> Iterator[Floats]:
        for rows in chunks:
            start = 0
            for row, event in rows.passed_on():
                yield rows.values[start:row]
                due.extend([event] if isinstance(event, Notice) else [])
                start = row
            yield rows.values[start:]

    for block in beat_time_blocks(runs(), meaning.per_second, origin):
        yield from due
        due.clear()
        yield block
    yield from due
