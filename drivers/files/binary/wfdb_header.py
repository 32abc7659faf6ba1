"""The header (`.hea`) of a WFDB record."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import MAX_CHANNELS, MAX_LINE_BYTES
from ecgmon.drivers.files.text.encoding import decode_text

DEFAULT_FS = 250.0
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d{{1,9}}))?\s+(?P<signals>\d{{1,9}})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S*)?(?:\s+(?P<frames>\d{{1,18}})(?:\s+(?P<start>.*))?)?)?"
)
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,4}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\((-?\d{{1,12}})\))?(?:/(\S*))?")


@dataclass(frozen=True)
class WfdbSignal:
    """One signal line. A gain of 0 means that the signal is not calibrated."""

    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    name: str


@dataclass(frozen=True)
class WfdbHeader:
    """A record's header. `frames` is 0 where it is not stated."""

    fs: float
    frames: int
    start: datetime | None
    signals: tuple[WfdbSignal, ...]
    segments: tuple[str, ...]
    segment_frames: tuple[int, ...]


def header_path(record: Path) -> Path:
    """The header of a record that is named with or without `.hea`."""
    return record if record.suffix.lower() == ".hea" else Path(f"{record}.hea")


def read_header(path: Path) -> WfdbHeader:
    """Read a header file."""
    if path.stat().st_size > MAX_LINE_BYTES:
        raise InputError(f"a WFDB header may be at most {MAX_LINE_BYTES >> 20} MB.")
    return parse_header(decode_text(path.read_bytes()))


def parse_header(text: str) -> WfdbHeader:
    """Parse the text of a header."""
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]
    record = _RECORD.fullmatch(lines[0][:500]) if lines else None
    if record is None:
        raise InputError("the WFDB header does not begin with a name and a number of signals.")
    count = int(record["segments"] or record["signals"])
    if int(record["signals"]) > MAX_CHANNELS:
        raise InputError(f"{record['signals']} signals are more than the limit of {MAX_CHANNELS}.")
    if len(lines) <= count:
        raise InputError(f"the WFDB header describes {len(lines) - 1} of its {count} parts.")
    fs = float(record["fs"] or DEFAULT_FS)
    if not 1e-6 < fs < 1e9:
        raise InputError(f"the WFDB header gives a sample rate of {fs:g} Hz. Correct it there.")
    body = lines[1 : count + 1]
    signals = () if record["segments"] else tuple(map(_parse_signal, body, range(count)))
    segments = tuple(line.split()[0] for line in body) if record["segments"] else ()
    lengths = tuple(map(_segment_length, body)) if segments else ()
    start = _parse_start(record["start"])
    return WfdbHeader(fs, int(record["frames"] or 0), start, signals, segments, lengths)


def _segment_length(line: str) -> int:
    found = re.match(r"[^\s\0]{1,200}\s+(\d{1,10})\b", line)
    if found is None:
        raise InputError(f"cannot read this line of the WFDB header: {line[:80]!r}.")
    return int(found[1])


def _parse_signal(line: str, index: int) -> WfdbSignal:
    fields = line[:1000].split(maxsplit=8)
    fields += [""] * (9 - len(fields))
    layout, gain = _FORMAT.fullmatch(fields[1]), _GAIN.fullmatch(fields[2] or "0")
    zero = re.fullmatch(r"-?\d{1,12}", fields[4] or "0")
    if not (layout and gain and zero and math.isfinite(float(gain[1]))) or "\0" in fields[0]:
        raise InputError(f"cannot read this line of the WFDB header: {line[:80]!r}.")
    return WfdbSignal(
        file=fields[0],
        format=int(layout[1]),
        per_frame=int(layout[2] or 1) or 1,
        skew=int(layout[3] or 0),
        offset=int(layout[4] or 0),
        gain=float(gain[1]),
        baseline=int(gain[2] or zero[0]),
        unit=gain[3] or "mV",
        name=fields[8] or f"signal {index}",
    )


def _parse_start(text: str | None) -> datetime | None:
    """A time of day without a date names no moment, so it gives None."""
    found = re.fullmatch(r"(\d+):(\d+):(\d+)(\.\d*)?\s+(\d+)/(\d+)/(\d{4})", text or "")
    if found is None:
        return None
    hour, minute, second, day, month, year = (int(found[i]) for i in (1, 2, 3, 5, 6, 7))
    try:
        return datetime(
            year, month, day, hour, minute, second, int(float(f"0{found[4] or ''}") * 1e6)
        )
    except (ValueError, OverflowError):
        return None
