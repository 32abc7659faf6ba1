"""Reading one signal out of fixed-size frames, as WFDB, EDF and ISHNE files interleave them."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

_READ_BYTES = 1 << 20


def file_size(file: IO[bytes]) -> int:
    """The length of a seekable file in bytes."""
    return file.seek(0, 2)


def read_frames(file: IO[bytes], offset: int, frame_bytes: int, total: int) -> Iterator[bytes]:
    """Up to `total` bytes from `offset`, in pieces that each begin at a frame."""
    piece = max(1, _READ_BYTES // frame_bytes) * frame_bytes
    file.seek(offset)
    while total > 0 and (data := file.read(min(piece, total))):
        total -= len(data)
        yield data


def int24(data: bytes) -> NDArray[np.int32]:
    """Little-endian signed 24-bit integers."""
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = np.frombuffer(data, np.uint8, len(padded) * 3).reshape(-1, 3)
    return np.asarray(padded.view("<i4")[:, 0] >> 8, np.int32)
