"""A table's column as the plan sees it: its name, its role and a sample of its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.shape import interval_unit
from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.text.numbers import parse_number
from ecgmon.drivers.files.text.stamps import DateOrder, parse_stamp, unix_scale
from ecgmon.drivers.files.text.vocabulary import SECONDS, Role
from ecgmon.drivers.files.timing.clock import study_clock

_MAY_COUNT = (Role.INDEX, Role.TIME, Role.BEATS, Role.OTHER, Role.UNKNOWN)


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `values` holds the sample's numbers, and is empty for a column of text."""

    index: int
    name: str
    role: Role
    unit: str | None
    values: Floats
    by_row: Floats = field(repr=False)  # the same, with NaN for the rows that have none
    sparse: bool = False  # blank in many rows
    cells: Sequence[str] = ()  # the text of the sample, where it is not blank
    mark: str = "."
    order: DateOrder | None = None  # set for a column of dates or clock times
    packed: bool = False  # several values to a cell

    def parse(self, cell: str) -> float | None:
        """The cell as a number, or as seconds if it is a clock time. None in a packed column."""
        if self.order:
            return parse_stamp(cell, self.order)
        return None if self.packed else parse_number(cell, self.mark)

    def without_sample(self) -> "Column":
        """What is needed to read the column, which takes little memory."""
        return replace(self, cells=(), values=np.empty(0), by_row=np.empty(0))

    @cached_property
    def steps(self) -> Floats:
        """The differences between successive values."""
        return np.diff(self.values)

    @property
    def varies(self) -> bool:
        """Whether it takes more values than a flag does."""
        return len(np.unique(self.values)) > 2

    @cached_property
    def counts(self) -> bool:
        """Whether it numbers the rows, perhaps wrapping round."""
        if self.order or not len(self.steps) or self.role not in _MAY_COUNT:
            return False
        step = 2 if self.role is Role.INDEX and np.median(self.steps) == 2 else 1
        return bool(np.mean(self.steps == step) >= 0.85) and not self._counts_milliseconds()

    def _counts_milliseconds(self) -> bool:
        """A loop at nearly 1 kHz repeats or skips a ms at regular times, unlike lost rows."""
        odd = np.flatnonzero(self.steps != 1)
        if self.role is Role.INDEX or len(odd) < 5 or np.median(self.steps[odd]) < 0:
            return False
        low, usual, high = np.quantile(np.diff(odd), [0.25, 0.5, 0.75])
        return bool(self.role is Role.TIME or (self.steps == 0).any() or high - low < 0.3 * usual)

    @cached_property
    def rises(self) -> bool:
        """Whether it goes up as a clock does, but for wraps and resets."""
        moves = self.steps[self.steps != 0]
        if self.order or not len(moves):
            return self.order is not None
        if self.role is Role.TIME or (unix_scale(self.values[0]) and self.role is Role.UNKNOWN):
            return bool(np.mean(moves > 0) > 0.7)
        if self.role in (Role.ECG, Role.HEART_RATE, Role.OTHER) or self.packed:
            return False
        if np.mean(moves > 0) >= 0.98:
            return len(moves) >= min(3, len(self.steps))
        # Packets that come twice or out of order take a clock back, but never far.
        early = self.values[: len(self.values) // 2]
        if len(early) < 100 or np.mean(moves > 0) < 0.7 or not np.ptp(early):
            return False
        return bool(np.corrcoef(early / np.ptp(early), np.arange(len(early)))[0, 1] > 0.99)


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
        tidy = np.unique(column.values) if 0 < np.mean(column.steps < 0) < 0.3 else column.values
        clock = study_clock(tidy if column.role is Role.TIME else column.values)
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
