"""ISHNE Holter files: a header of 522 bytes, then the leads interleaved as int16."""

import struct
from dataclasses import replace
from datetime import datetime
from typing import IO

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size, read_frames
from ecgmon.drivers.files.channels import Channel, choose_leads, lead_info
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.seeking import stored_reading
from ecgmon.drivers.files.stream import Event, Floats, Reading, settle_rate, warning
from ecgmon.drivers.files.text.encoding import decode_narrow

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
_LEAD_CODES = "X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI"
_LEADS = dict(enumerate(_LEAD_CODES.split(), 2))


def read_ishne(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open its leads. The length comes from the file's size: headers are often wrong about it."""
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
    notes: list[str] = []
    nanovolts = _shorts(header, 206, leads)
    channels = [Channel(n, "nV" if v > 0 else "") for n, v in zip(names, nanovolts, strict=True)]
    chosen = choose_leads(channels, options.channel, notes, all_ecg=True)
    (rate,) = _shorts(header, 272, 1)
    fs = settle_rate(float(rate) if rate > 0 else None, options.fs, notes)
    info = lead_info("ISHNE", channels, chosen, fs, notes)
    scales = [nanovolts[lead] / 1e6 if info.unit == "mV" else 1.0 for lead in chosen]

    def read(start: int, stop: int) -> Floats:
        table = read_frames(file, offset, 2 * leads, start, stop).view("<i2")
        values = np.empty((len(table), len(chosen)))
        for column, lead, scale in zip(values.T, chosen, scales, strict=True):
            np.multiply(table[:, lead], scale, out=column)
            column[table[:, lead] == _LEAD_FAULT] = np.nan
        return values

    events: list[Event] = []
    # Some writers count the samples of one lead, and some those of all.
    if claimed > frames and claimed != frames * leads:
        message = f"The header claims {claimed} samples, but each lead has {frames}"
        events.append((frames, warning(f"{message}: the file may be cut short.")))
    info = replace(info, start=_start(header), identity=_identity(header))
    return stored_reading(info, frames, read, lambda: events)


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
