"""Stage 1: what the first lines of a table hold, before anything is made of them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgmon.drivers.files.limits import LARGEST_VALUE
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.dialect import COMMENT_STARTS, NO_SEPARATOR, is_total, split_line
from ecgmon.drivers.files.table.layout import TableLayout, find_layout
from ecgmon.drivers.files.text.apps import recognise
from ecgmon.drivers.files.text.numbers import (
    PADDING,
    WHOLE,
    decimal_mark,
    is_missing,
    number_list,
    parse_number,
    unit_in,
)
from ecgmon.drivers.files.text.stamps import DateOrder, date_order, parse_stamp
from ecgmon.drivers.files.text.title import Hints, read_title
from ecgmon.drivers.files.text.vocabulary import Role, role_of, unit_of, unit_of_column

_INTERVAL_RUN = re.compile(r"[1-9]\d{2,3}(?:[ ,][1-9]\d{2,3})+")
_SAMPLE_CELLS = 24_000
_SAMPLE_ROWS = (300, 4000)
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars"}


@dataclass(frozen=True)
class SniffedTable:
    """In a log of mixed events, `selector` is the column of labels and the recording's label."""

    layout: TableLayout
    columns: Sequence[Column]
    selector: tuple[Column, str] | None = None


def sniff(lines: Sequence[str], hints: Hints, options: ReadOptions) -> SniffedTable:
    """Describe the table that these lines begin. What its title says goes into the hints."""
    layout = find_layout(lines, options.decimal)
    recognise(layout.title, layout.names, layout.units, hints)
    rows = _sample_rows(lines, layout)
    columns = _describe(rows, layout, hints, options.decimal)
    _tell_layout(layout, columns, hints)
    selector = _select_rows(columns)
    if selector is None:
        if hints.format == "OpenHRV":
            raise hints.no_beats("no InterBeatInterval rows")
        _read_constants(columns, hints)
        return SniffedTable(layout, _untitled(columns))
    labels, label = selector
    rows = [
        row for row in rows if row[labels.index :] and row[labels.index].strip(PADDING) == label
    ]
    columns = _describe(rows, layout, hints, options.decimal)
    free = [c for c in columns if c.role is Role.UNKNOWN and len(c.values) and not c.counts]
    if value := next((c for c in free if not c.rises), free[0] if free else None):
        columns[value.index] = replace(value, name=label, role=labels.role)
    return SniffedTable(layout, columns, selector)


def _tell_layout(layout: TableLayout, columns: Sequence[Column], hints: Hints) -> None:
    cells = f"{layout.width} columns between {_SEPARATORS.get(layout.separator)}"
    marks = {c.mark for c in columns if np.any(c.values % 1) and not c.order}
    hints.guess(
        "Layout",
        ("one column" if layout.separator == NO_SEPARATOR else cells)
        + f" from line {layout.first_row + 1}"
        + ", with decimal commas" * ("," in marks),
        "its rows then split into numbers",
        "--decimal, --encoding",
    )


def _sample_rows(lines: Sequence[str], layout: TableLayout) -> list[list[str]]:
    """Rows from the start and from the end of these lines, since a start can be flat."""
    body = [line for line in lines[layout.first_row :] if line.strip(" \t,;")]
    size = int(np.clip(_SAMPLE_CELLS // layout.width, *_SAMPLE_ROWS))
    if len(body) > size:
        body = body[: size // 2] + body[-size // 2 :]
    return [
        split_line(line, layout.separator)
        for line in body
        if not (line.startswith(COMMENT_STARTS) or is_total(line))
        and line.strip() not in layout.header_lines
    ]


def _describe(
    rows: Sequence[Sequence[str]], layout: TableLayout, hints: Hints, decimal: str | None
) -> list[Column]:
    """Describe every column."""
    cells = [
        [row[i] for row in rows if i < len(row) and not is_missing(row[i])]
        for i in range(layout.width)
    ]
    names = [*hints.names, *layout.names[len(hints.names) :]]
    units = [*hints.units, *layout.units[len(hints.units) :]]
    packed = [_is_packed(column, name) for column, name in zip(cells, names, strict=False)]
    marks = [
        "." if lists else decimal_mark(column[:300] + column[300::10])
        for column, lists in zip(cells, packed, strict=True)
    ]
    shown = Counter(mark for mark in marks if mark)
    usual = shown.most_common(1)[0][0] if shown else None
    columns = []
    for i, own in enumerate(cells):
        name = names[i]
        mark = decimal or _choose_mark(marks[i], usual, own)
        stamped = _mostly(parse_stamp(cell) is not None for cell in own[:25] + own[-25:])
        order = date_order(own[:: len(own) // 50 + 1] + own[-1:]) if stamped else None
        typed = unit_in(own[0]) if own else None
        values, by_row = _values(rows, i, own, mark, order, packed[i])
        columns.append(
            Column(
                index=i,
                name=name or f"column {i + 1}",
                role=role_of(name),
                unit=unit_of_column(name, units[i], typed or ""),
                cells=own,
                sparse=len(own) < 0.9 * len(rows),
                mark=mark,
                order=order,
                packed=packed[i],
                values=values,
                by_row=by_row,
            )
        )
    return columns


def _mostly(verdicts: Iterable[bool]) -> bool:
    counts = Counter(verdicts)
    return counts[True] > counts[False]


def _is_packed(cells: Sequence[str], name: str) -> bool:
    if role_of(name) is Role.RR and unit_of(name) in (None, "ms"):
        runs = [cell for cell in cells if _INTERVAL_RUN.fullmatch(cell.strip())]
        if runs and (len(runs) < 0.9 * len(cells) or " " in runs[0].strip()):
            return True  # 812 790 is two intervals, not one of thirteen minutes
    several = (
        cell for cell in cells[:200] if parse_number(cell) is None and number_list(cell, ".")
    )
    return sum(1 for _ in several) > len(cells[:200]) // 50


def _choose_mark(own: str | None, usual: str | None, cells: Sequence[str]) -> str:
    """Where a column leaves it open, as 1,039 does, go by the others, else take it as decimal."""
    if own is None and decimal_mark(cells) == WHOLE:
        return WHOLE
    if own is not None:
        return own
    return usual or ("," if any("," in cell for cell in cells) else ".")


def _values(
    rows: Sequence[Sequence[str]],
    index: int,
    cells: Sequence[str],
    mark: str,
    order: DateOrder | None,
    packed: bool,
) -> tuple[Floats, Floats]:
    """The column's numbers, and the same row by row. None, if most of its cells are text."""
    by_row = np.full(len(rows), np.nan)
    if packed:
        cells = cells[:500]
        values = np.array([value for cell in cells for value in number_list(cell, mark) or ()])
    else:
        parsed = {
            cell: parse_stamp(cell, order) if order else parse_number(cell, mark)
            for cell in set(cells)
        }
        by_row = np.array(
            [parsed.get(row[index]) if index < len(row) else None for row in rows], np.float64
        )
        by_row[np.abs(by_row) >= LARGEST_VALUE] = np.nan
        values = by_row
    values = values[np.abs(values) < LARGEST_VALUE]
    return (values if 2 * len(values) >= len(cells) else values[:0]), by_row


def _select_rows(columns: Sequence[Column]) -> tuple[Column, str] | None:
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


def _read_constants(columns: Sequence[Column], hints: Hints) -> None:
    """A column that repeats the rate or the unit on every row says what a title would."""
    constants = [c for c in columns if len(set(c.cells)) == 1 and not c.order]
    read_title([f"{column.name}: {column.cells[0]}" for column in constants], hints)


def _untitled(columns: list[Column]) -> list[Column]:
    """The line above a lone column may be a title such as `ECG Ada Quill`: keep only its sense."""
    [first, *others] = columns
    if others or " " not in first.name or first.name.lower().startswith(("column ", "lead ")):
        return columns
    return [replace(first, name={Role.ECG: "ECG", Role.RR: "RR"}.get(first.role, "column 1"))]
