"""What each column of a table looks like, judged from a sample of its rows."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.table.apps import Hints
from ecgmon.drivers.files.table.dialect import COMMENT_STARTS, split_line
from ecgmon.drivers.files.table.layout import Layout
from ecgmon.drivers.files.text.numbers import (
    WHOLE,
    decimal_mark,
    is_missing,
    number_list,
    parse_number,
    unit_in,
)
from ecgmon.drivers.files.text.stamps import DateOrder, date_order, parse_stamp, unix_scale
from ecgmon.drivers.files.text.vocabulary import Role, role_of, unit_of

_SAMPLE_CELLS = 24_000
_SAMPLE_ROWS = (300, 4000)


@dataclass(frozen=True)
class Column:
    """One column. `values` holds the sample's numbers, and is empty for a column of text."""

    index: int
    name: str
    role: Role
    unit: str | None
    cells: Sequence[str]  # those of the sample that are not blank
    sparse: bool  # blank in many rows
    mark: str
    order: DateOrder | None  # set for a column of dates or clock times
    packed: bool  # several values to a cell
    values: Floats

    def parse(self, cell: str) -> float | None:
        """The cell as a number, or as seconds if the column holds clock times."""
        return parse_stamp(cell, self.order) if self.order else parse_number(cell, self.mark)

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
        if self.order or not len(self.steps) or self.role in (Role.ECG, Role.RR):
            return False
        step = 2 if self.role is Role.INDEX and np.median(self.steps) == 2 else 1
        return bool(np.mean(self.steps == step) >= 0.85)

    @cached_property
    def rises(self) -> bool:
        """Whether it goes up as a clock does, but for wraps and resets."""
        moves = self.steps[self.steps != 0]
        if self.order or not len(moves):
            return self.order is not None
        if self.role is Role.TIME or (unix_scale(self.values[0]) and self.role is Role.UNKNOWN):
            return bool(np.mean(moves > 0) > 0.7)
        if self.role in (Role.ECG, Role.HEART_RATE) or self.packed:
            return False
        return bool(np.mean(moves > 0) >= 0.98 and len(moves) >= min(3, len(self.steps)))


def sample_rows(lines: Sequence[str], layout: Layout) -> list[list[str]]:
    """Rows from the start and from the end of these lines, since a start can be flat."""
    body = [line for line in lines[layout.first_row :] if line.strip(" \t,;")]
    size = int(np.clip(_SAMPLE_CELLS // layout.width, *_SAMPLE_ROWS))
    if len(body) > size:
        body = body[: size // 2] + body[-size // 2 :]
    return [
        split_line(line, layout.separator)
        for line in body
        if not line.startswith(COMMENT_STARTS) and line.strip() not in layout.header_lines
    ]


def describe_columns(
    rows: Sequence[Sequence[str]], layout: Layout, hints: Hints, decimal: str | None
) -> list[Column]:
    """Describe every column."""
    cells = [
        [row[i] for row in rows if i < len(row) and not is_missing(row[i])]
        for i in range(layout.width)
    ]
    packed = [_is_packed(column) for column in cells]
    marks = [
        "." if lists else decimal_mark(column[:300] + column[300::10])
        for column, lists in zip(cells, packed, strict=True)
    ]
    shown = Counter(mark for mark in marks if mark)
    usual = shown.most_common(1)[0][0] if shown else None
    columns = []
    for i, own in enumerate(cells):
        name = hints.names[i] if i < len(hints.names) else layout.names[i]
        mark = decimal or _choose_mark(marks[i], usual, own)
        stamped = _mostly(parse_stamp(cell) is not None for cell in own[:25] + own[-25:])
        order = date_order(own[:: len(own) // 50 + 1] + own[-1:]) if stamped else None
        typed = unit_in(own[0]) if own else None
        columns.append(
            Column(
                index=i,
                name=name or f"column {i + 1}",
                role=role_of(name),
                unit=unit_of(layout.units[i]) or unit_of(typed or "") or unit_of(name),
                cells=own,
                sparse=len(own) < 0.9 * len(rows),
                mark=mark,
                order=order,
                packed=packed[i],
                values=_values(own, mark, order, packed[i]),
            )
        )
    return columns


def _mostly(verdicts: Iterable[bool]) -> bool:
    counts = Counter(verdicts)
    return counts[True] > counts[False]


def _is_packed(cells: Sequence[str]) -> bool:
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


def _values(cells: Sequence[str], mark: str, order: DateOrder | None, packed: bool) -> Floats:
    if packed:
        return np.array([v for cell in cells[:500] for v in number_list(cell, mark) or ()])
    parsed = [parse_stamp(cell, order) if order else parse_number(cell, mark) for cell in cells]
    values = np.array([math.nan if value is None else value for value in parsed])
    values = values[np.abs(values) < 1e30]
    return values if 2 * len(values) >= len(cells) else values[:0]
