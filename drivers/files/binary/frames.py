"""Fixed-size frames, in which WFDB, EDF and ISHNE files interleave their signals."""

from typing import IO

import numpy as np
from numpy.typing import NDArray


def file_size(file: IO[bytes]) -> int:
    """The length of a seekable file in bytes."""
    return file.seek(0, 2)


def read_frames(
    file: IO[bytes], offset: int, frame_bytes: int, start: int, stop: int
) -> NDArray[np.uint8]:
    """The bytes of these frames, a row each, as far as the file has them."""
    file.seek(offset + start * frame_bytes)
    data = file.read((stop - start) * frame_bytes)
    whole = len(data) // frame_bytes
    return np.frombuffer(data, np.uint8, whole * frame_bytes).reshape(whole, frame_bytes)


def int24(data: bytes) -> NDArray[np.int32]:
    """Little-endian signed 24-bit integers."""
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = np.frombuffer(data, np.uint8, len(padded) * 3).reshape(-1, 3)
    return np.asarray(padded.view("<i4")[:, 0] >> 8, np.int32)
