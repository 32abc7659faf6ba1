"""Which column of a table is the recording, and which is its clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import find_channel, list_channels
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.shape import (
    could_be_intervals,
    has_complexes,
    interval_unit,
    looks_like_heart_rate,
)
from ecgmon.drivers.files.table.time_columns import best_clock, is_clock, stamps_beats, tick_of
from ecgmon.drivers.files.table.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, Role

_BEATLESS = (Role.HEART_RATE, Role.FEATURE, Role.OTHER, Role.MARKER, Role.TRUST)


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
    clocks = [c for c in numeric if c is named_clock or is_clock(c, len(numeric), options)]
    signals = [c for c in numeric if all(c is not clock for clock in clocks)]
    signals = [c for c in signals if c.role is not Role.TIME or len(numeric) == 1]
    if hints.signals:
        signals = [c for c in signals if c.name in hints.signals]
    value = _named_column(signals, numeric, options.channel)
    if value is None and options.kind != "beats":
        value = _best_signal(signals, clocks, hints, options)
    if value is None:
        _refuse_unread_signal(columns, options)
        value = _beat_column(clocks or signals or numeric)
    beat_times = options.kind == "beats" or (not options.kind and any(value is c for c in clocks))
    others = [c for c in clocks if c is not value]
    clock = None if beat_times or _ignores_time(options) else named_clock or best_clock(others)
    channels = [value] if beat_times else signals
    return Choice(value, beat_times, clock, tuple(column.name for column in channels))


def _refuse_unread_signal(columns: Sequence[Column], options: ReadOptions) -> None:
    """The timestamps must not pass for beats just because the recording's column is unreadable."""
    for column in columns if options.kind != "beats" else ():
        if column.role in (Role.ECG, Role.RR) and not len(column.values):
            example = f", but text such as {column.cells[0][:40]!r}" if column.cells else ""
            raise InputError(
                f"its column {column.name} holds no numbers{example}. Export it again."
            )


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
            return _best_named(named, hints)
    if not options.kind and stamps_beats([c for c in clocks if c.role is Role.BEATS]):
        return None
    beatless = [column for column in signals if _is_beatless(column)]
    unknown = [column for column in signals if not _is_beatless(column)]
    varying = [column for column in unknown if column.varies]
    if not varying and not beatless and stamps_beats(clocks):
        return None
    if sum(column.role is Role.FEATURE for column in beatless) > 1:
        raise NoBeatsError("results computed from beats")
    if [column.name.lower() for column in unknown[:3]] == ["x", "y", "z"] and not options.kind:
        raise NoBeatsError("the axes of a motion sensor (for Frank leads, give --channel)")
    if not unknown and options.kind and signals:
        return signals[0]
    if not unknown and beatless and not any(clock.role is Role.BEATS for clock in clocks):
        raise _no_beats(beatless)
    return _by_content(varying or unknown, beatless, hints, options) if unknown else None


def _best_named(named: Sequence[Column], hints: Hints) -> Column:
    def merit(column: Column) -> tuple[bool, bool, bool]:
        if column.role is Role.RR:
            return interval_unit(column.values) is not None, column.varies, not column.sparse
        return column.varies, column.unit in MILLIVOLTS, not column.sparse

    best = max(named, key=merit)
    if len(named) > 1:
        hints.notes.append(
            f"{len(named)} columns are named alike: reading {best.name} (--channel)."
        )
    return best


def _is_beatless(column: Column) -> bool:
    """`Heart rate variability` above values of 800 names no rate."""
    if column.role is Role.HEART_RATE:
        return bool(np.median(column.values) < 260)
    return column.role in _BEATLESS


def _no_beats(beatless: Sequence[Column]) -> NoBeatsError:
    if any(column.role is Role.HEART_RATE for column in beatless):
        return NoBeatsError("heart rates in bpm")
    return NoBeatsError("only " + ", ".join(column.name for column in beatless[:4]))


def _by_content(
    columns: Sequence[Column], beatless: Sequence[Column], hints: Hints, options: ReadOptions
) -> Column:
    _refuse_wrapped(columns)
    if len(columns) == 1 and not beatless:
        return columns[0]
    voltages = [column for column in columns if column.unit in MILLIVOLTS]
    waves = [column for column in voltages or columns if has_complexes(column.values)]
    intervals = [column for column in columns if could_be_intervals(column.values)]
    sampled = voltages or options.kind or options.fs or hints.fs
    if options.kind == "rr" or (intervals and not sampled and all(w in intervals for w in waves)):
        if len(intervals) > 1:
            raise InputError(
                "several columns could be the recording. Give --channel one of: "
                f"{', '.join(repr(column.name) for column in intervals[:8])}."
            )
        chosen = (intervals or columns)[0]
    elif not (waves or sampled) and (
        any(column.role is Role.HEART_RATE for column in beatless)
        or any(looks_like_heart_rate(column.values) for column in columns)
    ):
        raise NoBeatsError("heart rates in bpm")
    else:
        chosen = (waves or voltages or columns)[0]
    if len(columns) > 1:
        hints.notes.append(f"No column is named as ECG or RR: reading {chosen.name} (--channel).")
    return chosen


def _refuse_wrapped(columns: Sequence[Column]) -> None:
    """One signal that runs along the rows would pass for several slower ones."""
    if len(columns) < 4 or len({len(c.values) for c in columns}) > 1 or len(columns[0].values) < 20:
        return
    cells = np.column_stack([column.values for column in columns])
    along, down = np.abs(np.diff(cells)).mean(), np.abs(np.diff(cells, axis=0)).mean()
    if max(along, np.abs(cells[1:, 0] - cells[:-1, -1]).mean()) < 0.7 * down:
        raise InputError(
            "its rows seem to hold runs of one signal. Save it with one value on each line; "
            "or, if the columns are leads, give --channel."
        )


def _beat_column(clocks: Sequence[Column]) -> Column:
    return max(
        clocks,
        key=lambda c: (not c.counts, c.role in (Role.BEATS, Role.RR), tick_of(c) is not None),
    )
