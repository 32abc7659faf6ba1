"""A WFDB record as a source: its leads, or the beat times of an annotation file."""

import glob
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import beat_blocks, holds_beats
from ecgmon.drivers.files.binary.wfdb_header import WfdbHeader, WfdbSignal, header_path, read_header
from ecgmon.drivers.files.binary.wfdb_signals import read_signals, stored_frames
from ecgmon.drivers.files.channels import Channel, choose_leads, lead_info, millivolts_per
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.seeking import stored_reading
from ecgmon.drivers.files.stream import Floats, Reading, settle_rate, warning
from ecgmon.drivers.source import SourceInfo


def find_record(path: Path) -> tuple[Path, str | None] | None:
    """The header of the record that the path names, or that the file belongs to.

    With it comes the extension, if the path is one of the record's annotation files.
    """
    if not path.is_file() or path.suffix.lower() == ".hea":
        return (header_path(path), None) if header_path(path).is_file() else None
    header = path.with_suffix(".hea")
    try:
        if header.is_file() and any(s.file == path.name for s in read_header(header).signals):
            return header, None
    except InputError:
        return (header, None) if path.suffix == ".dat" else None
    return (header, path.suffix[1:]) if header.is_file() and holds_beats(path) else None


def read_record(path: Path, options: ReadOptions) -> Reading:
    """Open the record whose header is at `path`."""
    header = read_header(path)
    record = path.with_suffix("")
    if options.annotations:
        return _read_beats(record, header, options.annotations.lstrip("."), options.fs)
    segments = list(_segments(record, header))
    signals = _all_signals(segments)
    if not signals:
        raise InputError(f"the record has no waveform. {_annotation_advice(record, header)}")
    channels = [
        Channel(s.name, s.unit, header.fs * s.per_frame, sum(g.frames_of(key) for g in segments))
        for key, s in signals.items()
    ]
    notes: list[str] = []
    chosen = choose_leads(channels, options.channel, notes)
    keys = [list(signals)[index] for index in chosen]
    first = signals[keys[0]]
    if not channels[chosen[0]].coverage:
        state = "holds no samples" if (path.parent / first.file).is_file() else "is missing"
        what = f"signal {first.name}" if header.segments else f"the waveform file {first.file}"
        raise InputError(f"{what} {state}. {_annotation_advice(record, header)}")
    if not all(signals[key].gain for key in keys):
        notes.append("The header gives no gain: taking WFDB's default of 200 counts a mV.")
    fs = settle_rate(header.fs * first.per_frame, options.fs, notes)
    info = replace(lead_info("WFDB", channels, chosen, fs, notes), start=header.start)
    frames = sum(header.segment_frames) or max(channels[index].coverage for index in chosen)
    events = [(frames * first.per_frame, warning(text)) for text in _cuts(segments, keys)]
    read = partial(_read, segments, keys, first.per_frame, info.unit == "mV")
    width = sum(signal.per_frame for signal in signals.values()) // first.per_frame
    return stored_reading(info, frames * first.per_frame, read, lambda: events, width)


_Key = tuple[str, int]  # a signal's name, and how many before it have the same


class _Segment:
    """A stretch of a record with a header of its own. Most records are one such stretch."""

    def __init__(self, record: Path, header: WfdbHeader, start: int, length: int | None) -> None:
        self.record, self.header, self.start, self.length = record, header, start, length
        names = [signal.name for signal in header.signals]
        self.indices = {(name, names[:i].count(name)): i for i, name in enumerate(names)}
        self._stored: dict[_Key, int] = {}

    def frames_of(self, key: _Key) -> int:
        """How many frames of a signal it holds."""
        if key not in self.indices or self.length == 0:
            return 0
        if key not in self._stored:
            stored = stored_frames(self.record.parent, self.header, self.indices[key])
            self._stored[key] = min(stored, self.length or stored)
        return self._stored[key]


def _segments(record: Path, header: WfdbHeader) -> Iterator[_Segment]:
    """`~` is a stretch with no signals, and a first segment of no length lists those of all."""
    if not header.segments:
        yield _Segment(record, header, 0, None)
    starts = accumulate(header.segment_frames, initial=0)
    for name, start, length in zip(header.segments, starts, header.segment_frames, strict=False):
        if name != "~":
            path = record.parent / f"{name}.hea"
            if not path.is_file():
                raise InputError(f"the segment header {path.name} is missing.")
            yield _Segment(record.parent / name, read_header(path), start, length)


def _all_signals(segments: Sequence[_Segment]) -> dict[_Key, WfdbSignal]:
    signals: dict[_Key, WfdbSignal] = {}
    for segment in segments:
        for key, index in segment.indices.items():
            signals.setdefault(key, segment.header.signals[index])
    return signals


def _cuts(segments: Sequence[_Segment], keys: Sequence[_Key]) -> list[str]:
    cuts = {
        f"{s.header.signals[s.indices[key]].file} is cut short: "
        f"it has {s.frames_of(key)} of {s.length or s.header.frames} frames.": None
        for s in segments
        for key in keys
        if key in s.indices and s.length != 0 and s.frames_of(key) < (s.length or s.header.frames)
    }
    return list(cuts)[:5]


def _read(
    segments: Sequence[_Segment],
    keys: Sequence[_Key],
    per_frame: int,
    in_millivolts: bool,
    start: int,
    stop: int,
) -> Floats:
    """Samples of the whole record. A lead is NaN in a segment that lacks it."""
    first, last = start // per_frame, -(-stop // per_frame)
    values = np.full(((last - first) * per_frame, len(keys)), np.nan)
    for segment in segments[max(0, bisect_right(segments, first, key=lambda s: s.start) - 1) :]:
        if segment.start >= last:
            break
        end = min(last - segment.start, max(map(segment.frames_of, keys)))
        frames = range(max(0, first - segment.start), end)
        at = (segment.start + frames.start - first) * per_frame
        wanted = [
            (segment.indices[key], column[at : at + len(frames) * per_frame])
            for key, column in zip(keys, values.T, strict=True)
            if frames and segment.frames_of(key)
        ]
        read_signals(segment.record, segment.header, frames, wanted)
        for index, out in wanted if in_millivolts else ():
            if (scale := millivolts_per(segment.header.signals[index].unit) or 1.0) != 1.0:
                out *= scale
    return values[start - first * per_frame : stop - first * per_frame]


def _read_beats(record: Path, header: WfdbHeader, extension: str, fs: float | None) -> Reading:
    path = Path(f"{record}.{extension}")
    if not path.is_file():
        raise InputError(f"there is no {path.name}. {_annotation_advice(record, header)}")
    if path.name in {signal.file for signal in header.signals} or not holds_beats(path):
        raise InputError(f"{path.name} marks no beats. {_annotation_advice(record, header)}")
    info = SourceInfo(
        content="rr",
        format="WFDB annotations",
        channel=extension,
        start=header.start,
        duration_s=header.frames / (fs or header.fs) or None,
    )
    return Reading(info, beat_blocks(path, header.fs, fs))


def _annotation_advice(record: Path, header: WfdbHeader) -> str:
    signal_files = {signal.file for signal in header.signals}
    found = [
        path.suffix[1:]
        for path in sorted(record.parent.glob(f"{glob.escape(record.name)}.*"))
        if path.stem == record.name and path.name not in signal_files and holds_beats(path)
    ]
    if not found:
        return "No annotation file with beats lies beside the header."
    return "For its beat times, give " + " or ".join(f"--annotations {e}" for e in found) + "."
