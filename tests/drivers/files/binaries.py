"""Binary recordings, written from their specifications or by the format's library."""

import io
import struct

import edfio
import numpy as np
from fitdecode.utils import compute_crc

from tests.drivers.files.rig import START, UNIX, ecg

FS = 200
UV = ecg(FS, 2000)


def edf(bdf=False, annotations=None):
    signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    beats = np.zeros(50)
    beats[::5] = 950 + 8 * np.arange(10)
    signals = [
        signal(np.arange(250.0), 25, label="Accelerometer_X", physical_dimension="mg"),
        signal(UV, FS, label="ECG0", physical_dimension="uV"),
        signal(beats, 5, label="HRV", physical_dimension="ms", physical_range=(0, 65535)),
    ]
    buffer = io.BytesIO()
    file(
        signals,
        patient=edfio.Patient(name="Ada_Quill"),
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
        annotations=annotations,
    ).write(buffer)
    return buffer.getvalue()


def ishne(claimed=UV.size):
    """Leads II and V5, the second inverted, at 500 nV a count."""
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, 0, claimed, 522, 522)
    header[28:31], header[68:73] = b"Ada", b"Quill"
    struct.pack_into("<6h", header, 132, 2, 2, 1971, 14, 3, 2025)
    struct.pack_into("<6h", header, 150, 9, 26, 53, 2, 6, 15)
    struct.pack_into("<2h", header, 206, 500, 500)
    struct.pack_into("<h", header, 272, FS)
    return bytes(header) + np.column_stack([2 * UV, -2 * UV]).astype("<i2").tobytes()


def atc():
    """Leads I and II, the second inverted."""
    blocks = {
        b"info": b"2025-03-14T09:26:53.000+01:00".ljust(264, b"\0"),
        b"fmt ": struct.pack("<BHHBH", 1, FS, 500, 0, 0),
        b"ecg ": (2 * UV).astype("<i2").tobytes(),
        b"ecg2": (-2 * UV).astype("<i2").tobytes(),
    }
    framed = [key + struct.pack("<I", len(data)) + data for key, data in blocks.items()]
    return b"ALIVE\0\0\0\4\0\0\0" + b"".join(b + struct.pack("<I", sum(b)) for b in framed)


def fit(rr_ms, lost=(), laps=()):
    """A `record` each second, then an `hrv` message with the beats of that second.

    Power and speed rise with each lap, and the laps are listed at the end.
    """
    body = b"\x40\0\0" + struct.pack("<HB9B", 20, 3, 253, 4, 0x86, 7, 2, 0x84, 6, 2, 0x84)
    body += b"\x42\0\0" + struct.pack("<HB3B", 19, 1, 2, 4, 0x86)
    body += b"\x41\0\0" + struct.pack("<HB3B", 78, 1, 0, 10, 0x84)
    seconds = np.cumsum(rr_ms) // 1000
    for second in range(int(seconds.max(initial=5)) + 1):
        lap = sum(began <= second for began in laps)
        effort = (50 + 50 * lap, 1500 + 1000 * lap) if laps else (0xFFFF, 0xFFFF)
        body += b"\0" + struct.pack("<IHH", UNIX - 631065600 + second, *effort)
        beats = [int(rr_ms[i]) for i in np.flatnonzero(seconds == second) if i not in lost]
        body += b"\1" + struct.pack("<5H", *[*beats, *[0xFFFF] * 5][:5])
    body += b"".join(b"\2" + struct.pack("<I", UNIX - 631065600 + began) for began in laps)
    data = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))
