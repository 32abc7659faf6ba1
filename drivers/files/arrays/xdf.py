"""XDF, the files of Lab Streaming Layer, decoded by pyxdf. Streams of events become markers."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.arrays.series import Marker, NamedArray, read_arrays
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.channels import distinct, find_channels, is_lead, list_channels, wants_all
from ecgmon.drivers.files.libraries import decoding, extra_library
from ecgmon.drivers.files.limits import MAX_CHANNELS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import check_loaded
from ecgmon.drivers.files.stream import Floats, Reading
from ecgmon.drivers.files.text.stamps import parse_moment
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import Role, role_of
from ecgmon.drivers.source import MIN_FS

_HEADER, _SAMPLES = 2, 3
_BOUNDARY = re.compile(re.escape(bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")))


@dataclass(frozen=True)
class _Stream:
    rate: float  # 0 for a stream of events
    times: Floats
    channels: list[NamedArray]
    labels: list[str]  # of its events, if it is a stream of markers


def read_xdf(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the stream with the ECG, else that with intervals, on the recorder's clock."""
    pyxdf = extra_library("pyxdf", "xdf", "an XDF file")
    check_loaded(file_size(file))
    with decoding("XDF file", "pyxdf.pyxdf") as errors:
        sound, whole = _sound_chunks(file)
        # The library would smooth short losses away, so its clock is taken as it is.
        loaded, header = pyxdf.load_xdf(sound, dejitter_timestamps=False)
        streams = [_stream(stream) for stream in loaded if len(stream["time_stamps"])]
        hints = Hints(format="XDF", start=parse_moment(_text(_child(header, "info"), "datetime")))
    if errors or not whole:
        hints.warn("The file is cut short or damaged; what could be read is kept.")
    owners = [stream for stream in streams for _ in stream.channels]
    channels = [channel for stream in streams for channel in stream.channels]
    names = distinct([channel.name for channel in channels])
    chosen = _choose(names, owners, options)
    stream = owners[chosen[0]]
    if any(owners[index] is not stream for index in chosen):
        raise InputError(
            "the channels of --channel lie in different streams, so they are no leads."
        )
    arrays = [
        replace(c, name=n)
        for c, n, owner in zip(channels, names, owners, strict=True)
        if owner is stream
    ]
    if options.channel and not wants_all(names, options.channel):
        options = replace(options, channel=",".join(names[index] for index in chosen))
    hints.fs = stream.rate if stream.rate >= MIN_FS else None
    clock = NamedArray("time", stream.times - stream.times[0], "s")
    reading = read_arrays([clock, *arrays], hints, options, list(_markers(streams, stream.times)))
    return reading._replace(info=replace(reading.info, channels=names))


def _sound_chunks(file: IO[bytes]) -> tuple[IO[bytes], bool]:
    """The file less any chunk whose sizes cannot be true, since the library allocates by them."""
    file.seek(0)
    data, at, whole = memoryview(file.read()), 4, True
    parts, widths = [data[:4]], {}
    while at < len(data):
        size, body = _length(data, at)
        if size < 2 or body + size > len(data):
            whole, at = False, _after_boundary(data, at)
            continue
        chunk, tag = data[body : body + size], struct.unpack_from("<H", data, body)[0]
        if tag == _HEADER:
            found = re.search(rb"<channel_count>\s*(\d{1,4})\s*<", chunk)
            if found is None or not 0 < int(found[1]) <= MAX_CHANNELS:
                raise InputError(f"a stream must have 1 to {MAX_CHANNELS} channels.")
            widths[bytes(chunk[2:6])] = int(found[1])
        count = _length(chunk, 6)[0] if tag == _SAMPLES else 0
        if 0 <= count * (1 + widths.get(bytes(chunk[2:6]), size)) <= size:
            parts.append(data[at : body + size])
        else:
            whole = False
        at = body + size
    return io.BytesIO(b"".join(parts)), whole


def _length(data: memoryview, at: int) -> tuple[int, int]:
    """A number of 1, 4 or 8 bytes after a byte that says which, and where it ends. -1 if none."""
    width = data[at] if at < len(data) else 0
    end = at + 1 + width
    return int.from_bytes(data[at + 1 : end], "little") if width in (1, 4, 8) else -1, end


def _after_boundary(data: memoryview, at: int) -> int:
    found = _BOUNDARY.search(data, at + 1)
    return found.end() if found else len(data)


def _child(node: Any, key: str) -> Any:
    value = node.get(key) if isinstance(node, dict) else None
    return value[0] if isinstance(value, list) and value else value


def _text(node: Any, key: str) -> str:
    value = _child(node, key)
    return value.strip()[:60].replace(",", " ") if isinstance(value, str) else ""


def _stream(stream: Any) -> _Stream:
    info, series = stream["info"], stream["time_series"]
    rate, times = float(_text(info, "nominal_srate")), np.asarray(stream["time_stamps"], np.float64)
    kinds = [
        text
        for text in (_text(info, "type"), _text(info, "name"))
        if role_of(text) is not Role.UNKNOWN
    ]
    # A stream's name may hold a person's or a device's, so only its meaning is kept.
    roles = [role_of(text) for text in kinds]
    kind = "RR" if Role.RR in roles else "ECG" if Role.ECG in roles else _text(info, "type")
    events = not rate and kind not in ("RR", "ECG") and re.search(r"(?i)mark|event|trig|stim", kind)
    if isinstance(series, list) or events:
        return _Stream(rate, times, [], [" ".join(map(str, row)).strip() for row in series])
    described = _child(_child(info, "desc"), "channels") or {}
    described = described.get("channel", []) if isinstance(described, dict) else []
    channels = []
    for index, values in enumerate(series.T):
        own = described[index] if index < len(described) else {}
        label = _text(own, "label") or _text(own, "name")
        if role_of(label) is Role.UNKNOWN:
            number = str(index + 1) if series.shape[1] > 1 else ""
            label = f"{_text(own, 'type') or kind or 'stream'} {label or number}".strip()
        channels.append(NamedArray(label, values, _text(own, "unit")))
    return _Stream(rate, times, channels, [])


def _choose(names: tuple[str, ...], owners: list[_Stream], options: ReadOptions) -> list[int]:
    if not names:
        raise InputError("it holds no stream of numbers.")
    if options.channel and not wants_all(names, options.channel):
        return find_channels(names, options.channel)
    leads = [i for i, name in enumerate(names) if is_lead(name) and options.kind in (None, "ecg")]
    intervals = [i for i, name in enumerate(names) if role_of(name) is Role.RR]
    only = [0] if len(names) == 1 else []
    if not (found := leads or intervals or only):
        raise InputError(
            f"no channel is labelled ECG or RR. Give --channel one of: {list_channels(names)}."
        )
    return [max(found, key=lambda index: len(owners[index].times))]


def _markers(streams: list[_Stream], times: Floats) -> Iterator[Marker]:
    """One before the first sample or after the last is kept at that end."""
    rising = np.maximum.accumulate(np.nan_to_num(times))
    for stream in streams:
        rows = np.searchsorted(rising, stream.times).clip(0, len(times) - 1).tolist()
        yield from ((row, label) for row, label in zip(rows, stream.labels, strict=False) if label)
