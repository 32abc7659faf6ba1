"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import zipfile
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.arrays.workspace import read_workspace
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.libraries import decoding
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import check_loaded
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.text.title import Hints


class _PickledError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "it holds pickled Python objects, which could run code and are never loaded. "
            "Save plain arrays of numbers."
        )


def read_npy(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open an array, which is mapped and not loaded."""
    hints, size = Hints(format="NumPy"), file_size(file)
    file.seek(0)
    with decoding("NumPy file"):
        shape, order, dtype = _header(file)
        outer = 0 if order == "C" else len(shape) - 1
        if shape and (stored := (size - file.tell()) // dtype.itemsize) < math.prod(shape):
            rows = stored // (math.prod(shape) // shape[outer])
            if shape[outer] < max(shape) or rows < 2:
                raise EOFError("whole channels are missing")
            hints.warn(f"The file is cut short: it has {rows} of {shape[outer]} rows.")
            shape = (*shape[:outer], rows, *shape[outer + 1 :])
        array = np.asarray(np.memmap(file, dtype, "r", file.tell(), shape, order))
    return read_workspace(array, hints, options)


def read_npz(archive: zipfile.ZipFile, options: ReadOptions) -> Reading:
    """Open an archive of arrays, passing over any that is pickled."""
    check_loaded(sum(member.file_size for member in archive.infolist()))
    arrays: dict[str, NDArray[Any]] = {}
    for name in archive.namelist():
        with suppress(_PickledError), decoding("NumPy archive"), archive.open(name) as member:
            shape, order, dtype = _header(member)
            values = np.frombuffer(member.read(), dtype, math.prod(shape))
            arrays[name.removesuffix(".npy")] = values.reshape(shape, order=order)
    if not arrays:
        raise _PickledError
    return read_workspace(arrays, Hints(format="NumPy"), options)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], Any, np.dtype[Any]]:
    version = np.lib.format.read_magic(file)
    read = (
        np.lib.format.read_array_header_1_0
        if version == (1, 0)
        else np.lib.format.read_array_header_2_0
    )
    shape, fortran, dtype = read(file)
    if dtype.hasobject:
        raise _PickledError
    if not dtype.itemsize or min(shape, default=0) < 0:
        raise ValueError("its header gives no size")
    return shape, "F" if fortran else "C", dtype
