"""A WFDB record as a source: one of its signals, or the beat times of an annotation file."""

import glob
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import beat_blocks, holds_beats
from ecgmon.drivers.files.binary import wfdb_signals
from ecgmon.drivers.files.binary.wfdb_header import Header, Signal, header_path, read_header
from ecgmon.drivers.files.channels import choose_channel, millivolts_per
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, settle_rate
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
    signals = _segment_signals(path, header) if header.segments else header.signals
    if not signals:
        raise InputError(f"the record has no waveform. {_annotation_advice(record, header)}")
    notes: list[str] = []
    names = tuple(signal.name for signal in signals)
    index = choose_channel(names, options.channel, notes)
    signal = signals[index]
    fs = settle_rate(header.fs * signal.per_frame, options.fs, notes)
    scale = millivolts_per(signal.unit)
    if not signal.gain:
        notes.append("The header gives no gain: taking WFDB's default of 200 counts a mV.")
    data = path.parent / signal.file
    if not header.segments and not data.is_file():
        advice = _annotation_advice(record, header)
        raise InputError(f"the waveform file {signal.file} is missing. {advice}")
    if not header.segments and wfdb_signals.is_decoded_here(signal):
        frames = wfdb_signals.stored_frames(data, header, signal)
        if not frames:
            raise InputError(f"the waveform file {signal.file} holds no samples.")
        blocks = wfdb_signals.signal_blocks(data, header, index, scale or 1.0)
    else:
        frames = header.frames
        blocks = wfdb_signals.library_blocks(record, header, index, scale or 1.0)
    info = SourceInfo(
        content="ecg",
        format="WFDB",
        fs=fs,
        unit="mV" if scale else "counts",
        channel=signal.name,
        channels=names,
        start=header.start,
        duration_s=frames * signal.per_frame / fs,
        notes=tuple(notes),
    )
    return info, blocks


def _segment_signals(path: Path, header: Header) -> tuple[Signal, ...]:
    """The first segment lists the signals of all. `~` is a stretch with none."""
    for name in header.segments:
        if name != "~":
            segment = path.parent / f"{name}.hea"
            if "\0" in name or not segment.is_file():
                raise InputError(f"the segment header {segment.name} is missing.")
            return read_header(segment).signals
    return ()


def _read_beats(record: Path, header: Header, extension: str, fs: float | None) -> Reading:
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
    return info, beat_blocks(path, header.fs, fs)


def _annotation_advice(record: Path, header: Header) -> str:
    signal_files = {signal.file for signal in header.signals}
    found = [
        path.suffix[1:]
        for path in sorted(record.parent.glob(f"{glob.escape(record.name)}.*"))
        if path.stem == record.name and path.name not in signal_files and holds_beats(path)
    ]
    if not found:
        return "No annotation file with beats lies beside the header."
    return "For its beat times, give " + " or ".join(f"--annotations {e}" for e in found) + "."
