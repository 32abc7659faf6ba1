"""Stage 3: the compiled scanner for the plain lines of a large table.

The kernels allocate nothing, so they go without the reference counting (`_nrt`) that would cost
more than their work.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.table.dialect import split_line
from ecgmon.drivers.files.table.layout import TableLayout
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.lines import count_lines

Bytes = NDArray[np.uint8]

_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH, _PERCENT, _APOSTROPHE = b"\t\n \"#%'"
_PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _COLON, _E = b"+,-.09:e"
_SKIPPED, _BLANK = -1, -2  # in place of a slot: any cell will do, or only an empty one
_FIRST_LETTER = ord("A")
_EXACT_DIGITS = 18  # as many as an int64 holds
_POWERS = 10.0 ** np.arange(23)  # those that a float holds exactly


@dataclass(frozen=True)
class Scan:
    """For each line: its time and values, which count only where it is `plain`."""

    chunk: bytes
    starts: Ints
    times: Floats
    values: Floats
    plain: NDArray[np.bool_]

    def text(self, line: int) -> str:
        """One line of the chunk."""
        return decode_narrow(self.chunk[self.starts[line] : self.starts[line + 1] - 1])


def scan(
    chunk: bytes,
    layout: TableLayout,
    values: Sequence[Column],
    clock: Column | None,
    marker: Column | None,
) -> Scan:
    """Scan a chunk of whole lines."""
    data = np.frombuffer(chunk, np.uint8)
    count = count_lines(chunk)
    columns = [*values, clock] if clock else values
    slots = np.full(layout.width, _SKIPPED, np.int64)
    if marker:
        slots[marker.index] = _BLANK
    slots[[column.index for column in columns]] = 2 * np.arange(len(columns))
    starts, spans = np.empty(count + 1, np.int64), np.zeros((count, 2 * len(columns)), np.int64)
    plain = np.empty(count, np.bool_)
    _find_cells(data, ord(layout.separator), slots, starts, spans, plain)
    if not layout.lettered:
        plain &= data[starts[:-1]] < _FIRST_LETTER
    numbers = np.empty((len(values), count))
    found = Scan(chunk, starts, np.full(count, np.nan), numbers.T, plain)
    for column, out in zip(columns, [*numbers, found.times], strict=False):
        slot = int(slots[column.index])
        if column.order:
            _read_stamps(found, layout, column, spans, slot, out)
        else:
            _read_numbers(data, spans, slot, ord(column.mark or "\n"), out)
        plain &= np.isfinite(out)
    return found


def _read_stamps(
    found: Scan, layout: TableLayout, column: Column, spans: Ints, slot: int, out: Floats
) -> None:
    """The kernel reads minutes and seconds. The rest is read once for each run that shares it."""
    changed = np.empty(len(out), np.bool_)
    _read_clocks(np.frombuffer(found.chunk, np.uint8), spans, slot, out, changed)
    firsts = np.flatnonzero(changed).tolist()
    for first, stop in zip(firsts, [*firsts[1:], len(out)], strict=False):
        cells = split_line(found.text(first), layout.separator)
        whole = column.parse(cells[column.index]) if column.index < len(cells) else None
        out[first:stop] += np.nan if whole is None else np.round(whole - out[first])


@kernel(inline="always")
def _byte(data: Bytes, at: int) -> int:
    """An unsigned index spares the test for counting from the end."""
    return np.int64(data[np.uint64(at)])  # type: ignore[return-value]


@kernel(nogil=True, _nrt=False)
def _find_cells(
    data: Bytes,
    separator: int,
    slots: Ints,
    starts: Ints,
    spans: Ints,
    plain: NDArray[np.bool_],
) -> None:
    """Where each line starts, and where the wanted cells lie, without their padding."""
    at = 0
    for line in range(len(plain)):
        starts[line] = at
        plain[line] = _byte(data, at) != _HASH and _byte(data, at) != _PERCENT
        column = 0
        while True:
            first, stop, at, tidy = _next_cell(data, at, separator)
            slot = slots[column] if column < len(slots) else _BLANK
            if slot >= 0:
                spans[line, slot], spans[line, slot + 1] = first, stop
            if not tidy or (stop > first and slot == _BLANK):
                plain[line] = False
            at += 1
            if _byte(data, at - 1) == _NEWLINE:
                break
            column += 1
    starts[len(plain)] = at


@kernel(inline="always")
def _next_cell(data: Bytes, at: int, separator: int) -> tuple[int, int, int, bool]:
    """A cell's text, the byte that ends it, and whether any quotes simply enclose it."""
    other = _TAB if separator == _SPACE else separator
    while _byte(data, at) == _SPACE or (_byte(data, at) == _TAB and separator == _SPACE):
        at += 1
    first, quotes = at, 0
    while _byte(data, at) != _NEWLINE and (
        quotes == 1 or (_byte(data, at) != separator and _byte(data, at) != other)
    ):
        quotes += _byte(data, at) == _QUOTE
        at += 1
    stop = at
    while stop > first and _byte(data, stop - 1) == _SPACE:
        stop -= 1
    enclosed = stop - first > 1 and _byte(data, first) == _byte(data, stop - 1)
    if enclosed and (_byte(data, first) == _QUOTE or _byte(data, first) == _APOSTROPHE):
        return first + 1, stop - 1, at, quotes == (2 if _byte(data, first) == _QUOTE else 0)
    return first, stop, at, quotes == 0


@kernel(inline="always")
def _digits(data: Bytes, at: int, stop: int, total: float) -> tuple[float, int]:
    """`total` with the digits from `at` written after it, and where they end."""
    whole, first = 0, at
    while at < stop and _ZERO <= _byte(data, at) <= _NINE:
        if at - first == _EXACT_DIGITS:
            total, whole, first = total * _POWERS[_EXACT_DIGITS] + whole, 0, at
        whole = whole * 10 + _byte(data, at) - _ZERO
        at += 1
    return total * _POWERS[at - first] + whole, at


@kernel(inline="always")
def _sign(data: Bytes, at: int) -> tuple[float, int]:
    if _byte(data, at) == _MINUS:
        return -1.0, at + 1
    return 1.0, at + (_byte(data, at) == _PLUS)


@kernel(nogil=True, _nrt=False)
def _read_numbers(data: Bytes, spans: Ints, slot: int, mark: int, out: Floats) -> None:
    """NaN for all but digits with a sign, a decimal mark and an exponent."""
    for line in range(len(out)):
        stop = spans[line, slot + 1]
        sign, first = _sign(data, spans[line, slot])
        number, at = _digits(data, first, stop, 0.0)
        valid, power = at > first, 0
        if at < stop and _byte(data, at) == mark:
            number, end = _digits(data, at + 1, stop, number)
            power, at = at + 1 - end, end
        if at + 1 < stop and _byte(data, at) | 32 == _E:
            direction, first = _sign(data, at + 1)
            exponent, at = _digits(data, first, stop, 0.0)
            valid = valid and first < at < first + 4
            power += int(direction * min(exponent, 999.0))
        if not valid or at != stop or abs(power) >= len(_POWERS):
            out[line] = np.nan
        else:
            out[line] = sign * (number / _POWERS[-power] if power < 0 else number * _POWERS[power])


@kernel(nogil=True, _nrt=False)
def _read_clocks(
    data: Bytes, spans: Ints, slot: int, out: Floats, changed: NDArray[np.bool_]
) -> None:
    """The `ss.fff` that ends each clock time, and whether the text around it is new."""
    previous = 0
    for line in range(len(out)):
        first, stop = spans[line, slot], spans[line, slot + 1]
        at = first
        while at < stop and _byte(data, at) != _COLON:
            at += 1
        if at + 3 < stop and _byte(data, at + 3) == _COLON:
            at += 3
        seconds, end = _digits(data, at + 1, stop, 0.0)
        exact = (
            end == at + 3
            and end < stop
            and (_byte(data, end) == _POINT or _byte(data, end) == _COMMA)
        )
        if exact:
            fraction, last = _digits(data, end + 1, min(stop, end + 13), 0.0)
            seconds, end = seconds + fraction / _POWERS[last - end - 1], last
        elif end == stop or _byte(data, end) != _COLON:
            seconds, at = 0.0, end  # whole seconds, or minutes: leave them to the text
        key = 1
        for i in range(first, min(at, stop)):
            key = key * 1_000_003 + _byte(data, i)
        for i in range(end, stop):
            key = key * 1_000_003 + _byte(data, i)
        usable = at < stop or end == stop
        out[line] = (
            seconds if usable and not (end < stop and _byte(data, end) == _COLON) else np.nan
        )
        changed[line] = line == 0 or key != previous or np.isnan(out[line - 1])
        previous = key
