"""Recordings in the formats of laboratories, written by their libraries or from their layout."""

import io
import struct
import zipfile

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pydicom
from fitdecode.utils import compute_crc
from scipy.io import savemat

from tests.drivers.files.rig import UNIX


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def npy(array):
    return written(lambda file: np.save(file, array))


def npz(**arrays):
    return written(lambda file: np.savez_compressed(file, **arrays))


def mat(variables, **options):
    return written(lambda file: savemat(file, variables, **options))


def parquet(columns, **metadata):
    return written(lambda file: pq.write_table(pa.table(columns, metadata=metadata), file))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    def write(file):
        with zipfile.ZipFile(file, "w", method) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return written(write)


def mat73(variables):
    """HDF5 after a 512-byte title. Arrays are transposed, text is UTF-16, cells are references."""

    def put(root, group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, child in value.items():
                put(root, node, key, child)
        elif isinstance(value, list):
            refs = root.require_group("#refs#")
            cells = [[put(root, refs, str(len(refs)), item).ref] for item in value]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            codes = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
            node, kind = group.create_dataset(name, data=codes), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T * 1.0), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    def write(file):
        with h5py.File(file, "w", userblock_size=512) as root:
            for name, value in variables.items():
                put(root, root, name, value)

    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + written(write)[512:]


def xdf(*streams):
    """Each stream is its type, nominal rate, channel labels, timestamps and rows."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    def sample(time, row):
        if isinstance(row, str):
            return struct.pack("<BdBB", 8, time, 1, len(row)) + row.encode()
        return struct.pack("<Bd", 8, time) + np.asarray(row, "<f4").tobytes()

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, rate, labels, times, rows) in enumerate(streams, 1):
        key, format = struct.pack("<I", number), "string" if isinstance(rows[0], str) else "float32"
        channels = "".join(
            f"<channel><label>{name}</label><unit>microvolts</unit></channel>"
            for name in labels
            if name
        )
        header = (
            f"<info><name>Ada Quill</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(labels)}</channel_count><channel_format>{format}</channel_format>"
            f"<desc><channels>{channels * bool(rate)}</channels></desc></info>"
        )
        data += chunk(2, key + header.encode())
        for at in range(0, len(rows), 100):
            part = list(map(sample, times[at : at + 100], rows[at : at + 100]))
            data += chunk(3, key + struct.pack("<BB", 1, len(part)) + b"".join(part))
        data += b"".join(
            chunk(4, key + struct.pack("<dd", t, 0.0)) for t in (times[0], times[-1] + 1)
        )
    return data


def dicom(uv, fs, syntax=pydicom.uid.ExplicitVRLittleEndian):
    """A median beat first, then leads I and II (inverted) and a pressure, at 0.5 µV a count."""

    def item(**fields):
        dataset = pydicom.Dataset()
        dataset.update(fields)
        return dataset

    def group(table):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeMeaning=name)],
                ChannelSensitivity=0.5,
                ChannelSensitivityUnitsSequence=[item(CodeValue=unit)],
            )
            for name, unit in (
                ("Lead I (Einthoven)", "uV"),
                ("Lead II", "uV"),
                ("Aortic pressure", "mm[Hg]"),
            )
        ]
        return item(
            NumberOfWaveformChannels=3,
            NumberOfWaveformSamples=len(table),
            SamplingFrequency=fs,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=table.astype("<i2").tobytes(),
        )

    table = np.column_stack([2 * uv, -2 * uv, 0 * uv])
    note = item(
        UnformattedTextValue="stood up",
        ReferencedWaveformChannels=[2, 0],
        ReferencedSamplePositions=501,
    )
    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.2",
        SOPInstanceUID="1.2.3",
        PatientName="Quill^Ada",
        PatientBirthDate="19710202",
        AcquisitionDateTime="20250314092653",
        WaveformSequence=[group(table[:200]), group(table)],
        WaveformAnnotationSequence=[item(UnformattedTextValue="Seen by Dr Quill"), note],
    )
    dataset.file_meta = pydicom.dataset.FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    return written(lambda file: dataset.save_as(file, enforce_file_format=True))


def acq(uv, fs):
    """AcqKnowledge 3, not packed: breathing at half the rate, then an ECG at 1 µV a count."""
    graph = struct.pack("<hiihhhd", 0, 38, 2976, 2, 0, 0, 1000 / fs).ljust(2976, b"\0")
    channels = b"".join(
        struct.pack("<ih40s4xhdd20sidd", 252, 0, name, 0, 0, 0, unit, count, 0.001, 0).ljust(
            250, b"\0"
        )
        + struct.pack("<h", divider)
        for name, unit, count, divider in (
            (b"RSP100C", b"Volts", len(uv) // 2, 2),
            (b"ECG100C", b"mV", len(uv), 1),
        )
    )
    frames = np.column_stack([0 * uv[::2], uv[::2], uv[1::2]]).astype("<i2").tobytes()
    mark = struct.pack("<ihhhh", 500, 0, 0, 0, 8) + b"stood up\0"
    types = struct.pack("<6h", 4, 0, 2, 2, 2, 2)
    return graph + channels + types + frames + struct.pack("<ii", len(mark), 1) + mark + bytes(120)


def fit_swim(stretches):
    """Each stretch of beat times opens with a dated `hr` message. The rest hold 12 bits a beat."""
    body = b"\x40\0\0" + struct.pack("<HB9B", 132, 3, 253, 4, 0x86, 9, 4, 0x86, 0, 2, 0x84)
    body += b"\x41\0\0" + struct.pack("<HB6B", 132, 2, 6, 8, 0x02, 10, 12, 0x0D)
    for number, times in enumerate(stretches):
        ticks = (np.round(times * 1024).astype(int) + 7_000_000 * (number + 1)).tolist()
        whole, part = divmod(round(times[0] * 1024), 1024)
        body += b"\0" + struct.pack("<IIH", UNIX - 631065600 + whole, ticks[0], part * 32)
        for at in range(1, len(ticks), 8):
            eight = ticks[at : at + 8]
            bits = sum((tick & 0xFFF) << 12 * i for i, tick in enumerate(eight))
            body += b"\1" + bytes([62] * len(eight)).ljust(8, b"\xff") + bits.to_bytes(12, "little")
    data = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))
