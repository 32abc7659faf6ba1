"""A pipeline's state as bytes, from which it carries on exactly.

Every stage keeps its state in arrays, plain values and further such objects. A snapshot holds only
their contents. They are poured into a new pipeline, so no class or code comes from the bytes.
"""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings

VERSION = 1
_MAGIC = b"ECGMONSS"
_PREAMBLE = struct.Struct("<8sHII")  # magic, version, the length of the JSON part, a checksum
_LARGEST = 64 * 2**20
_PLAIN = (bool, int, float, str, type(None))


def snapshot(pipeline: Pipeline, notes: Any = None) -> bytes:
    """The state between two blocks, with any `notes` that JSON can hold."""
    info, finder = pipeline.info, pipeline.intake.finder
    values = [getattr(owner, name) for owner, name in _places(pipeline)]
    arrays = [value for value in values if isinstance(value, np.ndarray)]
    header = {
        "source": [info.content, info.format, info.fs, info.lead_names],
        "start": info.start and info.start.isoformat(),
        "finder_fs": finder and finder.fs,
        "settings": pipeline.settings.as_dict(),
        "metrics": pipeline.window is not None,
        "notes": notes,
        "layout": _layout(pipeline),
        "values": [value.shape if isinstance(value, np.ndarray) else value for value in values],
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    body = b"".join([text, *(array.tobytes() for array in arrays)])
    packed = zlib.compress(body, 1)
    return _PREAMBLE.pack(_MAGIC, VERSION, len(text), zlib.crc32(packed, len(text))) + packed


def restore(data: bytes) -> tuple[Pipeline, Any]:
    """A snapshot's pipeline and notes. Damage is noticed; a forgery may not be."""
    if len(data) < _PREAMBLE.size or not data.startswith(_MAGIC):
        raise InputError("these bytes are not an ecgmon snapshot. Give what `snapshot` returned.")
    _, version, length, checksum = _PREAMBLE.unpack_from(data)
    if version != VERSION:
        raise _from_another_version()
    try:
        if zlib.crc32(packed := data[_PREAMBLE.size :], length) != checksum:
            raise ValueError("wrong checksum")
        body = zlib.decompressobj().decompress(packed, _LARGEST)
        header = json.loads(body[:length])
        return _filled(header, body, length), header["notes"]
    except (zlib.error, ValueError, KeyError, TypeError) as error:
        raise InputError("the snapshot is damaged. Start a new monitor.") from error


def _filled(header: Any, body: bytes, offset: int) -> Pipeline:
    content, format_, fs, leads = header["source"]
    start = header["start"] and datetime.fromisoformat(header["start"])
    info = SourceInfo(content=content, format=format_, fs=fs, leads=tuple(leads), start=start)
    settings = Settings.from_dict(header["settings"])
    pipeline = Pipeline(replace(info, fs=header["finder_fs"]), settings, metrics=header["metrics"])
    pipeline.info = info
    if header["layout"] != _layout(pipeline):
        raise _from_another_version()
    for (owner, name), value in zip(list(_places(pipeline)), header["values"], strict=True):
        if isinstance(empty := getattr(owner, name), np.ndarray):
            value = np.frombuffer(body, empty.dtype, int(np.prod(value)), offset).reshape(value)
            value, offset = value.copy(), offset + value.nbytes
        setattr(owner, name, value)
    return pipeline


def _places(owner: object) -> Iterator[tuple[object, str]]:
    """Each attribute that holds an array or a plain value, with the object that has it."""
    for name, value in sorted(vars(owner).items()):
        if isinstance(value, (np.ndarray, *_PLAIN)):
            yield owner, name
        elif not isinstance(value, SourceInfo | Settings):
            yield from _places(value)


def _layout(pipeline: Pipeline) -> str:
    """A digest of the names and types of the state, which change when a stage does."""
    parts = [
        (type(owner).__name__, name, _fields(getattr(getattr(owner, name), "dtype", None)))
        for owner, name in _places(pipeline)
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _fields(kind: np.dtype[Any] | None) -> str:
    return "" if kind is None else hashlib.sha256(repr(kind.descr).encode()).hexdigest()


def _from_another_version() -> InputError:
    return InputError(
        "the snapshot comes from a version of ecgmon whose stages differ. Restore it with that "
        "version, or start a new monitor."
    )
