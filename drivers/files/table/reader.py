"""The table reader's three stages in a row: sniff the start, make a plan, read by the plan."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.table.choice import choose_columns
from ecgmon.drivers.files.table.layout import TableLayout
from ecgmon.drivers.files.table.plan import HEAD_ROWS, make_plan
from ecgmon.drivers.files.table.read import RowReader, lines_of
from ecgmon.drivers.files.table.sniff import sniff
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.timing.rows import Rows

_HEAD_BYTES = 2 << 20


def read_table(chunks: Iterator[bytes], hints: Hints, options: ReadOptions) -> Reading:
    """Open a table that comes in chunks of whole lines."""
    head = _take_head(chunks)
    lines = [line for chunk in head for line in lines_of(chunk)]
    if not any(line.strip() for line in lines):
        raise InputError("the file is empty.")
    table = sniff(lines, hints, options)
    choice = choose_columns(table.columns, hints, options)
    reader = RowReader(table, choice)
    first = sum(reader.read(_from_line(head, table.layout.first_row)), Rows())
    _require_readable(first, reader)
    _refuse_stray_rows(first, table.layout)
    plan = make_plan(table.columns, choice, first, hints, options)
    rows = chain([first], reader.read(chunks))
    return Reading(plan.info, chain(plan.blocks(rows), reader.summary()))


def _take_head(chunks: Iterator[bytes]) -> list[bytes]:
    head: list[bytes] = []
    size = lines = 0
    for chunk in chunks:
        head.append(chunk)
        size, lines = size + len(chunk), lines + chunk.count(b"\n")
        if size >= _HEAD_BYTES or lines >= HEAD_ROWS:
            break
    return head


def _from_line(chunks: Sequence[bytes], line: int) -> Iterator[bytes]:
    for chunk in chunks:
        *skipped, rest = chunk.split(b"\n", line)
        line -= len(skipped)
        if rest and not line:
            yield rest


def _require_readable(first: Rows, reader: RowReader) -> None:
    if reader.unreadable > max(3, len(first) // 4) or not len(first):
        cause = reader.first_problem or "there are no values"
        raise InputError(
            f"{cause}. Too many lines are like it; check --channel, --decimal and --encoding."
            if reader.unreadable > 1
            else f"{cause}."
        )


def _refuse_stray_rows(first: Rows, layout: TableLayout) -> None:
    """A few numbers at the end of a long text are not what the text is about."""
    above = sum(len(re.findall(r"\d+", line)) for line in layout.title)
    if above > 40 + 10 * len(first):
        raise InputError(
            f"its numbers before line {layout.first_row + 1} form no table. "
            "Save it with one sample or interval on each line."
        )
