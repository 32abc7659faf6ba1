"""Stage 2: which columns of a table are the recording, and which is its clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import (
    find_channel,
    find_channels,
    is_lead,
    list_channels,
    wants_all,
)
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.shape import (
    could_be_intervals,
    has_complexes,
    interval_unit,
    looks_like_heart_rate,
)
from ecgmon.drivers.files.table.columns import Column, best_clock, is_clock, stamps_beats, tick_of
from ecgmon.drivers.files.table.companions import effort_columns, interval_slots, leads_beside
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, Role

_BEATLESS = (Role.HEART_RATE, Role.FEATURE, Role.OTHER, Role.MARKER, Role.TRUST)


@dataclass(frozen=True)
class Choice:
    """The columns to read.

    `values` are leads, or the `slots` of a row's intervals, or one column of `beat_times`.
    `effort` has the column of power or speed, with its watts or m/s a unit, under those names.
    """

    values: tuple[Column, ...]
    clock: Column | None
    channels: tuple[str, ...]
    beat_times: bool = False
    slots: bool = False
    remarks: Column | None = None  # markers, or whether a beat is trusted
    effort: tuple[tuple[str, Column, float], ...] = ()

    @property
    def value(self) -> Column:
        """The first lead, or the column of intervals or beat times."""
        return self.values[0]

    @property
    def numbers(self) -> tuple[Column, ...]:
        """The columns of the rows that are read."""
        return (*self.values, *(column for _, column, _ in self.effort))

    def without_samples(self) -> "Choice":
        """The same choice in little memory, to keep while the file is read."""
        return replace(
            self,
            values=tuple(column.without_sample() for column in self.values),
            clock=self.clock and self.clock.without_sample(),
            remarks=self.remarks and self.remarks.without_sample(),
            effort=tuple((name, c.without_sample(), scale) for name, c, scale in self.effort),
        )


def choose_columns(columns: Sequence[Column], hints: Hints, options: ReadOptions) -> Choice:
    """Choose by the user's word, then by names, then by content."""
    numeric = [column for column in columns if len(column.values)]
    if not numeric:
        raise InputError("no column of numbers was found in it.")
    named_clock = _named_clock(numeric, options.time_column)
    clocks = [c for c in numeric if c is named_clock or is_clock(c, len(numeric), options)]
    signals = [
        c for c in numeric if c not in clocks and (c.role is not Role.TIME or len(numeric) == 1)
    ]
    if hints.signals:
        signals = [c for c in signals if c.name in hints.signals]
    values, slots = _recording(numeric, signals, clocks, hints, options)
    if not values:
        _refuse_unread_signal(columns, options)
        values = [_beat_column(clocks or signals or numeric)]
    value = values[0]
    if hints.sibling and not (value.role in (Role.ECG, Role.RR) or options.kind or options.channel):
        raise hints.no_beats("only " + ", ".join(column.name for column in columns[:4]))
    remarks = next((c for c in columns if _remarks_on(c, value)), None)
    if options.kind == "beats" or (not options.kind and value in clocks):
        return Choice((value,), None, (value.name,), beat_times=True, remarks=remarks)
    others = [c for c in clocks if c is not value]
    clock = None if _ignores_time(options) else named_clock or best_clock(others)
    choice = Choice(
        tuple(values), clock, tuple(c.name for c in signals), slots=slots, remarks=remarks
    )
    return (
        replace(choice, effort=effort_columns(numeric))
        if slots or value.role is Role.RR
        else choice
    )


def _recording(
    numeric: Sequence[Column],
    signals: Sequence[Column],
    clocks: Sequence[Column],
    hints: Hints,
    options: ReadOptions,
) -> tuple[list[Column], bool]:
    """The columns with the samples or intervals, and whether they are slots."""
    if options.channel and not wants_all([column.name for column in numeric], options.channel):
        named = _named_columns(signals, numeric, options.channel)
        return named, len(named) > 1 and (options.kind == "rr" or named[0].role is Role.RR)
    if options.kind == "beats":
        return [], False
    has_ecg = options.kind != "rr" and any(column.role is Role.ECG for column in signals)
    if not has_ecg and options.kind != "ecg" and (slots := interval_slots(signals, clocks)):
        names = f"{slots[0].name} to {slots[-1].name}"
        hints.guess("Columns", names, "a row holds several intervals", "--channel", doubtful=True)
        return slots, True
    best = _best_signal(signals, clocks, hints, options)
    if best is None:
        return [], False
    chosen = leads_beside(best, signals, hints, every=bool(options.channel))
    rivals = [c for c in signals if c not in chosen and c.role is best.role and not hints.signals]
    reason = "that looks most like a recording" if len(signals) > 1 else "no other holds a signal"
    if hints.signals or best.role in (Role.ECG, Role.RR):
        reason = f"{len(rivals) + len(chosen)} are named alike" if rivals else "the header says so"
    names = ", ".join(column.name for column in chosen)
    hints.guess("Columns", names, reason, "--channel", doubtful=bool(rivals))
    return chosen, False


def _remarks_on(column: Column, value: Column) -> bool:
    marks = column.role is Role.MARKER and column.sparse
    return marks or (column.role is Role.TRUST and value.role is Role.RR)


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


def _named_columns(
    signals: Sequence[Column], numeric: Sequence[Column], wanted: str
) -> list[Column]:
    exact = [c for c in numeric if c.name.casefold() == wanted.strip().casefold()]
    among = signals or numeric
    return exact[:1] or [among[i] for i in find_channels([c.name for c in among], wanted)]


def _best_signal(
    signals: Sequence[Column], clocks: Sequence[Column], hints: Hints, options: ReadOptions
) -> Column | None:
    if hints.signals and signals:
        return min(signals, key=lambda column: hints.signals.index(column.name))
    for role, kind in ((Role.ECG, "ecg"), (Role.RR, "rr")):
        named = [column for column in signals if column.role is role]
        if named and options.kind in (None, kind):
            return _best_named(named)
    if not options.kind and stamps_beats([c for c in clocks if c.role is Role.BEATS]):
        return None
    beatless = [column for column in signals if _is_beatless(column)]
    unknown = [column for column in signals if not _is_beatless(column)]
    varying = [column for column in unknown if column.varies]
    if not varying and not beatless and stamps_beats(clocks):
        return None
    if sum(column.role is Role.FEATURE for column in beatless) > 1:
        raise hints.no_beats("results computed from beats")
    if [column.name.lower() for column in unknown[:3]] == ["x", "y", "z"] and not options.kind:
        raise hints.no_beats("the axes of a motion sensor (for Frank leads, give --channel)")
    if not unknown and options.kind and signals:
        return signals[0]
    if not unknown and beatless and not any(clock.role is Role.BEATS for clock in clocks):
        raise hints.no_beats(_held(beatless))
    return _by_content(varying or unknown, beatless, hints, options) if unknown else None


def _best_named(named: Sequence[Column]) -> Column:
    def merit(column: Column) -> tuple[bool, ...]:
        if column.role is Role.RR:
            return interval_unit(column.values) is not None, column.varies, not column.sparse
        return column.varies, column.unit in MILLIVOLTS, not column.sparse, is_lead(column.name)

    return max(named, key=merit)


def _is_beatless(column: Column) -> bool:
    """`Heart rate variability` above values of 800 names no rate."""
    if column.role is Role.HEART_RATE:
        return bool(np.median(column.values) < 260)
    return column.role in _BEATLESS


def _held(beatless: Sequence[Column]) -> str:
    if any(column.role is Role.HEART_RATE for column in beatless):
        return "heart rates in bpm"
    return "only " + ", ".join(column.name for column in beatless[:4])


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
        raise hints.no_beats("heart rates in bpm")
    else:
        chosen = (waves or voltages or columns)[0]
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
