"""Which columns of a table tell the time, and in what unit."""

from collections.abc import Sequence

import numpy as np

from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.table.clock import study_clock
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.shape import interval_unit
from ecgmon.drivers.files.text.stamps import unix_scale
from ecgmon.drivers.files.text.vocabulary import SECONDS, Role

TICKS = ("s", "ms", "us", "ns", "days")  # tried where a clock states no unit


def tick_of(column: Column) -> float | None:
    """Seconds a tick, where the column's spelling, name or size says so."""
    if column.order:
        return 1.0
    return SECONDS.get(column.unit or "") or unix_tick(column)


def unix_tick(column: Column) -> float | None:
    """Seconds a tick, if the column holds Unix times."""
    tick = unix_scale(float(column.values[0]))
    # A board's count of microseconds passes for Unix seconds, but for its steps.
    return None if tick and len(column.steps) and np.median(column.steps) * tick > 100 else tick


def is_counter(column: Column) -> bool:
    """Whether the column counts rows, as opposed to time."""
    return column.counts and (tick_of(column) is None or column.name.lower() == "sample interval")


def best_clock(clocks: Sequence[Column]) -> Column | None:
    """A time before a counter; one that stamps each row before one that jumps; then the finest."""

    def merit(column: Column) -> tuple[bool, bool, bool, bool, float]:
        clock = study_clock(column.values)
        if clock is None:
            return False, False, False, False, 0.0
        # An elapsed time that is the running sum of the intervals cannot show a gap.
        summed = "since" in column.name.lower()
        known = tick_of(column) is not None or column.role is Role.TIME
        exact = clock.steady and not clock.slack
        return (
            True,
            not is_counter(column),
            known and not summed,
            exact,
            -clock.resolution / clock.period,
        )

    if len(clocks) < 2:
        return clocks[0] if clocks else None
    return max(clocks, key=merit)


def is_clock(column: Column, among: int, options: ReadOptions) -> bool:
    """Whether the column, one of `among` with numbers, is a time or a row number."""
    if among == 1 and options.kind in ("ecg", "rr"):
        return False
    if column.counts and among > 1:
        return True
    if not column.rises or column.order or column.role is Role.TIME:
        return column.rises
    # A short list of intervals may happen to rise, but not by a whole beat at each step.
    unit = interval_unit(column.values)
    beat = {"s": 0.2, "ms": 200.0}.get(unit or "", 0.0)
    within = column.values.min() >= beat and column.values.max() <= 15 * beat
    slow = within and np.median(column.steps) < beat
    return not (slow and (column.role is Role.RR or among == 1 or len(column.values) < 20))


def stamps_beats(clocks: Sequence[Column]) -> bool:
    """Whether a clock moves as beats do: by about a second, and not evenly."""
    return any(
        len(clock.steps)
        and interval_unit(clock.steps)
        and np.std(clock.steps) > 0.003 * np.median(clock.steps)
        for clock in clocks
    )


def stated_tick(clock: Column | None, options: ReadOptions) -> float | None:
    """Seconds a tick, by the user's word or the column's own."""
    if clock is None:
        return None
    if options.time_unit and not clock.order:
        return SECONDS[options.time_unit]
    return None if is_counter(clock) else tick_of(clock)
