"""EDF, EDF+ and BDF, read a few records at a time.

The edfio library loads a BDF file whole and maps an EDF file whole, so memory would grow with
the recording. The tests compare this reader with it.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Gap
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import BEAT_SYMBOLS
from ecgmon.drivers.files.binary.edf_header import EdfHeader, EdfSignal, read_header
from ecgmon.drivers.files.binary.frames import file_size, int24, read_frames
from ecgmon.drivers.files.channels import (
    Channel,
    choose_leads,
    find_channels,
    is_lead,
    lead_info,
    millivolts_per,
)
from ecgmon.drivers.files.limits import MAX_GAP_S, MAX_MARKERS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.seeking import stored_reading
from ecgmon.drivers.files.stream import (
    Event,
    Floats,
    Reading,
    interval_blocks,
    marker,
    settle_rate,
    warning,
)
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.source import MIN_FS, SourceInfo

_MISSING = -32768
_PIECE_BYTES = 1 << 18
# Some writers annotate every beat with its WFDB code.
_NO_MARKERS = {b"", b"Q early", *(symbol.encode() for symbol in BEAT_SYMBOLS)}
# A time-stamped annotation list: an onset, perhaps a duration, then texts that each end in 0x14.
_TAL = re.compile(rb"(?<![^\0])([-+]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)")


def read_edf(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the ECG leads, or a channel of intervals such as Faros' `HRV`."""
    header = read_header(file)
    signals = [s for s in header.signals if s.per_record and not s.is_annotations]
    if not signals:
        raise InputError("it holds annotations only. Open the EDF file with the signals.")
    if not header.record_s > 1e-6 and not options.fs:
        raise InputError("its header gives no record length, so no sample rate. Give --fs HZ.")
    stored = (file_size(file) - header.size) // header.record_bytes
    if not stored:
        raise InputError("it is cut short before the end of its first record. Copy it again.")
    count = min(stored, header.records) if header.records > 0 else stored
    intervals = _interval_signal(signals, header, options)
    if intervals is None:
        reading = _read_leads(file, header, signals, stored, count, options)
    else:
        labels = tuple(signal.label for signal in signals)
        info = SourceInfo(
            content="rr", format=header.format, channel=intervals.label, channels=labels
        )
        beats = chain.from_iterable(map(interval_blocks, _beats(file, header, intervals, count)))
        reading = Reading(info, chain(beats, map(warning, _length_problems(header, stored))))
    lists = next(_annotations(file, header, 1), [])
    origin = float(lists[0][0]) if lists and abs(float(lists[0][0])) < MAX_GAP_S else 0.0
    start = header.start and header.start + timedelta(seconds=origin)
    return reading._replace(info=replace(reading.info, start=start, identity=header.identity))


def _interval_signal(
    signals: list[EdfSignal], header: EdfHeader, options: ReadOptions
) -> EdfSignal | None:
    intervals = [s for s in signals if s.unit == "ms"]
    if options.channel:
        [first, *others] = find_channels([s.label for s in signals], options.channel)
        return signals[first] if signals[first] in intervals and not others else None
    if options.kind == "rr" and not intervals:
        raise InputError("none of its channels holds intervals. Drop --kind.")
    has_ecg = any(
        is_lead(s.label) or (millivolts_per(s.unit) and s.per_record >= MIN_FS * header.record_s)
        for s in signals
    )
    return intervals[0] if intervals and (options.kind == "rr" or not has_ecg) else None


def _records(file: IO[bytes], header: EdfHeader, count: int) -> Iterator[NDArray[np.uint8]]:
    step = max(1, _PIECE_BYTES // header.record_bytes)
    for first in range(0, count, step):
        yield read_frames(file, header.size, header.record_bytes, first, min(first + step, count))


def _beats(file: IO[bytes], header: EdfHeader, signal: EdfSignal, count: int) -> Iterator[Floats]:
    """The channel is zero between beats."""
    for records in _records(file, header, count):
        values = _physical(records, header, signal)
        yield values[values > 1]


def _read_leads(
    file: IO[bytes],
    header: EdfHeader,
    signals: Sequence[EdfSignal],
    stored: int,
    count: int,
    options: ReadOptions,
) -> Reading:
    timed = header.record_s > 1e-6
    channels = [
        Channel(
            s.label,
            (options.unit or s.unit) if s.gain else "",
            s.per_record / (header.record_s if timed else 1e-6),
        )
        for s in signals
    ]
    notes: list[str] = []
    chosen = choose_leads(channels, options.channel, notes)
    fs = settle_rate(channels[chosen[0]].fs if timed else None, options.fs, notes)
    info = lead_info(header.format, channels, chosen, fs, notes)
    per_record = signals[chosen[0]].per_record

    def read(start: int, stop: int) -> Floats:
        first, skipped = divmod(start, per_record)
        records = read_frames(file, header.size, header.record_bytes, first, -(-stop // per_record))
        spans = [(signals[index], channels[index].unit) for index in chosen]
        values = np.empty((len(records) * per_record, len(chosen)))
        for column, (signal, unit) in zip(values.T, spans, strict=True):
            scale = millivolts_per(unit) if info.unit == "mV" else None
            np.multiply(_physical(records, header, signal), scale or 1.0, out=column)
        return values[skipped : skipped + stop - start]

    def events() -> Iterator[Event]:
        yield from _gaps_and_markers(file, header, count, per_record) if timed else ()
        yield from ((count * per_record, warning(m)) for m in _length_problems(header, stored))

    width = header.record_bytes // (2 * per_record)
    return stored_reading(info, count * per_record, read, events, width)


def _physical(records: NDArray[np.uint8], header: EdfHeader, signal: EdfSignal) -> Floats:
    data = records[:, signal.span].tobytes()
    digital = int24(data) if header.sample_bytes == 3 else np.frombuffer(data, "<i2")
    values = digital.astype(np.float64) * (signal.gain or 1.0) + signal.offset
    return np.where(digital == _MISSING, np.nan, values) if header.marks_missing else values


def _length_problems(header: EdfHeader, stored: int) -> Iterator[str]:
    if stored < header.records:
        yield f"The file is cut short: it has {stored} of {header.records} records."
    elif stored > header.records > 0:
        yield f"{stored - header.records} record(s) beyond the length in the header were left out."


def _annotations(
    file: IO[bytes], header: EdfHeader, count: int
) -> Iterator[list[tuple[bytes, bytes]]]:
    """The onsets and texts in each record. The first onset is that of the record."""
    spans = [signal.span for signal in header.signals if signal.is_annotations]
    for records in _records(file, header, count if spans else 0):
        ends = np.zeros((len(records), 1), np.uint8)
        texts = np.hstack([part for span in spans for part in (records[:, span], ends)])
        yield from (_TAL.findall(text.tobytes().rstrip(b"\0")) for text in texts)


def _gaps_and_markers(
    file: IO[bytes], header: EdfHeader, count: int, per_record: int
) -> list[Event]:
    """Writers put an annotation in any record, so all are read before the first is placed."""
    events: list[Event] = []
    notes: list[tuple[float, bytes]] = []
    runs: list[tuple[float, int]] = []  # the onset and the first row of each unbroken stretch
    period, now = header.record_s / per_record, 0.0
    for index, lists in enumerate(_annotations(file, header, count)):
        onset = float(lists[0][0]) if lists else now
        if not index:
            runs.append((now := onset, 0))
        elif not header.continuous and abs(onset - now) > period:
            missing, now = onset - now, onset
            seconds = round(missing, 6) if 0 < missing < MAX_GAP_S else 0.0
            events.append((index * per_record, Gap(seconds)))
            runs.append((onset, index * per_record))
        now += header.record_s
        for when, texts in lists if len(notes) < MAX_MARKERS else ():
            notes += [
                (float(when), text) for text in texts.split(b"\x14") if text not in _NO_MARKERS
            ]
    ends = [row for _, row in runs[1:]] + [count * per_record]
    for at, text in sorted(note for note in notes if note[0] <= now):
        run = max(0, bisect_right(runs, at, key=lambda run: run[0]) - 1)
        row = runs[run][1] + max(0, round((at - runs[run][0]) / period))
        events.append((min(row, ends[run]), marker(decode_narrow(text))))
    return events
