"""Which column of a table is the recording, and which is its clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import find_channel, list_channels
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.table.apps import Hints
from ecgmon.drivers.files.table.clock import study_clock
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.shape import (
    could_be_intervals,
    has_complexes,
    interval_unit,
    looks_like_heart_rate,
)
from ecgmon.drivers.files.text.stamps import unix_scale
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, SECONDS, Role, role_of

_BEATLESS = (Role.HEART_RATE, Role.FEATURE, Role.OTHER, Role.MARKER)


class NoBeatsError(InputError):
    """The table is of a kind that apps write beside the one with the beats."""

    def __init__(self, holds: str, wanted: str | None = None) -> None:
        self.holds = holds
        wanted = wanted or "the RR-interval or ECG file of the same session"
        super().__init__(f"it holds {holds}, and no beats or ECG. Open {wanted}.")


@dataclass(frozen=True)
class Choice:
    """The columns to read. `beat_times` says that `value` is itself a clock."""

    value: Column
    beat_times: bool
    clock: Column | None
    channels: tuple[str, ...]


def choose_columns(columns: Sequence[Column], hints: Hints, options: ReadOptions) -> Choice:
    """Choose by the user's word, then by names, then by content."""
    numeric = [column for column in columns if len(column.values)]
    if not numeric:
        raise InputError("no column of numbers was found in it.")
    named_clock = _named_clock(numeric, options.time_column)
    clocks = [c for c in numeric if c is named_clock or _is_clock(c, len(numeric), options)]
    signals = [c for c in numeric if all(c is not clock for clock in clocks)]
    signals = [c for c in signals if c.role is not Role.TIME or len(numeric) == 1]
    if hints.signals:
        signals = [c for c in signals if c.name in hints.signals]
    value = _named_column(signals, numeric, options.channel)
    if value is None and options.kind != "beats":
        value = _best_signal(signals, clocks, hints, options)
    if value is None:
        value = _beat_column(clocks or signals or numeric)
    beat_times = options.kind == "beats" or (not options.kind and any(value is c for c in clocks))
    others = [c for c in clocks if c is not value]
    clock = None if beat_times or _ignores_time(options) else named_clock or _best_clock(others)
    channels = [value] if beat_times else signals
    return Choice(value, beat_times, clock, tuple(column.name for column in channels))


def _ignores_time(options: ReadOptions) -> bool:
    return (options.time_column or "").lower() == "none"


def _named_clock(numeric: Sequence[Column], name: str | None) -> Column | None:
    if name is None or name.lower() == "none":
        return None
    names = [column.name for column in numeric]
    try:
        return numeric[find_channel(names, name)]
    except InputError:
        raise InputError(
            f"there is no column {name!r}. Give --time-column one of: {list_channels(names)}."
        ) from None


def _is_clock(column: Column, among: int, options: ReadOptions) -> bool:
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


def _named_column(
    signals: Sequence[Column], numeric: Sequence[Column], wanted: str | None
) -> Column | None:
    if wanted is None:
        return None
    exact = [c for c in numeric if c.name.casefold() == wanted.strip().casefold()]
    among = signals or numeric
    return exact[0] if exact else among[find_channel([c.name for c in among], wanted)]


def _best_signal(
    signals: Sequence[Column], clocks: Sequence[Column], hints: Hints, options: ReadOptions
) -> Column | None:
    if hints.signals and signals:
        return min(signals, key=lambda column: hints.signals.index(column.name))
    for role, kind in ((Role.ECG, "ecg"), (Role.RR, "rr")):
        named = [column for column in signals if column.role is role]
        if named and options.kind in (None, kind):
            return max(named, key=lambda c: (c.varies, c.unit in MILLIVOLTS, not c.sparse))
    beatless = [column for column in signals if column.role in _BEATLESS]
    unknown = [column for column in signals if column.role not in _BEATLESS]
    varying = [column for column in unknown if column.varies]
    if not varying and not beatless and _stamps_beats(clocks):
        return None
    if sum(column.role is Role.FEATURE for column in beatless) > 1:
        raise NoBeatsError("results computed from beats")
    if not unknown and options.kind and signals:
        return signals[0]
    if not unknown and beatless and not any(clock.role is Role.BEATS for clock in clocks):
        raise _no_beats(beatless)
    return _by_content(varying or unknown, beatless, hints, options) if unknown else None


def _no_beats(beatless: Sequence[Column]) -> NoBeatsError:
    if any(column.role is Role.HEART_RATE for column in beatless):
        return NoBeatsError("heart rates in bpm")
    return NoBeatsError("only " + ", ".join(column.name for column in beatless[:4]))


def _stamps_beats(clocks: Sequence[Column]) -> bool:
    """Whether a clock moves as beats do: by about a second, and not evenly."""
    return any(
        len(clock.steps)
        and interval_unit(clock.steps)
        and np.std(clock.steps) > 0.003 * np.median(clock.steps)
        for clock in clocks
    )


def _by_content(
    columns: Sequence[Column], beatless: Sequence[Column], hints: Hints, options: ReadOptions
) -> Column:
    names = [column.name for column in columns]
    if len(columns) > 2 and [name.lower() for name in names[:3]] == ["x", "y", "z"]:
        raise NoBeatsError("the axes of a motion sensor")
    if len(columns) == 1 and not beatless:
        return columns[0]
    voltages = [column for column in columns if column.unit in MILLIVOLTS]
    waves = [column for column in voltages or columns if has_complexes(column.values)]
    intervals = [column for column in columns if could_be_intervals(column.values)]
    if options.kind == "rr" or (intervals and not (waves or voltages or options.kind)):
        if len(intervals) > 1 and not (options.fs or hints.fs):
            raise InputError(
                "several columns could be the recording. Give --channel one of: "
                f"{', '.join(repr(column.name) for column in intervals[:8])}."
            )
        chosen = (intervals or columns)[0]
    elif not (waves or voltages or options.kind) and (
        any(column.role is Role.HEART_RATE for column in beatless)
        or any(looks_like_heart_rate(column.values) for column in columns)
    ):
        raise NoBeatsError("heart rates in bpm")
    else:
        chosen = (waves or voltages or columns)[0]
    if len(columns) > 1:
        hints.notes.append(f"No column is named as ECG or RR: reading {chosen.name} (--channel).")
    return chosen


def _beat_column(clocks: Sequence[Column]) -> Column:
    return max(
        clocks,
        key=lambda c: (not c.counts, c.role in (Role.BEATS, Role.RR), tick_of(c) is not None),
    )


def tick_of(column: Column) -> float | None:
    """Seconds a tick, where the column's spelling, name or size says so."""
    if column.order:
        return 1.0
    return SECONDS.get(column.unit or "") or unix_scale(float(column.values[0]))


def is_counter(column: Column) -> bool:
    """Whether the column counts rows, as opposed to time."""
    return column.counts and (tick_of(column) is None or column.name.lower() == "sample interval")


def _best_clock(clocks: Sequence[Column]) -> Column | None:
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


def select_rows(columns: Sequence[Column]) -> tuple[Column, str] | None:
    """In a log with one event to a row, the column of labels and the label of the intervals."""
    if any(column.role in (Role.ECG, Role.RR) and len(column.values) for column in columns):
        return None
    for column in columns:
        labels = dict.fromkeys(cell.strip(" \"'") for cell in column.cells)
        if not len(column.values) and len(labels) <= 32:
            for role in (Role.ECG, Role.RR):
                for label in labels:
                    if len(label) > 1 and role_of(label) is role:
                        return replace(column, role=role), label
    return None
