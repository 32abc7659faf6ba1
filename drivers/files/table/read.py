"""Stage 3: reading the chosen columns from a table's lines.

`RowReader.read_line` defines what a line means. In a large file a compiled scanner takes the
plain lines, and leaves all others to it.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ecgmon.drivers.blocks import Block, Gap
from ecgmon.drivers.files.shape import interval_unit
from ecgmon.drivers.files.stream import marker, warning
from ecgmon.drivers.files.table.choice import Choice
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.dialect import is_comment, is_total, split_line
from ecgmon.drivers.files.table.layout import filled
from ecgmon.drivers.files.table.sniff import SniffedTable
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.numbers import PADDING, is_missing, number_list
from ecgmon.drivers.files.text.vocabulary import Role, role_of
from ecgmon.drivers.files.timing.rows import LEAD_OFF, UNTRUSTED, Rows

COMPILE_AFTER_LINES = 50_000  # below this, loading the scanner costs more than it saves
_MAX_WARNINGS = 5
_SETTING = re.compile(r"\w+=")

_Line = tuple[float, Sequence[float], Block | None]  # its time, its rows end to end, an event
_NOTHING: _Line = (math.nan, (), None)


class RowReader:
    """Turns lines into rows, and counts those that it cannot read."""

    def __init__(self, table: SniffedTable, choice: Choice) -> None:
        choice = choice.without_samples()
        self.layout, self.clock, self.marker = table.layout, choice.clock, choice.remarks
        self.value, *self._others = choice.numbers
        self.selector = table.selector and (table.selector[0].without_sample(), table.selector[1])
        self.line = table.layout.first_row + 1
        self.unreadable, self.first_problem = 0, ""
        self._recent = b""
        # LabChart begins each block of a recording with its settings again.
        self._settings = tuple(
            found[0] for found in map(_SETTING.match, self.layout.title) if found
        )

    def read(self, chunks: Iterable[bytes]) -> Iterator[Rows]:
        """The rows of each chunk of lines."""
        for chunk in chunks:
            if not chunk.endswith(b"\n"):
                yield self._last_line(chunk).tidied()
                continue
            self._recent = chunk[-8192:]
            plain = self.selector is None and not self.value.packed
            scan = plain and self.line > COMPILE_AFTER_LINES
            yield (self.scan_lines(chunk) if scan else self.parse_lines(chunk)).tidied()

    def summary(self) -> Iterator[Block]:
        """A count of the unreadable lines, if there were too many to name."""
        if self.unreadable > _MAX_WARNINGS:
            yield warning(f"{self.unreadable} lines could not be read in all.")

    def parse_lines(self, chunk: bytes) -> Rows:
        """Read each line in Python."""
        times: list[float] = []
        values: list[float] = []
        events: list[tuple[int, Block]] = []
        width = 1 + len(self._others)
        for number, line in enumerate(lines_of(chunk), self.line):
            time, found, event = self.read_line(line, number)
            if event is not None:
                events.append((len(times), event))
            times += [time] * (len(found) // width)
            values += found
        self.line += chunk.count(b"\n")
        return Rows(np.array(times), np.array(values).reshape(-1, width), events)

    def scan_lines(self, chunk: bytes) -> Rows:
        """Read the plain lines with the scanner. The result is that of `parse_lines`."""
        from ecgmon.drivers.files.table.scanner import scan

        found = scan(chunk, self.layout, [self.value, *self._others], self.clock, self.marker)
        first, self.line = self.line, self.line + len(found.values)
        if found.plain.all():
            return Rows(found.times, found.values)
        others = np.flatnonzero(~found.plain & (np.diff(found.starts) > 1)).tolist()
        lines = [self.read_line(found.text(i), first + i) for i in others]
        counts = found.plain.astype(np.intp)
        counts[others] = [len(values) // found.values.shape[1] for _, values, _ in lines]
        found.times[others] = [time for time, _, _ in lines]
        rows = Rows(np.repeat(found.times, counts), np.repeat(found.values, counts, axis=0))
        odd = [value for _, values, _ in lines for value in values]
        rows.values[np.repeat(~found.plain, counts)] = np.reshape(odd, (-1, rows.values.shape[1]))
        starts = (np.cumsum(counts) - counts)[others].tolist()
        rows.events = [(row, e) for row, (_, _, e) in zip(starts, lines, strict=True) if e]
        return rows

    def read_line(self, line: str, number: int) -> _Line:
        """What one line holds."""
        cells = split_line(line, self.layout.separator)
        time, firsts, event = self._read_first(line, cells, number)
        if not (self._others and firsts):
            return time, firsts, event
        others = [column.parse(_cell(cells, column)) for column in self._others]
        if None in others or event:
            spoilt = event and filled(cells) > self.layout.width and math.isnan(firsts[0])
            unread = (c for c, v in zip(self._others, others, strict=True) if v is None)
            if not event and not all(is_missing(_cell(cells, column)) for column in unread):
                event = self._problem(number, f"cannot be read in full: {line.strip()[:60]!r}")
            others = [None if spoilt else value for value in others]
        rest = [math.nan if value is None else value for value in others]
        return time, [value for first in firsts for value in (first, *rest)], event

    def _read_first(self, line: str, cells: Sequence[str], number: int) -> _Line:
        """The line's time, its values in the first of the chosen columns, and its event."""
        if self.selector and not self._is_selected(cells):
            return self._other_event(cells)
        value = self.value.parse(_cell(cells, self.value))
        time = self.clock.parse(_cell(cells, self.clock)) if self.clock else math.nan
        if (
            value is None
            or time is None
            or filled(cells) > self.layout.width
            or self._is_aside(line)
        ):
            return self._odd_line(line, cells, number)
        return time, (value,), self._marker(cells) if self.marker else None

    def _is_aside(self, line: str) -> bool:
        return line[0] in "#%" or (line[0].isalpha() and not self.layout.lettered)

    def _is_selected(self, cells: Sequence[str]) -> bool:
        assert self.selector is not None
        return _cell(cells, self.selector[0]).strip(PADDING) == self.selector[1]

    def _other_event(self, cells: Sequence[str]) -> _Line:
        """A row of an event log that is no beat. Its free text may hold separators."""
        assert self.selector is not None
        if role_of(_cell(cells, self.selector[0])) is not Role.MARKER:
            return _NOTHING
        text = cells[self.value.index :][: max(1, len(cells) - self.layout.width + 1)]
        label = self.layout.separator.join(text).strip(PADDING)
        return math.nan, (), marker(label)

    def _marker(self, cells: Sequence[str]) -> Block | None:
        label = _cell(cells, self.marker).strip(PADDING) if self.marker else ""
        if not label and (comment := re.match(r"#[*\d]+ (.+)", cells[-1].strip())):
            return marker(comment[1])  # as LabChart puts it after the last column
        if self.marker and self.marker.role is Role.TRUST:
            return UNTRUSTED if label.lower() in ("0", "false") else None
        return None if is_missing(label) else marker(label)

    def _odd_line(self, line: str, cells: Sequence[str], number: int) -> _Line:
        text = line.strip(PADDING + ",;|")
        if line.strip() in self.layout.header_lines or line.startswith(self._settings):
            # A second recording was appended.
            return math.nan, (), None if self.clock else Gap(0.0)
        if not text or is_comment(text) or is_total(text):
            return _NOTHING
        if text == "!":
            return (math.nan, (), LEAD_OFF) if self.clock else (math.nan, (math.nan,), None)
        stamp = _cell(cells, self.clock) if self.clock else ""
        time = self.clock.parse(stamp) if self.clock else None
        values = self._values(cells)
        if values is not None and (time is not None or is_missing(stamp)):
            return (
                math.nan if time is None else time,
                values,
                self._marker(cells) if values else None,
            )
        # A row of data that is spoilt keeps its place. A message or a row of totals has none.
        spoilt = time is not None or not text[0].isalpha() or text.lower() in ("inf", "infinity")
        problem = self._problem(number, f"cannot be read: {line.strip()[:60]!r}")
        return math.nan if time is None else time, (math.nan,) * spoilt, problem

    def _values(self, cells: Sequence[str]) -> Sequence[float] | None:
        """The values of a row in which they are missing or several. None if it makes no sense."""
        cell = _cell(cells, self.value)
        if is_missing(cell):
            blank = not cell.strip(PADDING) or self.value.role is Role.RR
            return () if (self.value.sparse or self.value.packed) and blank else (math.nan,)
        value = self.value.parse(cell)
        lists = self.value.packed or self.value.role is Role.RR
        values = (
            [value] if value is not None else number_list(cell, self.value.mark) if lists else None
        )
        extra = cells[self.layout.width : filled(cells)]
        if values is None or not extra or self.marker:
            return values
        more = number_list(" ".join(extra), self.value.mark)
        if more is None:
            return values  # a remark after the last column
        units = {interval_unit(np.array([v])) for v in (*values, *more)}
        last = self.value.index == self.layout.width - 1 and self.value.role is Role.RR
        return [*values, *more] if last and units in ({"s"}, {"ms"}) else None

    def _problem(self, number: int, what: str) -> Block | None:
        self.unreadable += 1
        self.first_problem = self.first_problem or f"line {number} {what}"
        return warning(f"Line {number} {what}.") if self.unreadable <= _MAX_WARNINGS else None

    def _last_line(self, data: bytes) -> Rows:
        """A last line with no line end is kept, unless it is less than any of those before it."""
        line = decode_narrow(data)
        before = [split_line(text, self.layout.separator) for text in lines_of(self._recent)[1:]]
        before = [
            cells for cells in before if self.value.parse(_cell(cells, self.value)) is not None
        ]
        cells = split_line(line, self.layout.separator)
        if line.strip(PADDING + "!,;`") and len(before) >= 5 and _is_cut(cells, before):
            return Rows(events=[(0, warning(f"Line {self.line} is cut short, and is left out."))])
        return self.parse_lines(data + b"\n")


def lines_of(chunk: bytes) -> list[str]:
    """The lines of a chunk, each decoded by itself so that one stray byte spoils no others."""
    if chunk.isascii():
        return chunk.decode().removesuffix("\n").split("\n")
    return [decode_narrow(line) for line in chunk.removesuffix(b"\n").split(b"\n")]


def _cell(cells: Sequence[str], column: Column) -> str:
    return cells[column.index] if column.index < len(cells) else ""


def _is_cut(cells: Sequence[str], before: Sequence[Sequence[str]]) -> bool:
    """Whether a line has fewer cells, digits or decimals than the rows before it."""
    if len(cells) < min(map(filled, before)):
        return True
    last = cells[-1].strip(PADDING)
    others = [row[len(cells) - 1].strip(PADDING) for row in before if len(row) >= len(cells)]
    if not others or not all(others):
        return False
    if all(other.isdecimal() for other in others):  # 103 from 1039, but not 998 after 1002
        numbers = sorted(float(other) for other in others)
        return not last or (last.isdecimal() and 4 * float(last) < numbers[len(numbers) // 20])
    decimals = [_decimals(other) for other in others]
    return _decimals(last) < min(decimals) == max(decimals)


def _decimals(cell: str) -> int:
    mark = max(cell.rfind("."), cell.rfind(","))
    return len(cell) - mark - 1 if mark >= 0 else 0
