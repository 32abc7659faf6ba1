"""HDF5 files, decoded by h5py. MATLAB saves version 7.3 as one."""

import math
from typing import IO, Any

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.arrays.matlab import read_variables
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.libraries import decoding, extra_library
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import check_loaded
from ecgmon.drivers.files.stream import Reading

_DEEPEST = 8
_MOST_NODES = 20_000


def read_hdf5(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the recording among the file's datasets and attributes."""
    file.seek(0)
    format = "MATLAB" if file.read(6) == b"MATLAB" else "HDF5"
    h5py = extra_library("h5py", "hdf5", "an HDF5 or MATLAB 7.3 file")
    size = file_size(file)
    with decoding(f"{format} file"), h5py.File(file, "r") as root:
        variables = _Loader(h5py, root, size).load(root, 0)
    return read_variables(variables, format, options)


class _Loader:
    """Copies a tree into mappings and arrays. It follows no link to another file."""

    def __init__(self, h5py: Any, root: Any, packed: int) -> None:
        self._h5py, self._root, self._packed = h5py, root, packed
        self._bytes = self._nodes = 0

    def load(self, node: Any, depth: int) -> Any:
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise InputError(f"it has over {_MOST_NODES:,} parts. Save the recording alone.")
        if depth > _DEEPEST:
            return None
        if isinstance(node, self._h5py.Dataset):
            return self._dataset(node, depth)
        if not isinstance(node, self._h5py.Group):
            return None
        own = (k for k in node if isinstance(node.get(k, getlink=True), self._h5py.HardLink))
        return self._attributes(node) | {
            k: self.load(node[k], depth + 1) for k in own if k[0] != "#"
        }

    def _attributes(self, node: Any) -> dict[str, Any]:
        return {key: node.attrs[key] for key in node.attrs if not key.startswith(("MATLAB_", "H5"))}

    def _dataset(self, node: Any, depth: int) -> Any:
        if node.external or node.is_virtual or not node.size or "MATLAB_empty" in node.attrs:
            return None
        self._bytes += max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize
        check_loaded(self._bytes, self._packed)
        values, kind = np.asarray(node[()]), node.attrs.get("MATLAB_class")
        if self._h5py.check_ref_dtype(node.dtype):
            return [self.load(self._root[ref], depth + 1) for ref in values.ravel()]
        if isinstance(kind, bytes | str) and kind in (b"char", "char"):
            rows = np.atleast_2d(values.T).astype("<u2")
            texts = [row.tobytes().decode("utf-16-le", "replace") for row in rows[:10_000]]
            return texts[0] if len(texts) == 1 else texts
        if kind is not None:
            return values.T  # MATLAB stores columns first
        attributes = self._attributes(node)
        return {**attributes, "values": values} if attributes else values
