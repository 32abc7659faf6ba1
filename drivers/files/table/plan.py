"""Stage 2: the plan, which says how every row is to be read, and why."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import chain

import numpy as np

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import distinct
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.shape import could_be_intervals, interval_unit, looks_like_heart_rate
from ecgmon.drivers.files.stream import Floats, warning
from ecgmon.drivers.files.table.choice import Choice
from ecgmon.drivers.files.table.columns import Column, is_counter, stated_tick, unix_tick
from ecgmon.drivers.files.table.companions import is_used_slot
from ecgmon.drivers.files.table.units import as_beat_times, as_intervals, as_waveform, matching_tick
from ecgmon.drivers.files.text.numbers import PADDING
from ecgmon.drivers.files.text.stamps import from_unix, parse_date, parse_moment, unix_scale
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, SECONDS, Role
from ecgmon.drivers.files.timing.clock import study_clock
from ecgmon.drivers.files.timing.intervals import (
    BeatTimes,
    IntervalList,
    beat_blocks,
    interval_list_blocks,
)
from ecgmon.drivers.files.timing.rows import Rows
from ecgmon.drivers.files.timing.samples import Waveform, waveform_blocks
from ecgmon.drivers.files.witnesses import (
    against_heart_rate,
    pulse_of,
    rate_of,
    too_fast_for_a_person,
)
from ecgmon.drivers.source import SourceInfo

HEAD_ROWS = 30_000  # that a plan is made from
_SLOWEST_SAMPLE_S = 0.1
_Verdict = tuple[bool, str]  # whether it is a waveform, and why


@dataclass(frozen=True)
class ReadingPlan:
    """The columns, what they mean, and in `info.plan` each guess with its reason and flag."""

    info: SourceInfo
    choice: Choice
    meaning: Waveform | IntervalList | BeatTimes
    warnings: tuple[str, ...]

    def blocks(self, chunks: Iterable[Rows]) -> Iterator[Block]:
        """The blocks of all the rows. Nothing more is guessed about the columns."""
        if isinstance(self.meaning, Waveform):
            leads = (replace(r, values=r.values[:, : len(self.choice.values)]) for r in chunks)
            blocks = waveform_blocks(leads, self.meaning)
        elif isinstance(self.meaning, BeatTimes):
            blocks = beat_blocks(chunks, self.meaning)
        else:
            blocks = interval_list_blocks(
                (_one_a_row(r, self.choice) for r in chunks), self.meaning
            )
        return chain(map(warning, self.warnings), blocks)


def make_plan(
    columns: Sequence[Column], choice: Choice, first: Rows, hints: Hints, options: ReadOptions
) -> ReadingPlan:
    """Decide from the first rows of the chosen columns."""
    info = SourceInfo(
        content="rr", format="RR text", channel=choice.value.name, channels=choice.channels
    )
    rates = (c.values for c in columns if c.role is Role.HEART_RATE and c not in choice.values)
    stated_bpm = next(rates, np.empty(0))
    meaning: Waveform | IntervalList | BeatTimes
    if choice.beat_times:
        meaning = as_beat_times(choice.value, first.values[:, 0], hints, options)
        ours = rate_of(np.diff(first.values[:, 0]) * 1000 / meaning.per_second)
        hints.warn(against_heart_rate(ours, stated_bpm, "The beat times", "--unit and --fs"))
        info = replace(info, format="beat times")
    elif _is_waveform(choice, first, hints, options):
        meaning, scaled = as_waveform(choice, first, hints, options)
        ours = pulse_of(first.values[:, 0], meaning.fs) if len(stated_bpm) else None
        hints.warn(
            against_heart_rate(ours, stated_bpm, f"At {meaning.fs:.4g} Hz its complexes", "--fs")
        )
        hints.warn(too_fast_for_a_person(first.values[:, 0], meaning.fs))
        leads = distinct([column.name for column in choice.values])
        info = replace(
            info,
            content="ecg",
            format="ECG text",
            fs=meaning.fs,
            leads=leads,
            unit="mV" if scaled else "counts",
        )
    else:
        beats = _one_a_row(first, choice)
        meaning = as_intervals(choice, beats, hints, options)
        ours = rate_of(
            (choice.value.values if len(choice.value.values) else beats.values[:, 0]) * meaning.ms
        )
        hints.warn(against_heart_rate(ours, stated_bpm, "The intervals", "--unit and --channel"))
    start = _start(columns, first, hints)
    info = replace(
        info,
        format=hints.format or info.format,
        start=start,
        notes=tuple(dict.fromkeys(hints.notes)),
        plan=tuple(hints.guesses),
        identity=hints.identity,
    )
    return ReadingPlan(info, choice.without_samples(), meaning, tuple(hints.warnings))


def _one_a_row(rows: Rows, choice: Choice) -> Rows:
    """An interval on each row, then its watts and m/s if the table has either."""
    count = len(choice.values)
    if not len(rows):
        return rows
    effort = np.full((len(rows), 2 * bool(choice.effort)), np.nan)
    for at, (name, _, scale) in enumerate(choice.effort, count):
        effort[:, int(name != "watts")] = rows.values[:, at] * scale
    if not choice.slots:
        return replace(rows, values=np.column_stack([rows.values[:, 0], effort]))
    row, slot = np.nonzero(is_used_slot(rows.values[:, :count]))
    return replace(rows.taken(row), values=np.column_stack([rows.values[row, slot], effort[row]]))


def _is_waveform(choice: Choice, first: Rows, hints: Hints, options: ReadOptions) -> bool:
    if options.kind or options.unit or choice.slots:
        return options.kind == "ecg" if options.kind else options.unit in (*MILLIVOLTS, "counts")
    values = first.values[:, 0]
    verdict = _by_words(choice.value, hints) or _by_clock(
        choice.clock, first.times, values, options
    )
    is_waveform, reason = verdict or _by_values(choice.clock, values, hints, options)
    doubtful = verdict is None and could_be_intervals(values)
    flag = "--kind" if is_waveform else "--kind; for ECG samples, --fs HZ"
    hints.guess(
        "Kind", "ECG samples" if is_waveform else "RR intervals", reason, flag, doubtful=doubtful
    )
    return is_waveform


def _by_words(column: Column, hints: Hints) -> _Verdict | None:
    if column.role in (Role.ECG, Role.RR):
        return column.role is Role.ECG, "the name says so"
    unit = column.unit or hints.unit
    if unit in MILLIVOLTS or unit in SECONDS:
        return unit in MILLIVOLTS, f"the unit is {unit}"
    return (True, "the file gives a sample rate") if hints.format and hints.fs else None


def _by_clock(
    column: Column | None, times: Floats, values: Floats, options: ReadOptions
) -> _Verdict | None:
    """Whether the timestamps come as fast as samples do, or as the values say that beats do."""
    clock, tick = study_clock(times), stated_tick(column, options)
    if column is None or clock is None or (is_counter(column) and not tick):
        return None
    if tick and clock.period * tick < _SLOWEST_SAMPLE_S:
        return True, "rows come faster than beats"
    if interval_unit(values) is None:
        return None
    if tick or _steps_follow(times, values):
        return False, "rows come at the pace of beats"
    if matching_tick(times, values) is None and (
        clock.steady or np.mean(np.diff(times) <= 0) < 0.3 < np.mean(np.diff(times) < 0.05)
    ):
        return True, "the clock does not advance by the values"
    return None


def _steps_follow(times: Floats, values: Floats) -> bool:
    """Whether a larger value goes with a longer step of the clock, as an interval does."""
    steps = np.diff(times)
    for beside in (values[1:], values[:-1]):
        known = np.isfinite(steps + beside)
        ranks = [np.argsort(np.argsort(x[known])) for x in (steps, beside)]
        if len(set(steps[known])) > 5 and np.min(np.corrcoef(ranks)) > 0.8:
            return True
    return False


def _by_values(
    clock: Column | None, values: Floats, hints: Hints, options: ReadOptions
) -> _Verdict:
    if len(values) > 2 and unix_scale(values[0]) == 1 and values[1] in (1, 4, 32, 64):
        raise InputError("it holds an Empatica sensor's signal, and no beats or ECG. Open IBI.csv.")
    plausible, timed = could_be_intervals(values), clock is not None and not is_counter(clock)
    if options.fs:
        return True, "--fs is given"
    if hints.names_intervals and interval_unit(values) and (plausible or not hints.fs):
        return False, "the title says so"
    if plausible and hints.fs:
        raise InputError(
            "its title gives a sample rate, but the values look like intervals. "
            "Give --kind ecg or --kind rr."
        )
    if plausible:
        return False, "the values lie and move as intervals do"
    if not (timed or hints.fs):
        raise _unknown_rate(clock, values, hints)
    return True, "the values are no intervals"


def _unknown_rate(counter: Column | None, values: Floats, hints: Hints) -> InputError:
    if looks_like_heart_rate(values):
        return hints.no_beats("what look like heart rates in bpm (for ECG counts, give --fs HZ)")
    if len(values) < 20:
        return InputError("it has no rows of numbers that could be ECG samples or RR intervals.")
    remedies = ["Give it with --fs HZ"]
    if counter:
        remedies.append(f"--time-unit ms if {counter.name} counts milliseconds")
    if interval_unit(values):
        remedies.append("--kind rr if they are intervals")
    return InputError(
        "the values look like ECG samples, and the file does not state their rate. "
        f"{', or '.join(remedies)}."
    )


def _start(columns: Sequence[Column], first: Rows, hints: Hints) -> datetime | None:
    """The first row's date and time, which may stand in one column, in two, or in the title."""
    if hints.origin and 0 <= (seconds := first.times[0] - first.values[0, 0]) < 1e7:
        return hints.origin + timedelta(seconds=float(seconds))
    dates = [c.cells[0] for c in columns if c.cells and parse_date(c.cells[0], "day")]
    for column in columns:
        if column.order:
            cell = column.cells[0]
            spellings = [cell, *(f"{date.strip(PADDING)} {cell.strip(PADDING)}" for date in dates)]
            for text in spellings:
                if moment := parse_moment(text, column.order):
                    return moment
                if parse_moment(text, "day"):
                    hints.notes.append("Day and month cannot be told apart, so no start is given.")
        elif len(column.values) and column.rises and (tick := unix_tick(column)):
            return from_unix(float(column.values[0]) * tick)
    return hints.start
