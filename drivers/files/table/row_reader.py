"""Reading the chosen columns from a table's lines.

`RowReader.read_line` defines what a line means. In a large file a compiled scanner takes the
plain lines, and leaves all others to it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Notice
from ecgmon.drivers.files.stream import warning
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.cut import is_cut
from ecgmon.drivers.files.table.dialect import is_comment, is_total, split_line
from ecgmon.drivers.files.table.layout import Layout, filled
from ecgmon.drivers.files.table.rows import LEAD_OFF, UNTRUSTED, Rows
from ecgmon.drivers.files.table.shape import interval_unit
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.numbers import PADDING, is_missing, number_list
from ecgmon.drivers.files.text.vocabulary import Role, role_of

COMPILE_AFTER_LINES = 50_000  # below this, loading the scanner costs more than it saves
_MAX_WARNINGS = 5

_Line = tuple[float, Sequence[float], Block | None]  # its time, its values and an event before it
_NOTHING: _Line = (math.nan, (), None)


@dataclass
class RowReader:
    """Turns lines into rows. `selector` is a column of labels, and the label of the rows wanted."""

    layout: Layout
    value: Column
    clock: Column | None
    marker: Column | None = None
    selector: tuple[Column, str] | None = None
    line: int = 1
    unreadable: int = 0
    first_problem: str = ""
    _recent: bytes = b""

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
        for number, line in enumerate(lines_of(chunk), self.line):
            time, found, event = self.read_line(line, number)
            if event is not None:
                events.append((len(values), event))
            times += [time] * len(found)
            values += found
        self.line += chunk.count(b"\n")
        return Rows(np.array(times), np.array(values), events)

    def scan_lines(self, chunk: bytes) -> Rows:
        """Read the plain lines with the scanner. The result is that of `parse_lines`."""
        from ecgmon.drivers.files.table.scanner import scan

        found = scan(chunk, self.layout, self.value, self.clock, self.marker)
        first, self.line = self.line, self.line + len(found.values)
        if found.plain.all():
            return Rows(found.times, found.values)
        others = np.flatnonzero(~found.plain & (np.diff(found.starts) > 1)).tolist()
        lines = [self.read_line(found.text(i), first + i) for i in others]
        counts = found.plain.astype(np.intp)
        counts[others] = [len(values) for _, values, _ in lines]
        found.times[others] = [time for time, _, _ in lines]
        rows = Rows(np.repeat(found.times, counts), np.repeat(found.values, counts))
        rows.values[np.repeat(~found.plain, counts)] = [v for _, values, _ in lines for v in values]
        starts = (np.cumsum(counts) - counts)[others].tolist()
        rows.events = [(row, e) for row, (_, _, e) in zip(starts, lines, strict=True) if e]
        return rows

    def read_line(self, line: str, number: int) -> _Line:
        """What one line holds."""
        cells = split_line(line, self.layout.separator)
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
        label = self.layout.separator.join(text).strip(PADDING)[:200]
        return math.nan, (), Notice("marker", {"label": label})

    def _marker(self, cells: Sequence[str]) -> Block | None:
        label = _cell(cells, self.marker).strip(PADDING) if self.marker else ""
        if self.marker and self.marker.role is Role.TRUST:
            return UNTRUSTED if label.lower() in ("0", "false") else None
        return None if is_missing(label) else Notice("marker", {"label": label[:200]})

    def _odd_line(self, line: str, cells: Sequence[str], number: int) -> _Line:
        text = line.strip(PADDING + ",;|")
        if line.strip() in self.layout.header_lines:  # a second recording was appended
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
        if line.strip(PADDING + "!,;`") and len(before) >= 5 and is_cut(cells, before):
            return Rows(events=[(0, warning(f"Line {self.line} is cut short, and is left out."))])
        return self.parse_lines(data + b"\n")


def lines_of(chunk: bytes) -> list[str]:
    """The lines of a chunk, each decoded by itself so that one stray byte spoils no others."""
    if chunk.isascii():
        return chunk.decode().removesuffix("\n").split("\n")
    return [decode_narrow(line) for line in chunk.removesuffix(b"\n").split(b"\n")]


def _cell(cells: Sequence[str], column: Column) -> str:
    return cells[column.index] if column.index < len(cells) else ""
