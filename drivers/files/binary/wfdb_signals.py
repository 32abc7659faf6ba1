"""The samples of a WFDB record.

The common formats are decoded here, because importing the wfdb library takes half a second.
It reads the rest: other formats and skewed signals.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import int24
from ecgmon.drivers.files.binary.wfdb_header import WfdbHeader, WfdbSignal
from ecgmon.drivers.files.stream import Floats

DEFAULT_GAIN = 200.0


@dataclass(frozen=True)
class _Format:
    bits: int
    decode: Callable[[bytes], NDArray[Any]]


def _unpack_212(data: bytes) -> NDArray[np.int16]:
    """Two 12-bit samples in three bytes; the middle one holds the high bits of both."""
    data += bytes(-len(data) % 3 or 3 * (not data))
    pairs = np.empty((len(data) // 3, 2), np.int16)
    low, high = (np.ndarray(len(pairs), "<i2", data, at, 3).copy() for at in (0, 1))
    pairs[:, 0] = low << 4 >> 4  # shifting back carries the sign
    pairs[:, 1] = (high << 8 >> 4 & -256) | (high >> 8 & 255)
    return pairs.ravel()


def _plain(dtype: str, zero: int = 0) -> _Format:
    size = np.dtype(dtype).itemsize
    return _Format(
        8 * size, lambda data: np.frombuffer(data, dtype, len(data) // size).astype(np.int32) - zero
    )


_FORMATS = {
    16: _plain("<i2"),
    24: _Format(24, int24),
    32: _plain("<i4"),
    61: _plain(">i2"),
    80: _plain("u1", 128),
    160: _plain("<u2", 32768),
    212: _Format(12, _unpack_212),
}


def stored_frames(folder: Path, header: WfdbHeader, index: int) -> int:
    """How many whole frames of a signal there are, up to the header's length."""
    signal = header.signals[index]
    path = folder / signal.file
    if not path.is_file():
        return 0
    if not _is_decoded_here(signal):
        if not header.frames:
            raise InputError("the WFDB header must state the number of samples for this format.")
        return header.frames
    bits = 8 * max(0, path.stat().st_size - signal.offset)
    stored = bits // (_FORMATS[signal.format].bits * _frame_width(header.signals, signal))
    return min(stored, header.frames or stored)


def _is_decoded_here(signal: WfdbSignal) -> bool:
    return signal.format in _FORMATS and not signal.skew


def _frame_width(signals: Sequence[WfdbSignal], signal: WfdbSignal) -> int:
    return sum(other.per_frame for other in signals if other.file == signal.file)


def read_signals(
    record: Path, header: WfdbHeader, frames: range, wanted: Sequence[tuple[int, Floats]]
) -> None:
    """Fill each array with its signal's physical values, and with NaN where it has none."""
    tables: dict[tuple[str, int], NDArray[Any]] = {}
    for index, out in wanted:
        signal = header.signals[index]
        if not _is_decoded_here(signal):
            values = _by_library(record, header, index, frames)[: len(out)]
            out[: len(values)], out[len(values) :] = values, np.nan
            continue
        key = signal.file, signal.format
        if key not in tables:
            tables[key] = _table(record.parent / signal.file, header, signal, frames)
        first = _frame_width(header.signals[:index], signal)
        digital = tables[key][:, first : first + signal.per_frame].reshape(-1)[: len(out)]
        values = digital.astype(np.float64)
        if values.min(initial=0) == (invalid := -(1 << _FORMATS[signal.format].bits - 1)):
            values[digital == invalid] = np.nan
        values -= signal.baseline
        values /= signal.gain or DEFAULT_GAIN
        out[: len(values)], out[len(values) :] = values, np.nan


def _table(path: Path, header: WfdbHeader, signal: WfdbSignal, frames: range) -> NDArray[Any]:
    """The digital values of all the signals in a file, a frame to a row."""
    layout, width = _FORMATS[signal.format], _frame_width(header.signals, signal)
    first = frames.start // 2 * 2  # two frames always end on a byte, also at 12 bits a sample
    bits = width * layout.bits
    with path.open("rb") as file:
        file.seek(signal.offset + first * bits // 8)
        data = file.read(-(-(frames.stop - first) * bits // 8))
    rows = len(data) * 8 // bits
    return layout.decode(data)[: rows * width].reshape(rows, width)[frames.start - first :]


def _by_library(record: Path, header: WfdbHeader, index: int, frames: range) -> Floats:
    import wfdb

    # Format 8 stores differences, so a piece cannot be decoded without all that comes before.
    first = 0 if header.signals[index].format == 8 else frames.start
    try:
        piece = wfdb.rdrecord(
            str(record.absolute()), first, frames.stop, channels=[index], smooth_frames=False
        )
        values = np.asarray(piece.e_p_signal[0], np.float64)
    except Exception as error:  # the library raises plain Exception for damage
        raise InputError(f"cannot read the WFDB signal: {str(error)[:200]}") from None
    return values[(frames.start - first) * header.signals[index].per_frame :]
