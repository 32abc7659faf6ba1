"""AliveCor Kardia .atc files: blocks of an id, a length, data and the sum of their bytes."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.channels import Channel, choose_leads, lead_info
from ecgmon.drivers.files.limits import MAX_LOADED_BYTES
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.seeking import loaded_reading
from ecgmon.drivers.files.stream import Reading, settle_rate, warning
from ecgmon.drivers.files.text.stamps import parse_moment

_FIRST_BLOCK = 12
_MAX_BLOCKS = 256
_LEADS = {
    b"ecg ": "I",
    b"ecg2": "II",
    b"ecg3": "III",
    b"ecg4": "aVR",
    b"ecg5": "aVL",
    b"ecg6": "aVF",
}


def read_atc(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open its leads. A wrong checksum only warns: the maker's own files have them."""
    if file_size(file) > MAX_LOADED_BYTES:
        raise InputError(f"an .atc file may be at most {MAX_LOADED_BYTES >> 20} MB.")
    file.seek(0)
    problems: list[str] = []
    parts = dict(_blocks(file.read(), problems))
    leads = {name: parts[key] for key, name in _LEADS.items() if len(parts.get(key, b"")) > 1}
    if not leads or len(parts.get(b"fmt ", b"")) < 5:
        raise InputError("it is cut short or damaged before its first samples. Copy it again.")
    coding, rate, nanovolts = struct.unpack_from("<BHH", parts[b"fmt "])
    if coding != 1:
        raise InputError(f"its samples are in Kardia format {coding}; only 1 (16-bit) is known.")
    notes: list[str] = []
    channels = [Channel(name, "nV" if nanovolts else "") for name in leads]
    chosen = choose_leads(channels, options.channel, notes, all_ecg=True)
    fs = settle_rate(float(rate) or None, options.fs, notes)
    start = parse_moment(parts.get(b"info", b"")[:32].split(b"\0")[0].decode("latin-1"))
    info = replace(lead_info("Kardia ATC", channels, chosen, fs, notes), start=start)
    stored = [leads[channels[index].name] for index in chosen]
    counts = [np.frombuffer(data, "<i2", len(data) // 2) for data in stored]
    events = [(max(map(len, counts)), warning(problem)) for problem in problems]
    return loaded_reading(info, counts, [(nanovolts / 1e6 or 1.0, 0.0)] * len(counts), events)


def _blocks(data: bytes, problems: list[str]) -> Iterator[tuple[bytes, bytes]]:
    at, wrong = _FIRST_BLOCK, 0
    for _ in range(_MAX_BLOCKS):
        if at + 8 > len(data):
            break
        key, length = struct.unpack_from("<4sI", data, at)
        end = at + 8 + length
        yield key, data[at + 8 : end]
        if end + 4 <= len(data):
            total = int(np.frombuffer(data, np.uint8, end - at, at).sum(dtype=np.uint64))
            wrong += total % 2**32 != struct.unpack_from("<I", data, end)[0]
        at = end + 4
    if wrong:
        problems.append(f"{wrong} block(s) fail their checksum: the file may be damaged.")
    if at != len(data):
        problems.append("The file is cut short or damaged in its last block.")
