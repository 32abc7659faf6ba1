"""Lines of numbers: the AD8232 sketch and its many relatives, and lists of RR intervals."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.readings import Blank, LeadOff, Lost, Reading, StreamFormat
from ecgmon.drivers.serial.protocols.base import Board, Decoder, quantise
from ecgmon.drivers.serial.protocols.columns import (
    Row,
    choose_columns,
    column_names,
    parse_row,
    shows_decimal_comma,
)
from ecgmon.drivers.source import MAX_FS, MIN_FS

AD8232_FS = 192.0  # three digits and a line end, at 9600 baud
_LINE_END = re.compile(rb"[\r\n]+")
_LONGEST_LINE = 1024
_LEAD_OFF = re.compile(r"!+|leads?[ _-]?off\W*", re.I)


class TextDecoder(Decoder):
    """The first lines show the shape of the rest, and which column to read.

    Lines of another shape, such as banners or a heart rate now and then, are skipped.
    """

    bauds = (9600, 115200, 57600, 38400, 19200, 230400)
    _rows_for_shape = 8
    _rows_for_column = 64
    _most_leads: int | None = None

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        self.signal = StreamFormat(plausible=((MIN_FS, MAX_FS),), rails=(0, 1023, 4095))
        self._wanted = options.channel
        self._heading = ""
        self._early: list[Row | Reading] = []
        self._shape: tuple[str, ...] | None = None
        self._columns = [0]
        self._round: dict[tuple[str, ...], float | None] = {}  # leads on lines of their own
        self._rest = b""
        self._cut = self._off = self._decimal_comma = False

    def restart(self) -> None:
        self._rest, self._cut = b"", True

    def finish(self) -> list[Reading]:
        self._decode(b"\n")
        self._learn(finished=True)
        return self._collect()

    def _decode(self, data: bytes) -> None:
        *lines, rest = _LINE_END.split(self._rest + data)
        self._rest = rest[: _LONGEST_LINE + 1]
        if lines and self._cut:  # `12` may be the end of `512`
            self._cut = False
            del lines[0]
        for line in lines:
            if self._shape == ("",) and not self._off and line.isdigit() and len(line) < 15:
                self._values.append(int(line))
                self._count(line)
            elif line:
                self._line(line)

    def _count(self, line: bytes) -> None:
        self.frames += 1
        self.matched += len(line) + 1

    def _line(self, line: bytes) -> None:
        text = line.decode("utf-8-sig", "replace").strip()
        if len(line) > _LONGEST_LINE or "\ufffd" in text or not text.expandtabs().isprintable():
            if self._shape:
                self._emit(Lost(None))
        elif row := self._parse(text):
            self._count(line)
            self._handle(row)
        elif _LEAD_OFF.fullmatch(text):
            self._count(line)
            self._handle(Blank(1))
        elif not self._early:
            self._heading = text or self._heading

    def _parse(self, text: str) -> Row | None:
        row = parse_row(text.replace(",", ".") if self._decimal_comma else text)
        if row and self._shape is None and shows_decimal_comma(row):
            self._decimal_comma = True
            again = (self._parse(old.line) if isinstance(old, Row) else old for old in self._early)
            self._early = [item for item in again if item]
            return self._parse(text)
        return row

    def _handle(self, item: Row | Reading) -> None:
        if self._shape is None and (self._early or isinstance(item, Row)):
            self._early.append(item)
            self._learn(finished=len(self._early) > 4 * self._rows_for_column)
        elif isinstance(item, Row):
            self._row(item)
        elif self._off and self._readings and isinstance(last := self._readings[-1], Blank):
            self._readings[-1] = Blank(last.lines + 1)
        else:
            self._set_off(True)
            self._emit(item)

    def _row(self, row: Row) -> None:
        if row.labels in self._round:
            self._gather(row)
        elif row.labels == self._shape:
            self._set_off(False)
            self._values += [row.values[column] for column in self._columns]
        elif self._shape and row.labels[0] == self._shape[0]:  # cut short, or two run together
            self._emit(Lost(None))

    def _gather(self, row: Row) -> None:
        self._round[row.labels] = row.values[0]
        values = [value for value in self._round.values() if value is not None]
        if len(values) == len(self._round):
            self._set_off(False)
            self._values += values
            self._round = dict.fromkeys(self._round)

    def _set_off(self, off: bool) -> None:
        if off != self._off:
            self._off = off
            self._emit(LeadOff(off))

    def _learn(self, *, finished: bool) -> None:
        rows = [item for item in self._early if isinstance(item, Row)]
        if not rows:
            return
        shapes = Counter(row.labels for row in rows)
        shape, count = shapes.most_common(1)[0]
        needed = self._rows_for_shape if len(shape) == 1 else self._rows_for_column
        if count < needed and not finished:
            return
        # A sketch may print each of its values on a labelled line of its own.
        rivals = [s for s, n in shapes.items() if len(s) == 1 and s[0] and n >= count - 1]
        if len(rivals) > 1:
            series = [[row.values[0] for row in rows if row.labels == s] for s in rivals]
            names = tuple(s[0] for s in rivals)
            chosen = self._pick(names, list(zip(*series, strict=False)))
            self._shape = rivals[chosen[0]]
            self._round = dict.fromkeys(rivals[index] for index in chosen)
        else:
            names = column_names(shape, self._heading)
            chosen = self._pick(names, [row.values for row in rows if row.labels == shape])
            self._shape, self._columns = shape, chosen
        values = [r.values[c] for r in rows if r.labels == self._shape for c in self._columns]
        if not all(value >= 0 and value.is_integer() for value in values):
            self.signal = replace(self.signal, rails=())  # not a converter's counts
        early, self._early = self._early, []
        for item in early:
            self._handle(item)

    def _pick(self, names: tuple[str, ...], rows: Sequence[Sequence[float]]) -> list[int]:
        chosen = choose_columns(self._wanted, names, rows)[: self._most_leads]
        if len(names) > 1:
            self._choose(names, chosen)
        if self._wanted is None and len(chosen) < len(names):
            read = ", ".join(repr(names[index]) for index in chosen)
            note = f"Reading {read} of {len(names)} columns; --channel picks another."
            self.signal = replace(self.signal, notes=(note,))
        return chosen


class IntervalDecoder(TextDecoder):
    """One RR interval a line: in seconds if below 10, else in ms."""

    _rows_for_shape = 1
    _rows_for_column = 4
    _most_leads = 1

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__(options)
        self.signal = StreamFormat(content="rr")
        self._to_ms = 0.0

    def _pack_values(self) -> None:
        values = [value if 0 < value < math.inf else 0.0 for value in self._values]
        self._values = []
        if not self._to_ms:
            self._to_ms = next((1000.0 if value < 10 else 1.0 for value in values if value), 0.0)
        if values:
            self._readings.append(Intervals(np.array(values, dtype=np.float64) * self._to_ms))


class TextBoard(Board):
    """SparkFun's AD8232 sketch on a 3.3 V Arduino."""

    fs = AD8232_FS
    range_mv = 1.2  # stays within three digits, so that the line rate is steady

    def _frame(self, mv: float | None) -> bytes:
        return b"!\r\n" if mv is None else b"%d\r\n" % quantise(mv, 0.00293, 0, 1023, zero=512)
