"""EDF, EDF+ and BDF, read a record at a time.

The edfio library loads a BDF file whole and maps an EDF file whole, so memory would grow with
the recording. The tests compare this reader with it.
"""

import heapq
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Block, Gap, Notice
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.edf_header import Header, Signal, read_header
from ecgmon.drivers.files.binary.frames import file_size, int24, read_frames
from ecgmon.drivers.files.channels import choose_channel, is_ecg_label, millivolts_per
from ecgmon.drivers.files.limits import MAX_GAP_S
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import (
    Floats,
    Reading,
    interleave,
    interval_blocks,
    sample_blocks,
    settle_rate,
    warning,
)
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.source import MIN_FS, SourceInfo

SIGNATURE = rb"(0[ \0]{7}|\xffBIOSEMI)[^\r\n]{160}[^\r\n]{16}[ \d\0]{8}[^\r\n]{44}[- \d\0]{8}"

_MISSING = -32768
_Records = NDArray[np.uint8]
# A time-stamped annotation list: an onset, perhaps a duration, then texts that each end in 0x14.
_TAL = re.compile(rb"(?<![^\0])([-+]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")


def read_edf(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open one signal: an ECG, or a channel of intervals such as Faros' `HRV`."""
    header = read_header(file)
    signals = [s for s in header.signals if s.per_record and not s.is_annotations]
    if not signals:
        raise InputError("it holds annotations only. Open the EDF file with the signals.")
    if not header.record_s > 1e-6 and not options.fs:
        raise InputError("its header gives no record length, so no sample rate. Give --fs HZ.")
    notes: list[str] = []
    signal = _choose(signals, header, options, notes)
    stored = (file_size(file) - header.size) // header.record_bytes
    if not stored:
        raise InputError("it is cut short before the end of its first record. Copy it again.")
    count = min(stored, header.records) if header.records > 0 else stored
    timeline = _Timeline(header, signal, next(_records(file, header, signal, 1)))
    info = SourceInfo(
        content="rr",
        format=header.format,
        channel=signal.label,
        channels=tuple(s.label for s in signals),
        start=header.start and header.start + timedelta(seconds=timeline.origin),
        identity=header.identity,
    )
    records, ending = _records(file, header, signal, count), _length_warnings(header, stored)
    if signal.unit == "ms":
        beats = (_physical(table, header, signal) for table in records)
        blocks = chain.from_iterable(interval_blocks(rr[rr > 1]) for rr in beats)
        return replace(info, notes=tuple(notes)), chain(blocks, ending)
    stated = signal.per_record / header.record_s if header.record_s > 1e-6 else None
    fs = settle_rate(stated, options.fs, notes)
    scale = millivolts_per(options.unit or signal.unit) if signal.gain else None
    info = replace(
        info,
        content="ecg",
        fs=fs,
        unit="mV" if scale else "counts",
        duration_s=count * signal.per_record / fs,
        notes=tuple(notes),
    )
    return info, chain(_waveform(records, header, signal, scale or 1.0, timeline), ending)


def _choose(
    signals: list[Signal], header: Header, options: ReadOptions, notes: list[str]
) -> Signal:
    intervals = [s for s in signals if s.unit == "ms"]
    if options.kind == "rr" and not options.channel:
        if not intervals:
            raise InputError("none of its channels holds intervals. Drop --kind.")
        return intervals[0]
    if not options.channel and not any(is_ecg_label(s.label) for s in signals):
        fast = [s for s in signals if s.per_record >= MIN_FS * header.record_s]
        signals = [s for s in fast if millivolts_per(s.unit)] or intervals or fast or signals
        notes.append(f"No channel is labelled as an ECG: reading {signals[0].label} (--channel).")
        return signals[0]
    return signals[choose_channel([s.label for s in signals], options.channel, notes)]


def _records(file: IO[bytes], header: Header, signal: Signal, count: int) -> Iterator[_Records]:
    size = header.record_bytes
    for data in read_frames(file, header.size, count * size, size, signal.per_record):
        yield np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)


def _physical(records: _Records, header: Header, signal: Signal) -> Floats:
    data = records[:, signal.span].tobytes()
    digital = int24(data) if header.sample_bytes == 3 else np.frombuffer(data, "<i2")
    values = digital.astype(np.float64) * (signal.gain or 1.0) + signal.offset
    return np.where(digital == _MISSING, np.nan, values) if header.marks_missing else values


def _waveform(
    tables: Iterator[_Records], header: Header, signal: Signal, scale: float, timeline: "_Timeline"
) -> Iterator[Block]:
    for records in tables:
        values = _physical(records, header, signal) * scale
        yield from interleave(values, timeline.events(records), sample_blocks)


def _length_warnings(header: Header, stored: int) -> Iterator[Block]:
    if stored < header.records:
        yield warning(f"The file is cut short: it has {stored} of {header.records} records.")
    elif stored > header.records > 0:
        extra = stored - header.records
        yield warning(f"{extra} record(s) beyond the length in the header were left out.")


class _Timeline:
    """The gaps between the records of an EDF+ file, and its annotations as markers."""

    def __init__(self, header: Header, signal: Signal, first: _Records) -> None:
        self._header, self._per_record = header, signal.per_record
        self._spans = [s.span for s in header.signals if s.is_annotations]
        self._waiting: list[tuple[float, str]] = []  # writers put annotations in early records
        onset = self._read(first[0])
        self._waiting.clear()
        self.origin = self._now = onset if onset is not None and abs(onset) < MAX_GAP_S else 0.0

    def events(self, records: _Records) -> list[tuple[int, Block]]:
        """What happens in the next records, by the sample that it comes before."""
        events: list[tuple[int, Block]] = []
        length = self._header.record_s
        for index, record in enumerate(records if self._spans and length > 0 else ()):
            first, onset = index * self._per_record, self._read(record)
            if onset is not None and not self._header.continuous:
                missing, self._now = onset - self._now, onset
                if abs(missing) > length / self._per_record:
                    events.append(
                        (first, Gap(round(missing, 6) if 0 < missing < MAX_GAP_S else 0.0))
                    )
            while self._waiting and self._waiting[0][0] < self._now + length:
                at, label = heapq.heappop(self._waiting)
                within = max(0, round((at - self._now) / length * self._per_record))
                events.append((first + within, Notice("marker", {"label": label})))
            self._now += length
        return events

    def _read(self, record: _Records) -> float | None:
        """Note the record's annotations, and return its onset."""
        lists = _TAL.findall(b"\0".join(record[span].tobytes() for span in self._spans))
        for onset, texts in lists:
            for text in filter(None, texts.split(b"\x14")):
                heapq.heappush(self._waiting, (float(onset), decode_narrow(text)[:200]))
        return float(lists[0][0]) if lists else None
