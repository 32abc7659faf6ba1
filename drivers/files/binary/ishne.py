"""ISHNE Holter files: a header of 522 bytes, then the leads interleaved as int16."""

import struct
from collections.abc import Iterator
from datetime import datetime
from typing import IO

import numpy as np

from ecgmon.drivers.blocks import Block
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size, read_frames
from ecgmon.drivers.files.channels import find_channel
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, sample_blocks, settle_rate, warning
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.source import SourceInfo

SIGNATURE = rb"ISHNE1\.0"

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
_LEAD_CODES = "X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI"
_LEADS = dict(enumerate(_LEAD_CODES.split(), 2))


def read_ishne(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open one lead. The length comes from the file's size: headers are often wrong about it."""
    size = file_size(file)
    file.seek(0)
    header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise InputError("it is cut short within its ISHNE header. Copy it again.")
    claimed, _, offset = struct.unpack_from("<3i", header, 14)
    (leads,) = _shorts(header, 156, 1)
    if not 1 <= leads <= _MAX_LEADS:
        raise InputError(f"its header gives {leads} leads, not 1 to {_MAX_LEADS}. It is damaged.")
    frames = (size - offset) // (2 * leads)
    if offset < _HEADER_BYTES or frames < 1:
        raise InputError("it has no samples where its header puts them. Copy it again.")
    codes = _shorts(header, 158, leads)
    names = tuple(_LEADS.get(code, f"lead {i}") for i, code in enumerate(codes, 1))
    lead = find_channel(names, options.channel) if options.channel else 0
    notes: list[str] = []
    (rate,) = _shorts(header, 272, 1)
    fs = settle_rate(float(rate) if rate > 0 else None, options.fs, notes)
    nanovolts = _shorts(header, 206, leads)[lead]
    info = SourceInfo(
        content="ecg",
        format="ISHNE",
        fs=fs,
        unit="mV" if nanovolts > 0 else "counts",
        channel=names[lead],
        channels=names,
        start=_start(header),
        duration_s=frames / fs,
        notes=tuple(notes),
        identity=_identity(header),
    )

    def blocks() -> Iterator[Block]:
        for data in read_frames(file, offset, 2 * leads * frames, 2 * leads, 1):
            counts = np.frombuffer(data, "<i2", len(data) // 2)[lead::leads]
            values = counts.astype(np.float64) * (nanovolts / 1e6 if nanovolts > 0 else 1.0)
            yield from sample_blocks(np.where(counts == _LEAD_FAULT, np.nan, values))
        # Some writers count the samples of one lead, and some those of all.
        if claimed > frames and claimed != frames * leads:
            yield warning(
                f"The header claims {claimed} samples, but each lead has {frames}: "
                "the file may be cut short."
            )

    return info, blocks()


def _shorts(header: bytes, offset: int, count: int) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}h", header, offset)


def _start(header: bytes) -> datetime | None:
    (day, month, year), (hour, minute, second) = _shorts(header, 138, 3), _shorts(header, 150, 3)
    try:
        return datetime(year, month, day, hour, minute, second) if 1900 < year < 2200 else None
    except ValueError:
        return None


def _identity(header: bytes) -> dict[str, str]:
    def text(start: int, stop: int) -> str:
        return decode_narrow(header[start:stop].split(b"\0")[0]).strip()

    day, month, year = _shorts(header, 132, 3)
    fields = {
        "name": f"{text(28, 68)} {text(68, 108)}".strip(),
        "id": text(108, 128),
        "date of birth": f"{year:04}-{month:02}-{day:02}" if min(day, month, year) > 0 else "",
    }
    return {key: value for key, value in fields.items() if value}
