"""EDF+C, a record at a time.

The edfio library holds the whole signal in memory and refuses most measured rates, so the tests
use it only to read these files back.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.export.contents import ExportContents
from ecgmon.monitor.export.grid import Grid
from ecgmon.monitor.export.levels import Levels

_MISSING, _HIGHEST = -32768, 32767
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
_TIMEKEEPING_BYTES = 24
_MOST_NOTES_A_RECORD = 4  # the rest move on to later records, which keeps every record small


def write_edf(contents: ExportContents, path: Path) -> list[str]:
    """Beats, markers, alerts and gaps become annotations. Returns remarks for the user."""
    grid, scales = Grid(contents), [_Scale(levels) for levels in contents.levels]
    per_record = round(grid.fs)
    record_s = float(_number(per_record / grid.fs))
    records = math.ceil(grid.length / per_record)
    start = contents.start
    start = start if start and 1985 <= start.year <= 2084 else None  # all that EDF can state
    origin = start.microsecond / 1e6 if start else 0.0
    notes = _annotations(contents, grid, per_record, origin)
    width = _TIMEKEEPING_BYTES + 2 * math.ceil(max(map(len, notes.values()), default=0) / 2)
    labels = [f"ECG {name}".replace("ECG ECG", "ECG") for name in contents.leads]
    leads = [
        (label, "", contents.info.unit, *scale.limits, "", per_record, "")
        for label, scale in zip(labels, scales, strict=True)
    ]
    annotations = ("EDF Annotations", "", "", -1, 1, _MISSING, _HIGHEST, "", width // 2, "")
    with path.open("wb") as file:
        file.write(_header(start, records, record_s, len(leads) + 1))
        file.write(_signal_headers(*leads, annotations))
        for index, record in enumerate(_records(grid, scales, per_record)):
            timekeeping = f"+{origin + index * record_s:.7f}\x14\x14\0".encode()
            file.write(record + (timekeeping + notes.get(index, b"")).ljust(width, b"\0"))
    if step := max((scale.step for scale in scales if not scale.is_exact), default=0.0):
        return [f"EDF has 16 bits, so samples were rounded to {step:.2g} {contents.info.unit}."]
    return []


class _Scale:
    """The lowest digital value is kept for missing samples."""

    def __init__(self, levels: Levels) -> None:
        low, high = (levels.low, levels.high) if levels.low <= levels.high else (0.0, 0.0)
        span = _HIGHEST - _MISSING
        step = levels.step or math.nan
        self.is_exact = (high - low) / step + 4 <= span
        if not self.is_exact:
            # Room for the rounding of the limits to 8 characters.
            step = max((high - low) / (span - 4), max(-low, high) * 1e-5, 1e-5)
        self._floor, ceiling = float(_number(low - 2 * step)), float(_number(high + 2 * step))
        steps = round((ceiling - self._floor) / step) if self.is_exact else span
        self.step = (ceiling - self._floor) / steps
        self._top = _MISSING + steps
        self.limits = _number(self._floor), _number(ceiling), _MISSING, self._top

    def digitise(self, values: Floats) -> NDArray[np.int16]:
        digital = np.rint((values - self._floor) / self.step + _MISSING)
        digital = np.where(np.isfinite(values), digital.clip(_MISSING + 1, self._top), _MISSING)
        return digital.astype("<i2")


def _records(grid: Grid, scales: list[_Scale], per_record: int) -> Iterator[bytes]:
    """A record holds one lead after another."""
    left = np.empty((0, len(scales)), "<i2")
    padding = np.full((-grid.length % per_record, len(scales)), np.nan)
    for values in chain(grid.values(), [padding]):
        digital = [scale.digitise(lead) for scale, lead in zip(scales, values.T, strict=True)]
        data = np.concatenate([left, np.column_stack(digital)])
        whole = len(data) - len(data) % per_record
        yield from (data[at : at + per_record].T.tobytes() for at in range(0, whole, per_record))
        left = data[whole:]


def _annotations(
    contents: ExportContents, grid: Grid, per_record: int, origin: float
) -> dict[int, bytes]:
    """The bytes that follow the timekeeping in each record."""
    padding = -grid.length % per_record
    holes = [*grid.holes(), (grid.length, padding)]
    notes = [(first, count / grid.fs, "No data") for first, count in holes if count]
    notes += [(int(grid.index_at(note.t)), note.seconds, note.text) for note in contents.notes]
    placed: defaultdict[int, list[bytes]] = defaultdict(list)
    record, last = 0, (grid.length - 1) // per_record
    for index, seconds, text in sorted(notes):
        record += len(placed[record]) >= _MOST_NOTES_A_RECORD
        record = min(max(record, index // per_record), last)
        length = f"\x15{seconds:.6f}" if seconds else ""
        onset = origin + index / grid.fs
        placed[record].append(f"+{onset:.6f}{length}\x14{text[:100]}\x14\0".encode())
    for index, code in zip(
        grid.index_at(contents.beats["t"]).tolist(), contents.codes(), strict=True
    ):
        placed[index // per_record].append(
            f"+{origin + index / grid.fs:.4f}\x14{code}\x14\0".encode()
        )
    return {record: b"".join(lists) for record, lists in placed.items()}


def _header(start: datetime | None, records: int, record_s: float, signals: int) -> bytes:
    date = f"{start:%d}-{_MONTHS[3 * start.month - 3 :][:3]}-{start:%Y}" if start else "X"
    clock = f"{start:%d.%m.%y%H.%M.%S}" if start else "01.01.8500.00.00"
    fields = ("0", "X X X X", f"Startdate {date} X X ecgmon", clock, 256 * (signals + 1))
    widths = (8, 80, 80, 16, 8, 44, 8, 8, 4)
    return b"".join(map(_field, (*fields, "EDF+C", records, _number(record_s), signals), widths))


def _signal_headers(*signals: tuple[object, ...]) -> bytes:
    widths = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    return b"".join(
        _field(signal[k], width) for k, width in enumerate(widths) for signal in signals
    )


def _field(value: object, width: int) -> bytes:
    text = "".join(c if " " <= c <= "~" else "?" for c in str(value))
    return text[:width].ljust(width).encode()


def _number(value: float) -> str:
    """As many decimals as fit into 8 characters."""
    for decimals in range(7, -1, -1):
        text = f"{value:.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
        if len(text) <= 8:
            return text
    raise InputError("its samples are too large for EDF. Export WFDB or CSV instead.")
