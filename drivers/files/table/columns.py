"""What each column of a table looks like, judged from a sample of its rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ecgmon.drivers.files.limits import LARGEST_VALUE
from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.table.dialect import COMMENT_STARTS, is_total, split_line
from ecgmon.drivers.files.table.layout import Layout
from ecgmon.drivers.files.table.title import Hints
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

_INTERVAL_RUN = re.compile(r"[1-9]\d{2,3}(?:[ ,][1-9]\d{2,3})+")
_MAY_COUNT = (Role.INDEX, Role.TIME, Role.BEATS, Role.OTHER, Role.UNKNOWN)
_SAMPLE_CELLS = 24_000
_SAMPLE_ROWS = (300, 4000)


@dataclass(frozen=True, eq=False)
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
        """The cell as a number, or as seconds if it is a clock time. None in a packed column."""
        if self.order:
            return parse_stamp(cell, self.order)
        return None if self.packed else parse_number(cell, self.mark)

    def without_sample(self) -> "Column":
        """What is needed to read the column, which takes little memory."""
        return replace(self, cells=(), values=np.empty(0))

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
        if not (line.startswith(COMMENT_STARTS) or is_total(line))
        and line.strip() not in layout.header_lines
    ]


def describe_columns(
    rows: Sequence[Sequence[str]], layout: Layout, hints: Hints, decimal: str | None
) -> list[Column]:
    """Describe every column."""
    cells = [
        [row[i] for row in rows if i < len(row) and not is_missing(row[i])]
        for i in range(layout.width)
    ]
    names = [*hints.names, *layout.names[len(hints.names) :]]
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
        columns.append(
            Column(
                index=i,
                name=name or f"column {i + 1}",
                role=role_of(name),
                unit=_unit(name, layout.units[i], typed or ""),
                cells=own,
                sparse=len(own) < 0.9 * len(rows),
                mark=mark,
                order=order,
                packed=packed[i],
                values=_values(own, mark, order, packed[i]),
            )
        )
    return columns


def _unit(name: str, below: str, typed: str) -> str | None:
    """Outside brackets, a `V` in a name may be a lead, so that counts last."""
    bracketed = " ".join(re.findall(r"[(\[].*", name))
    return next(filter(None, map(unit_of, (bracketed, below, typed, name))), None)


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


def _values(cells: Sequence[str], mark: str, order: DateOrder | None, packed: bool) -> Floats:
    parsed: list[float | None]
    if packed:
        cells = cells[:500]
        parsed = [value for cell in cells for value in number_list(cell, mark) or ()]
    else:
        parsed = [parse_stamp(cell, order) if order else parse_number(cell, mark) for cell in cells]
    values = [value for value in parsed if value is not None and abs(value) < LARGEST_VALUE]
    return np.array(values if 2 * len(values) >= len(cells) else [], np.float64)
