"""MATLAB files up to version 7, decoded by SciPy, and the layouts that programs export in them."""

import io
import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.arrays.series import Marker, NamedArray, read_arrays
from ecgmon.drivers.files.arrays.workspace import read_workspace
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.channels import Channel, choose_leads
from ecgmon.drivers.files.libraries import decoding
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import check_loaded, inflated
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.text.title import Hints

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 32
_MOST_ELEMENTS = 1_000_000


def read_mat(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open a file of version 4 to 7."""
    from scipy.io import loadmat

    check_loaded(file_size(file))
    file.seek(0)
    data = file.read()
    with decoding("MATLAB file"):
        plain = _Checker(data).plain() if data.startswith(b"MATLAB") else data
        variables = loadmat(io.BytesIO(plain), simplify_cells=True)
    return read_variables(
        {k: v for k, v in variables.items() if not k.startswith("__")}, "MATLAB", options
    )


class _Checker:
    """Rewrites a file unpacked, with only the arrays that are sound and of a plain class.

    SciPy unpacks without a bound, and trusts sizes and type codes so far that it can crash.
    """

    def __init__(self, data: bytes) -> None:
        self._data, self._count = data, 0
        self._order = "<" if data[126:128] == b"IM" else ">"

    def plain(self) -> bytes:
        parts, total = [self._data[:116], bytes(8), self._data[124:_HEADER_BYTES]], 0
        for kind, body in self._elements(memoryview(self._data)[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                unpacked = inflated(body, len(self._data), already=total)
                total += len(unpacked)
                kind, body = next(self._elements(memoryview(unpacked)))
            if kind == _MATRIX and (matrix := self._matrix(body, 0)):
                parts.append(self._element(_MATRIX, matrix))
        return b"".join(parts)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            self._count += 1
            if self._count > _MOST_ELEMENTS:
                raise InputError(f"it has over {_MOST_ELEMENTS:,} parts. Save the recording alone.")
            if kind >> 16:  # a small element lies within its tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                size = 0
            elif at + 8 + size > len(data):
                raise EOFError("a variable ends early")
            else:
                yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)

    def _element(self, kind: int, body: bytes | memoryview) -> bytes:
        return b"".join(
            [struct.pack(f"{self._order}II", kind, len(body)), body, bytes(-len(body) % 8)]
        )

    def _matrix(self, body: memoryview, depth: int) -> bytes:
        """Empty for what holds no recording, such as an object or a sparse or complex array."""
        parts = list(self._elements(body))
        if len(parts) < 4 or depth > _DEEPEST or len(parts[0][1]) != 8:
            return b""
        flags = struct.unpack_from(f"{self._order}I", parts[0][1])[0]
        kind, contents = flags & 0xFF, parts[3:]
        if flags & _COMPLEX or kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return b""
        shape = np.frombuffer(parts[1][1], f"{self._order}i4").tolist()
        size, expected = math.prod(shape), 1
        if kind == _STRUCT:
            longest = struct.unpack(f"{self._order}i", contents[0][1])[0]
            contents, expected = contents[2:], size * (len(contents[1][1]) // longest)
        nested = kind in (_CELL, _STRUCT)
        sound = len(contents) == (size if kind == _CELL else expected) and 0 <= size <= len(body)
        types = [part_kind in ({_MATRIX} if nested else _DATA_TYPES) for part_kind, _ in contents]
        if not (
            sound
            and all(types)
            and 2 <= len(shape) <= 32
            and 0 <= min(shape) <= max(shape) <= len(body) + 64
        ):
            raise ValueError("an array does not match its header")
        heading = parts[: len(parts) - len(contents)]
        return b"".join(
            [self._element(*part) for part in heading]
            + [self._element(k, self._matrix(b, depth + 1) if nested else b) for k, b in contents]
        )


def read_variables(variables: dict[str, Any], format: str, options: ReadOptions) -> Reading:
    """Open a workspace. Two programs pack theirs so that only their own rules unpack it."""
    if {"data", "datastart", "dataend", "titles", "samplerate"} <= variables.keys():
        return _read_labchart(variables, options)
    results = variables.get("Res")
    if isinstance(results, dict) and isinstance(results.get("HRV"), dict):
        with decoding("Kubios file"):
            source = results.get("CNT", {})
            variables = {"RR [s]": results["HRV"]["Data"]["RR"]}
            if np.size(source.get("EKG", ())) > 1:
                variables |= {"ECG": source["EKG"], "fs": source["rate"]["EKG"]}
        format = f"Kubios {format}"
    return read_workspace(variables, Hints(format=format), options)


def _read_labchart(variables: dict[str, Any], options: ReadOptions) -> Reading:
    """All channels lie end to end in one array, block after block."""
    with decoding("LabChart export"):
        names, texts, comments = (
            [str(text).strip() for text in np.ravel(variables.get(key, ()))]
            for key in ("titles", "unittext", "comtext")
        )
        starts, ends, rates, unit_numbers = (
            np.reshape(variables.get(key, np.zeros_like(variables["dataend"])), (len(names), -1))
            for key in ("datastart", "dataend", "samplerate", "unittextmap")
        )
        lengths = np.where(starts > 0, ends - starts + 1, 0).astype(np.int64)
        hints = Hints(format="LabChart MATLAB")
        channels = [
            Channel(name, "V", float(rates[i].max()), int(lengths[i].sum()))
            for i, name in enumerate(names)
        ]
        chosen = choose_leads(channels, options.channel, hints.notes)
        hints.fs = channels[chosen[0]].fs
        blocks = np.flatnonzero((lengths[chosen] > 0).all(axis=0) & (rates[chosen[0]] == hints.fs))
        data = np.ravel(variables["data"]).astype(np.float64, copy=False)
        if lengths[chosen].sum() > len(data) or len({*lengths[chosen][:, blocks].sum(axis=1)}) > 1:
            raise ValueError("its channels do not fit its data")
        hole = np.full(
            round(min(hints.fs, 1e5)), np.nan
        )  # blocks are recorded apart, so a second is left between
        arrays = []
        for i in chosen:
            pieces = [
                p for b in blocks for p in (data[int(starts[i, b]) - 1 :][: lengths[i, b]], hole)
            ]
            number = int(unit_numbers[i, blocks[0]])
            arrays.append(
                NamedArray(
                    names[i], np.concatenate(pieces[:-1]), texts[number - 1] if number > 0 else ""
                )
            )
        offsets = np.cumsum([0, *(lengths[chosen[0], blocks] + len(hole))])
        ticks = np.ravel(variables.get("tickrate", ()))
        markers: list[Marker] = [
            (
                int(
                    offsets[list(blocks).index(block - 1)] + tick * hints.fs / ticks[int(block) - 1]
                ),
                comments[int(text) - 1],
            )
            for _, block, tick, _, text in np.reshape(variables.get("com", ()), (-1, 5))
            if block - 1 in blocks
        ]
    if len(blocks) > 1:
        hints.notes.append(f"Its {len(blocks)} blocks are joined, with an invalid second between.")
    wanted = ",".join(str(index) for index in range(len(arrays)))
    reading = read_arrays(
        arrays, hints, replace(options, channel=wanted, kind=options.kind or "ecg"), markers
    )
    return reading._replace(info=replace(reading.info, channels=tuple(names)))
