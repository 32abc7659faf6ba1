"""DICOM waveforms, decoded by the pydicom library."""

import io
import re
import struct
from dataclasses import replace
from datetime import datetime
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.frames import file_size
from ecgmon.drivers.files.channels import Channel, choose_leads, is_lead, lead_info, millivolts_per
from ecgmon.drivers.files.libraries import decoding, extra_library
from ecgmon.drivers.files.limits import MAX_CHANNELS, MAX_LOADED_BYTES, MAX_MARKERS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.packing import inflated
from ecgmon.drivers.files.seeking import loaded_reading
from ecgmon.drivers.files.stream import Event, Reading, marker, settle_rate, warning
from ecgmon.drivers.files.text.stamps import parse_moment

_DEFLATED = b"1.2.840.10008.1.2.1.99"
_META = 144  # where the group that describes the file begins, after its length
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_IDENTITY = {"name": "PatientName", "id": "PatientID", "date of birth": "PatientBirthDate"}


def read_dicom(file: IO[bytes], options: ReadOptions) -> Reading:
    """Open the longest group of ECG leads. The others are median beats or other signals."""
    pydicom = extra_library("pydicom", "dicom", "a DICOM file")
    if file_size(file) > MAX_LOADED_BYTES:
        raise InputError(f"a DICOM file may be at most {MAX_LOADED_BYTES >> 20} MB.")
    file.seek(0)
    data = file.read()
    notes: list[str] = []
    with decoding("DICOM file", "pydicom"):
        if _DEFLATED in data[:4096]:  # the library would unpack it without a bound
            inflated(
                data[_META + struct.unpack_from("<I", data, _META - 4)[0] :], len(data), raw=True
            )
        dataset = pydicom.dcmread(io.BytesIO(data))
        groups = list(dataset.get("WaveformSequence", ()))
        if not groups:
            raise InputError(
                "this DICOM file holds a picture or a report. Export the ECG as a waveform."
            )
        group = max(groups, key=_merit)
        definitions = list(group.ChannelDefinitionSequence)
        channels = [
            Channel(_name(d, i), options.unit or _unit(d)) for i, d in enumerate(definitions)
        ]
        chosen = choose_leads(channels, options.channel, notes)
        fs = settle_rate(float(group.SamplingFrequency), options.fs, notes)
        info = lead_info("DICOM", channels, chosen, fs, notes)
        table = _samples(group, len(channels), little=dataset.original_encoding[1] is not False)
        units = [
            (millivolts_per(channels[i].unit) if info.unit == "mV" else None) or 1.0 for i in chosen
        ]
        scales = [_scale(definitions[i], unit) for i, unit in zip(chosen, units, strict=True)]
        events = _markers(dataset, [g is group for g in groups].index(True) + 1, fs, len(table))
        if len(table) < group.NumberOfWaveformSamples:
            events.append((len(table), warning("The file is cut short within its samples.")))
        identity = {
            key: str(dataset.get(tag)) for key, tag in _IDENTITY.items() if dataset.get(tag)
        }
        info = replace(info, start=_start(dataset), identity=identity)
    return loaded_reading(info, [table[:, index] for index in chosen], scales, events)


def _merit(group: Any) -> tuple[bool, float]:
    leads = any(is_lead(_name(d, 0)) for d in group.get("ChannelDefinitionSequence", ()))
    return leads, group.get("NumberOfWaveformSamples", 0) / float(
        group.get("SamplingFrequency") or 1
    )


def _name(definition: Any, index: int) -> str:
    """`Lead I (Einthoven)` is lead I."""
    sources = [str(s.get("CodeMeaning") or "") for s in definition.get("ChannelSourceSequence", ())]
    texts = [*sources[:1], str(definition.get("ChannelLabel") or "")]
    names = [re.sub(r"(?i)^(ecg[ _])?lead[ _](?=\D)|\s*[(,].*", "", text.strip()) for text in texts]
    return next(filter(is_lead, names), None) or next(filter(None, names), f"signal {index}")


def _unit(definition: Any) -> str:
    units = definition.get("ChannelSensitivityUnitsSequence")
    return (
        str(units[0].get("CodeValue") or "")
        if units and definition.get("ChannelSensitivity")
        else ""
    )


def _scale(definition: Any, millivolts: float) -> tuple[float, float]:
    gain = float(definition.get("ChannelSensitivity") or 1)
    gain *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
    return gain * millivolts, float(definition.get("ChannelBaseline") or 0) * millivolts


def _samples(group: Any, channels: int, *, little: bool) -> NDArray[Any]:
    """As (samples, channels). Unlike the library's own decoder, it keeps what a cut file has."""
    code = _TYPES.get(str(group.WaveformSampleInterpretation))
    if code is None or not 0 < channels == group.NumberOfWaveformChannels <= MAX_CHANNELS:
        raise ValueError("its samples are not described as integers of each channel")
    dtype, data = np.dtype("<>"[not little] + code), group.WaveformData
    rows = min(len(data) // (dtype.itemsize * channels), group.NumberOfWaveformSamples)
    if rows < 1:
        raise EOFError("it has no samples")
    table = np.frombuffer(data, dtype, rows * channels).reshape(rows, channels)
    padding = group.get("WaveformPaddingValue")
    if isinstance(padding, bytes) and len(padding) >= dtype.itemsize and any(padding):
        return np.where(table == np.frombuffer(padding, dtype, 1)[0], np.float32(np.nan), table)
    return table


def _markers(dataset: Any, group: int, fs: float, count: int) -> list[Event]:
    """Text at a moment. Coded points are the waves of beats, and text with no time is a report."""
    events: list[Event] = []
    for note in list(dataset.get("WaveformAnnotationSequence", ()))[:MAX_MARKERS]:
        text = str(note.get("UnformattedTextValue") or "").strip()
        if text and np.ravel(note.get("ReferencedWaveformChannels") or group)[0] == group:
            rows = [*(np.ravel(note.get("ReferencedSamplePositions") or ()) - 1)]
            if note.get("ReferencedTimeOffsets") is not None:
                rows += [*(np.ravel(note.ReferencedTimeOffsets).astype(float) * fs)]
            events += [(round(row), marker(text)) for row in rows[:1] if 0 <= row < count]
    return events


def _start(dataset: Any) -> datetime | None:
    text = (
        dataset.get("AcquisitionDateTime")
        or f"{dataset.get('ContentDate', '')}{dataset.get('ContentTime', '')}"
    )
    found = re.fullmatch(r"(\d{8})(\d\d)(\d\d)(\d\d)(\.\d+)?([-+]\d{4})?", str(text).strip())
    return found and parse_moment("{} {}:{}:{}{} {}".format(*found.groups("")))
