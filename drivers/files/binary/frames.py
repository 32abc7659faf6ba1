"""Reading one signal out of fixed-size frames, as WFDB, EDF and ISHNE files interleave them."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

# Small reads, since a ward holds a thousand files open.
_READ_BYTES = 1 << 16
_READ_SAMPLES = 8192


def file_size(file: IO[bytes]) -> int:
    """The length of a seekable file in bytes."""
    return file.seek(0, 2)


def read_frames(
    file: IO[bytes], offset: int, total: int, frame_bytes: int, samples: int
) -> Iterator[bytes]:
    """Up to `total` bytes from `offset`, in whole frames that hold `samples` of the signal each."""
    piece = max(1, min(_READ_BYTES // frame_bytes, _READ_SAMPLES // samples)) * frame_bytes
    file.seek(offset)
    while total > 0 and (data := file.read(min(piece, total))):
        total -= len(data)
        yield data


def int24(data: bytes) -> NDArray[np.int32]:
    """Little-endian signed 24-bit integers."""
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = np.frombuffer(data, np.uint8, len(padded) * 3).reshape(-1, 3)
    return np.asarray(padded.view("<i4")[:, 0] >> 8, np.int32)
