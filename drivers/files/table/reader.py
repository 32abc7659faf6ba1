"""The table reader: from lines of text to a source.

The first lines give the layout, the columns and their meaning. The rest are streamed.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.table import timeline
from ecgmon.drivers.files.table.apps import recognise
from ecgmon.drivers.files.table.beats import BeatTimes
from ecgmon.drivers.files.table.choice import Choice, NoBeatsError, choose_columns
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.layout import Layout, find_layout
from ecgmon.drivers.files.table.meaning import Meaning, interpret
from ecgmon.drivers.files.table.row_reader import RowReader, lines_of
from ecgmon.drivers.files.table.rows import Rows
from ecgmon.drivers.files.table.sampling import Waveform
from ecgmon.drivers.files.table.survey import survey_columns
from ecgmon.drivers.files.table.time_columns import unix_tick
from ecgmon.drivers.files.table.title import Hints
from ecgmon.drivers.files.text.numbers import PADDING
from ecgmon.drivers.files.text.stamps import from_unix, parse_date, parse_moment
from ecgmon.drivers.files.text.vocabulary import Role
from ecgmon.drivers.source import SourceInfo

_HEAD_BYTES = 2 << 20
_HEAD_LINES = 30_000


def read_table(chunks: Iterator[bytes], hints: Hints, options: ReadOptions) -> Reading:
    """Open a table that comes in chunks of whole lines."""
    head = _take_head(chunks)
    lines = [line for chunk in head for line in lines_of(chunk)]
    if not any(line.strip() for line in lines):
        raise InputError("the file is empty.")
    layout = find_layout(lines, options.decimal)
    wanted = recognise(layout, hints)
    try:
        columns, selector = survey_columns(lines, layout, hints, options)
        choice = choose_columns(columns, hints, options)
        named = choice.value.role in (Role.ECG, Role.RR)
        if wanted and not (named or options.kind or options.channel):
            raise NoBeatsError("only " + ", ".join(column.name for column in columns[:4]))
        clock = choice.clock and choice.clock.without_sample()
        marker = _remarks(columns, choice.value)
        reader = RowReader(layout, choice.value.without_sample(), clock, marker, selector)
        reader.line += layout.first_row
        first = sum(reader.read(_from_line(head, layout.first_row)), Rows())
        _require_readable(first, reader)
        _refuse_stray_rows(first, layout)
        meaning = interpret(choice, first.times, first.values, hints, options)
    except NoBeatsError as error:
        raise NoBeatsError(error.holds, wanted) from None
    start = _start(columns, hints)
    rows = chain([first], reader.read(chunks))
    blocks = chain(_blocks(rows, meaning, choice.value), reader.summary())
    return _info(choice, meaning, hints, start), blocks


def _take_head(chunks: Iterator[bytes]) -> list[bytes]:
    head: list[bytes] = []
    size = lines = 0
    for chunk in chunks:
        head.append(chunk)
        size, lines = size + len(chunk), lines + chunk.count(b"\n")
        if size >= _HEAD_BYTES or lines >= _HEAD_LINES:
            break
    return head


def _from_line(chunks: Sequence[bytes], line: int) -> Iterator[bytes]:
    for chunk in chunks:
        *skipped, rest = chunk.split(b"\n", line)
        line -= len(skipped)
        if rest and not line:
            yield rest


def _remarks(columns: Sequence[Column], value: Column) -> Column | None:
    """The column that says something of some rows: a marker, or that a beat is not trusted."""
    for column in columns:
        marks = column.role is Role.MARKER and column.sparse
        if marks or (column.role is Role.TRUST and value.role is Role.RR):
            return column.without_sample()
    return None


def _require_readable(first: Rows, reader: RowReader) -> None:
    if reader.unreadable > max(3, len(first) // 4) or not len(first):
        cause = reader.first_problem or "there are no values"
        raise InputError(
            f"{cause}. Too many lines are like it; check --channel, --decimal and --encoding."
            if reader.unreadable > 1
            else f"{cause}."
        )


def _refuse_stray_rows(first: Rows, layout: Layout) -> None:
    """A few numbers at the end of a long text are not what the text is about."""
    above = sum(len(re.findall(r"\d+", line)) for line in layout.title)
    if above > 40 + 10 * len(first):
        raise InputError(
            f"its numbers before line {layout.first_row + 1} form no table. "
            "Save it with one sample or interval on each line."
        )


def _start(columns: Sequence[Column], hints: Hints) -> datetime | None:
    """The first row's date and time, which may stand in one column, in two, or in the title."""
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


def _blocks(rows: Iterator[Rows], meaning: Meaning, value: Column) -> Iterator[Block]:
    if isinstance(meaning, Waveform):
        return timeline.waveform_blocks(rows, meaning)
    if isinstance(meaning, BeatTimes):
        # Beats stamped with a date or a time of day begin at the first, not at 1970 or midnight.
        first = float(value.values[0])
        elapsed = first / meaning.per_second < (3600 if value.order else 1e8)
        return timeline.beat_blocks(rows, meaning, 0.0 if elapsed else first)
    return timeline.interval_list_blocks(rows, meaning)


def _info(choice: Choice, meaning: Meaning, hints: Hints, start: datetime | None) -> SourceInfo:
    info = SourceInfo(
        content="rr",
        format=hints.format or ("beat times" if isinstance(meaning, BeatTimes) else "RR text"),
        channel=choice.value.name,
        channels=choice.channels,
        start=start,
        notes=tuple(dict.fromkeys(hints.notes)),
        identity=hints.identity,
    )
    if not isinstance(meaning, Waveform):
        return info
    return replace(
        info,
        content="ecg",
        format=hints.format or "ECG text",
        fs=meaning.fs,
        unit="mV" if meaning.millivolts else "counts",
    )
