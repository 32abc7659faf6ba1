"""The samples of a WFDB record.

The common formats are decoded here, because importing the wfdb library takes half a second.
It reads the rest: other formats, skewed signals and records in segments.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import int24, read_frames
from ecgmon.drivers.files.binary.wfdb_header import Header, Signal
from ecgmon.drivers.files.stream import sample_blocks, warning

DEFAULT_GAIN = 200.0
_LIBRARY_FRAMES = 1 << 18


@dataclass(frozen=True)
class _Format:
    bits: int
    decode: Callable[[bytes], NDArray[Any]]


def _unpack_212(data: bytes) -> NDArray[np.int16]:
    """Two 12-bit samples in three bytes; the middle one holds the high bits of both."""
    triples = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).astype(np.int16)
    pairs = np.empty((len(triples), 2), np.int16)
    pairs[:, 0] = triples[:, 0] | (triples[:, 1] & 0x0F) << 8
    pairs[:, 1] = triples[:, 2] | (triples[:, 1] & 0xF0) << 4
    return ((pairs.ravel() ^ 0x800) - 0x800).astype(np.int16, copy=False)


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


def is_decoded_here(signal: Signal) -> bool:
    """Whether `signal_blocks` can read it."""
    return signal.format in _FORMATS and not signal.skew


def stored_frames(path: Path, header: Header, signal: Signal) -> int:
    """How many whole frames the signal file holds, up to the header's length."""
    bits = 8 * max(0, path.stat().st_size - signal.offset)
    stored = bits // (_FORMATS[signal.format].bits * _frame_width(header.signals, signal))
    return min(stored, header.frames or stored)


def _frame_width(signals: tuple[Signal, ...], signal: Signal) -> int:
    return sum(other.per_frame for other in signals if other.file == signal.file)


def signal_blocks(path: Path, header: Header, index: int, scale: float) -> Iterator[Block]:
    """One signal in physical units times `scale`. The format's lowest value means invalid."""
    signal = header.signals[index]
    layout = _FORMATS[signal.format]
    width = _frame_width(header.signals, signal)
    first = _frame_width(header.signals[:index], signal)
    frames = stored_frames(path, header, signal)
    total = -(-frames * width * layout.bits // 8)
    pair = width * layout.bits // 4  # two frames always end on a byte, also at 12 bits a sample
    with path.open("rb") as file:
        for data in read_frames(file, signal.offset, total, pair, 2 * signal.per_frame):
            rows = len(data) * 8 // (layout.bits * width)
            table = layout.decode(data)[: rows * width].reshape(rows, width)
            digital = table[:, first : first + signal.per_frame].ravel()
            values = (digital - float(signal.baseline)) / (signal.gain or DEFAULT_GAIN) * scale
            values[digital == -(1 << layout.bits - 1)] = np.nan
            yield from sample_blocks(values)
    if frames < header.frames:
        yield warning(f"{path.name} is cut short: it has {frames} of {header.frames} frames.")


def library_blocks(record: Path, header: Header, index: int, scale: float) -> Iterator[Block]:
    """One signal, read piecewise by the wfdb library."""
    import wfdb

    if not header.frames:
        raise InputError("the WFDB header must state the number of samples for this format.")
    # Format 8 stores differences, so a piece cannot be decoded without all that comes before.
    whole = any(signal.format == 8 for signal in header.signals)
    step = header.frames if whole else _LIBRARY_FRAMES
    for start in range(0, header.frames, step):
        stop = min(start + step, header.frames)
        try:
            piece = wfdb.rdrecord(
                str(record.absolute()), start, stop, channels=[index], smooth_frames=False
            )
            values = np.asarray(piece.e_p_signal[0], np.float64) * scale
        except Exception as error:  # the library raises plain Exception for damage
            if not start:
                raise InputError(f"cannot read the WFDB signal: {error}") from None
            yield warning(f"The record is damaged after frame {start}: {error}")
            return
        yield from sample_blocks(values)
