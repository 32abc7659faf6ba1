"""The header of an EDF, EDF+ or BDF file: 256 bytes of ASCII, and 256 more for each signal."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from typing import IO

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.limits import MAX_CHANNELS, MAX_RECORD_BYTES
from ecgmon.drivers.files.text.encoding import decode_narrow

_SIGNATURE = re.compile(rb"(?s)(0[ \0]{7}|\xffBIOSEMI)[^\r\n]{176}[ \d\0]{8}[^\r\n]{44}[- \d\0]{8}")
_FIXED = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
_SIZE_AND_COUNT = ((184, 192), (252, 256))
_PER_SIGNAL = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class EdfSignal:
    """One signal, which takes the bytes `span` of each record. `gain` is None if it has none."""

    label: str
    unit: str
    gain: float | None
    offset: float
    per_record: int
    span: slice

    @property
    def is_annotations(self) -> bool:
        """Whether it holds text, not samples."""
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    """`records` is -1 while a file is being written."""

    format: str
    sample_bytes: int
    continuous: bool
    marks_missing: bool  # with the lowest digital value, as `ecgmon export` does
    start: datetime | None
    records: int
    record_s: float
    signals: tuple[EdfSignal, ...]
    identity: dict[str, str]

    @property
    def size(self) -> int:
        """Where the first record begins."""
        return 256 * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        """The size of one record."""
        return int(self.signals[-1].span.stop)


def is_edf(head: bytes) -> bool:
    """Whether a file begins as EDF or BDF: by its version, or else by a header that adds up."""
    size, count = (_number(head[a:b].decode("latin-1").strip("\0")) for a, b in _SIZE_AND_COUNT)
    return bool(_SIGNATURE.match(head)) or (count >= 1 and size == 256 * (count + 1))


def read_header(file: IO[bytes]) -> EdfHeader:
    """Read the header from the start of the file."""
    file.seek(0)
    fixed = [column[0] for column in _columns(file, _FIXED, 1)]
    version, patient, recording, day, clock, _, variant, records, seconds, count = fixed
    signals, width = _read_signals(file, _number(count), 2), 2
    if _has_24_bits(version, variant, file_size(file), signals, _number(records)):
        file.seek(256)
        signals, width = _read_signals(file, len(signals), 3), 3
    if not 0 < signals[-1].span.stop <= MAX_RECORD_BYTES:
        raise InputError(
            f"its header gives records of {signals[-1].span.stop} bytes, and the limit is "
            f"{MAX_RECORD_BYTES >> 20} MB. The file is damaged."
        )
    plus = variant[3:4] == "+"
    stated = _number(records)
    return EdfHeader(
        format=("BDF" if width == 3 else "EDF") + "+" * plus,
        sample_bytes=width,
        continuous=not (plus and variant[4:5] == "D"),
        marks_missing=recording.endswith(" ecgmon"),
        start=_start(day, clock, recording),
        records=int(stated) if stated > 0 else -1,
        record_s=_number(seconds),
        signals=signals,
        identity={"patient": patient, "recording": recording},
    )


def _has_24_bits(
    version: str, variant: str, size: int, narrow: tuple[EdfSignal, ...], records: float
) -> bool:
    """Where the version is neither EDF's nor BDF's, the size of the file tells."""
    if version == "0" or "BIOSEMI" in version:
        return version != "0"
    body, as_edf = size - 256 * (len(narrow) + 1), narrow[-1].span.stop * records
    return body != as_edf and (body == 1.5 * as_edf or variant.startswith(("24BIT", "BDF")))


def _columns(file: IO[bytes], widths: tuple[int, ...], count: int) -> list[list[str]]:
    """Each field is written for all signals before the next field begins."""
    data = file.read(256 * count)
    if len(data) < 256 * count:
        raise InputError("it is cut short within its EDF header. Copy it again.")
    return [
        [
            decode_narrow(data[at : at + width]).strip(" \0")
            for at in range((end - width) * count, end * count, width)
        ]
        for width, end in zip(widths, accumulate(widths), strict=True)
    ]


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e12 else math.nan


def _read_signals(file: IO[bytes], count: float, width: int) -> tuple[EdfSignal, ...]:
    if not 1 <= count <= MAX_CHANNELS:
        raise InputError(f"its header gives {count:g} signals, not 1 to {MAX_CHANNELS}.")
    signals, at = [], 0
    fields = zip(*_columns(file, _PER_SIGNAL, int(count)), strict=True)
    for index, (label, _, unit, *ranges, _, samples, _) in enumerate(fields):
        if not _number(samples) >= 0:
            raise InputError(f"its header gives no length for signal {index}. It is damaged.")
        low, high, digital_low, digital_high = map(_number, ranges)
        scaled = abs(high - low) > 1e-12 and abs(digital_high - digital_low) >= 1
        gain = (high - low) / (digital_high - digital_low) if scaled else None
        offset = low - gain * digital_low if gain else 0.0
        per_record = int(_number(samples))
        span = slice(at, at + width * per_record)
        signals.append(EdfSignal(label or f"signal {index}", unit, gain, offset, per_record, span))
        at = span.stop
    return tuple(signals)


def _start(day: str, clock: str, recording: str) -> datetime | None:
    """None for an anonymised file, which says `Startdate X` and 1 January 1985."""
    numbers = [int(number) for number in re.findall(r"[0-9]{1,2}", f"{day} {clock}")]
    if len(numbers) != 6 or numbers[:3] == [1, 1, 85]:
        return None
    date, month, year, hour, minute, second = numbers
    stated = re.match(r"Startdate \d\d-\w{3}-(\d{4})", recording)
    year = int(stated[1]) if stated else year + (1900 if year >= 85 else 2000)
    try:
        return datetime(year, month, date, hour, minute, second) if 1900 < year < 2200 else None
    except ValueError:
        return None
