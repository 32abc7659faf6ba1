"""Biopac AcqKnowledge files, decoded by the bioread library."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.channels import Channel, choose_leads, lead_info, millivolts_per
from ecgmon.drivers.files.libraries import decoding, extra_library
from ecgmon.drivers.files.limits import MAX_CHANNELS, MAX_MARKERS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import check_loaded, inflated
from ecgmon.drivers.files.seeking import loaded_reading
from ecgmon.drivers.files.stream import Event, Reading, marker, settle_rate, warning
from ecgmon.drivers.files.text.vocabulary import Role, role_of
from ecgmon.drivers.files.witnesses import pulse_of, slopes
from ecgmon.drivers.source import MIN_FS

_LONGEST_PATTERN = 1 << 22  # samples after which the interleaving of the channels repeats
_MOST_READS = 400_000  # of headers; each marker takes two
_SEGMENT = "apnd"
# AcqKnowledge's own analysis marks every wave of every beat.
_WAVES = frozenset(
    {"qrsb", "qrs ", "qrse", "tbeg", "t   ", "tend", "pbeg", "p   ", "pend", "q   ", "s   "}
)


class _Rationed:
    """A file that allows so many reads. A damaged count would keep the library at it for hours."""

    def __init__(self, file: IO[bytes], reads: int) -> None:
        self._file, self._left, self.seek, self.tell = file, reads, file.seek, file.tell

    def read(self, size: int = -1) -> bytes:
        self._left -= 1
        if self._left < 0:
            raise RuntimeError("its headers do not end")
        return self._file.read(size)


def read_acq(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the ECG leads, with the events as markers. The journal is left out."""
    library = extra_library("bioread.reader", "biopac", "a Biopac file")
    size = file_size(file)
    notes: list[str] = []
    with decoding("Biopac file", "bioread"):
        reader = library.Reader(_Rationed(file, min(_MOST_READS, 2000 + size // 10)))
        with suppress(Exception):  # the markers and journal come last, and a cut file has neither
            reader._read_headers()
        reader.acq_file = file
        if reader.datafile is None or len(reader.datafile.channels) > MAX_CHANNELS:
            raise ValueError("its headers cannot be read")
        stored = reader.datafile.channels
        channels = [
            Channel(c.name.strip(), options.unit or c.units, c.samples_per_second, c.point_count)
            for c in stored
        ]
        load = partial(_load, reader, file, size)
        chosen = choose_leads(channels, options.channel, notes)
        if notes and (beating := _most_like_an_ecg(channels, load)) is not None:
            name = f"{beating} ({channels[beating].name})"
            chosen, notes = (
                [beating],
                [f"No channel is labelled as an ECG: reading {name} (--channel)."],
            )
        fs = settle_rate(channels[chosen[0]].fs, options.fs, notes)
        leads = load(chosen)
        info = lead_info("Biopac", channels, chosen, fs, notes)
        units = [millivolts_per(channels[i].unit) if info.unit == "mV" else 1.0 for i in chosen]
        scales = [
            (stored[i].raw_scale_factor * u, stored[i].raw_offset * u)
            for i, u in zip(chosen, units, strict=True)
        ]
        first, count = stored[chosen[0]], len(leads[0])
        if not count:
            raise EOFError("it has no samples")
        marks = [m for m in (reader.event_markers or ())[:MAX_MARKERS] if m.type_code not in _WAVES]
        events: list[Event] = [
            (row, marker(mark.text.strip() or mark.type))
            for mark in marks
            if 0 <= (row := mark.sample_index // first.frequency_divider) < count
            and (row or mark.type_code != _SEGMENT)
        ]
        if count < first.point_count:
            events.append(
                (
                    count,
                    warning(
                        f"The file is cut short: it has {count} of {first.point_count} samples."
                    ),
                )
            )
        info = replace(info, start=_start(marks, reader.samples_per_second))
    return loaded_reading(info, leads, scales, events)


def _load(reader: Any, file: IO[bytes], size: int, chosen: list[int]) -> list[NDArray[Any]]:
    check_loaded(sum(reader.datafile.channels[index].data_length for index in chosen), size)
    return (_unpacked if reader.is_compressed else _interleaved)(reader, file, chosen, size)


def _most_like_an_ecg(
    channels: list[Channel], load: Callable[[list[int]], list[NDArray[Any]]]
) -> int | None:
    """Inputs are often all called `Analog input`. Of those with a pulse, an ECG is the steepest."""
    unnamed = [
        i for i, c in enumerate(channels) if role_of(c.name) is Role.UNKNOWN and c.fs >= MIN_FS
    ]
    steepness: dict[int, float] = {}
    for index, stored in zip(unnamed, load(unnamed), strict=True):
        fs = channels[index].fs
        values = np.nan_to_num(np.asarray(stored[: int(60 * fs)], np.float64))
        if (
            pulse_of(values, fs) and len(np.unique(values)) > 8
        ):  # a scanner's trigger has two values
            steepness[index] = slopes(values, max(1, int(fs / 125)), 3).std() / values.std()
    return max(steepness, key=steepness.__getitem__, default=None)


def _unpacked(reader: Any, file: IO[bytes], chosen: list[int], size: int) -> list[NDArray[Any]]:
    """The library would unpack each channel without a bound."""
    leads: list[NDArray[Any]] = []
    for index in chosen:
        header = reader.datafile.channel_compression_headers[index]
        file.seek(header.compressed_data_offset)
        data = inflated(
            file.read(min(header.compressed_data_len, size)), size, sum(a.nbytes for a in leads)
        )
        leads.append(np.frombuffer(data, reader.datafile.channels[index].dtype))
    return leads


def _interleaved(reader: Any, file: IO[bytes], chosen: list[int], size: int) -> list[NDArray[Any]]:
    dividers = [channel.frequency_divider for channel in reader.datafile.channels]
    if min(dividers) < 1 or math.lcm(*dividers) * len(dividers) > _LONGEST_PATTERN:
        raise ValueError("its channels have impossible rates")
    pieces: list[list[NDArray[Any]]] = [[np.empty(0, np.int8)] for _ in chosen]
    try:
        for buffers in reader.stream(chosen, 1 << 16):
            for lead, index in zip(pieces, chosen, strict=True):
                lead.append(buffers[index].buffer.copy())
    except ValueError:
        if file.tell() < size:  # else it is only cut short
            raise
    return [np.concatenate(lead) for lead in pieces]


def _start(marks: list[Any], base_rate: float) -> Any:
    """The first segment's mark is dated. It lies before the data if the start was cut away."""
    for mark in marks[:1]:
        if mark.type_code == _SEGMENT and mark.date_created_utc:
            index = mark.sample_index - (mark.sample_index >> 31 << 32)
            return mark.date_created_utc - timedelta(seconds=index / base_rate)
    return None
