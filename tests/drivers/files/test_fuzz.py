"""Mutated files are read or refused, and nothing else. ECGMON_FUZZ sets the number of rounds."""

import gzip
import json
import os
import random

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Intervals, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import MAX_FS, MIN_FS
from tests.drivers.files import (
    binaries,
    containers,
    test_containers,
    test_ecg_layouts,
    test_faults,
    test_rr_layouts,
)
from tests.drivers.files.rig import intervals, read, read_bytes

ROUNDS = int(os.environ.get("ECGMON_FUZZ", 40))
RR = intervals(40)
TOKENS = [
    *(bytes([byte]) for byte in b"\0\xff\n\r\t ,;:.\"'-+e#![]{}09"),
    *(
        b"1e308",
        b"-1e308",
        b"nan",
        b"9" * 30,
        b"\xff\xff\xff\x7f",
        b"99:99:99",
        b"0 Hz",
        "²٣".encode(),
    ),
]
OPTIONS = [
    *[{}] * 8,
    *({"kind": kind} for kind in ("ecg", "rr", "beats")),
    *({"unit": unit} for unit in ("s", "uV", "samples")),
    *({"fs": 250.0}, {"channel": "1"}, {"time_unit": "ms"}, {"time_column": "0"}, {"decimal": ","}),
    *({"channel": "all"}, {"channel": "1,0"}, {"fs": 4000.0}),
]


def texts(module, layouts, lines):
    files = (module.write(*layout[:2]) for layout in layouts.values())
    return ["".join(text.splitlines(keepends=True)[:lines]).encode() for text in files]


def written(*beginnings):
    files = test_containers.FILES.items()
    return [write() for name, (write, _) in files if name.startswith(beginnings)]


SEEDS = {
    "ECG tables": lambda: texts(test_ecg_layouts, test_ecg_layouts.LAYOUTS, 220),
    "RR tables": lambda: texts(test_rr_layouts, test_rr_layouts.LAYOUTS, 25),
    "beat times": lambda: texts(test_rr_layouts, test_rr_layouts.BEAT_TIMES, 25),
    "other text": lambda: [
        json.dumps({"DeviceLog": {"R-R": {"Data": RR.tolist()}}}).encode(),
        json.dumps([{"t": i * 40, "ecg": [i, 2, 3, 4]} for i in range(20)]).encode(),
        b"[Params]\nDate=20250314\nStartTime=09:26:53.0\nInterval=238\n[HRData]\n" + b"812\n" * 9,
        b'date,type,frequency,duration,wearposition,signal\nx,ecg,300,30,1,"[1,-2,3]"\n',
        b'# OpenSignals Text File Format\n# {"a": {"sensor": ["ECG"], "column": ["nSeq", "A1"], '
        b'"sampling rate": 1000}}\n'
        + b"".join(b"%d\t%d\n" % (i % 16, i * i % 97) for i in range(40)),
        gzip.compress(b"812\n790\n" * 30, mtime=0),
    ],
    "EDF": lambda: [binaries.edf(), binaries.edf(bdf=True, annotations=[])],
    "ISHNE": lambda: [binaries.ishne()[:900]],
    "Kardia": lambda: [binaries.atc()],
    "FIT": lambda: [binaries.fit(RR, laps=(0, 9)), containers.fit_swim([np.cumsum(RR) / 1000])],
    "lists and results": lambda: [
        b"09:26:53.120 ECG: [1, -2, 3, 9]\nEDA: [4]\n09:26:53.150 ECG: [1, -7, 3, 9]\n" * 9,
        b"RR: [812, 790]\nRR: [805]\n" * 9,
        b"time,rr1,rr2,power\n" + b"".join(b"%d,500,%d,9\n" % (i, i % 2 * 510) for i in range(30)),
        b"Interval=\t4 ms\nChannelTitle=\tII\tV5\nRange=\t2 V\t5 mV\n"
        + b"1.5\t2\n3\t-4\n7\t0\n" * 9,
        (
            test_faults.KUBIOS + test_faults.SECTION + "\n ,0.8,0.8,0,0,9.1,0.7\n ,1.7,0.9,0,0"
        ).encode(),
    ],
    "NumPy": lambda: written("np"),
    "MATLAB": lambda: [
        *written("mat from", "mat 4", "mat, a"),
        test_containers.MARKED["LabChart"](),
    ],
    "HDF5": lambda: written("mat 7.3", "HDF5"),
    "Parquet": lambda: written("Parquet"),
    "XDF": lambda: [test_containers.MARKED["XDF"](), *written("XDF")],
    "DICOM": lambda: written("DICOM"),
    "Biopac": lambda: written("Biopac"),
    "zip": lambda: [containers.zipped({"a_rr.txt": b"812\n790\n" * 9, "b.edf": binaries.edf()})],
}


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at = rng.randrange(min(len(data), rng.choice([60, 400, 1300, 10**6])) + 1)
        token = rng.choice([*TOKENS, rng.randbytes(2), data[at // 2 : at]])
        removed = rng.choice([0, len(token), len(token), rng.randrange(40), rng.choice([1, 10**6])])
        data[at : at + removed] = token
    return bytes(data)


def check(reading):
    try:
        result = reading()
    except InputError as error:
        assert len(str(error)) < 1500  # noqa: PT017
        return 0
    assert result.info.content == "rr" or MIN_FS <= result.info.fs <= MAX_FS
    for block in result.blocks:
        if isinstance(block, Samples):
            assert block.values.shape[1] == len(result.info.lead_names)
            assert not (np.abs(block.values) > 1e40).any()
        elif isinstance(block, Intervals):
            assert ((block.rr_ms >= 0) & (block.rr_ms < 1e10)).all()
        elif isinstance(block, Gap):
            assert 0 <= block.seconds < 1e7
    return 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
def test_mutated_files(tmp_path, name):
    seeds, rng = SEEDS[name](), random.Random(name)
    opened = sum(
        check(lambda: read_bytes(tmp_path, mutated(rng.choice(seeds), rng), **rng.choice(OPTIONS)))
        for _ in range(ROUNDS)
    )
    assert opened


@pytest.mark.filterwarnings("error")
def test_mutated_wfdb_records(tmp_path):
    rng = random.Random(0)
    files = {
        "r.hea": b"r 2 360 90 9:26:53 14/03/2025\n" + b"r.dat 212 200(3)/mV 11 0 0 0 0 II\n" * 2,
        "r.dat": rng.randbytes(270),
        "r.atr": b"\x12\x70\x03\xfc(N\0\0" + b"\x2c\x05" * 20 + b"\0\xec\1\0\0\0\0\4\0\0",
    }
    opened = 0
    for _ in range(ROUNDS):
        spoilt = rng.choice(list(files))
        for name, data in files.items():
            (tmp_path / name).write_bytes(mutated(data, rng) if name == spoilt else data)
        opened += check(lambda: read(tmp_path / "r", annotations=rng.choice([None, "atr"])))
    assert opened > ROUNDS // 10
