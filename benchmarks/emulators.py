"""Beats from a recording played through each protocol, beside the beats from the file itself.

Usage: python -m benchmarks.emulators [SECONDS [RECORD...]], with MIT-BIH arrhythmia records.
Serial protocols go through `ecgmon emulate` and a pseudo-terminal, straps through a fake BlueZ.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from benchmarks.common import ECGMON, reference
from ecgmon.drivers.devices import BOARDS
from scripts.rigs.bluez import BlueZ, private_bus
from scripts.rigs.straps import (
    H10,
    Movesense,
    Strap,
    h10_frames,
    hr_packet,
    movesense_packets,
)

SECONDS = int(sys.argv[1]) if sys.argv[1:] else 300
MATCH_S = 0.15  # as in ANSI/AAMI EC57
RAW = '[raw]\nsync = "55 AB"\nformat = "i16le"\nrate = 500\nscale = 0.002\ncounter = "u8"\n'


def beats(*words: object) -> np.ndarray:
    """The beat times that a monitoring command reports."""
    flags = ["--jsonl", "-", "--events", "beat", "--duration", SECONDS]
    done = subprocess.run([*ECGMON, *map(str, [*words, *flags])], capture_output=True, check=True)
    return np.array([json.loads(line)["t"] for line in done.stdout.splitlines()])


def through_serial(protocol: str, record: Path, folder: Path) -> np.ndarray:
    (config := folder / "raw.toml").write_text(RAW)
    link = folder / "port"
    words = ["emulate", protocol, record, "--speed", "max", "--link", link, "--config", config]
    with subprocess.Popen(
        [*ECGMON, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as emulator:
        try:
            emulator.stdout.readline()
            # Text has no rate of its own, and at this speed none can be measured.
            rate = ["--fs", 192] if protocol == "text" else []
            flags = ["--protocol", protocol, "--config", config, "--no-record", *rate]
            return beats("live", f"serial:{link}", *flags)
        finally:
            emulator.terminate()


def through_strap(protocol: str, record: Path, expected: np.ndarray) -> np.ndarray:
    mv = wfdb.rdrecord(str(record), channels=[0]).p_signal[:, 0]
    if protocol == "polar":  # a sensor that runs at 130.3 Hz, not the nominal 130
        strap = H10(h10_frames(resample_poly(mv, 1303, 3600), fs=130.3), every=0.0005)
    elif protocol == "movesense":
        strap = Movesense(movesense_packets(resample_poly(mv, 200, 360)), every=0.0003)
    else:
        rr_1024 = np.diff(np.round(1024 * expected).astype(int)).tolist()
        strap = Strap(packets=map(hr_packet, [*rr_1024, 3000, 3000]), every=0.0005)
    with private_bus() as address, closing(BlueZ(address, [strap])):
        found = beats("live", f"ble:{strap.address}", "--no-record")
    return found + expected[0] if protocol == "hr" else found


def compare(found: np.ndarray, expected: np.ndarray) -> tuple[int, int, np.ndarray]:
    """Missed beats, extra beats, and the errors in ms of intervals between matched ones."""
    end = expected[-3:-1].mean()  # the last beats depend on just where the input stops
    found, expected = found[found < end], expected[:-2]
    nearest = found[np.abs(found[:, None] - expected).argmin(axis=0)]
    hit = np.abs(nearest - expected) < MATCH_S
    errors = 1000 * np.abs(np.diff(nearest - expected))[hit[1:] & hit[:-1]]
    return int((~hit).sum()), len(found) - int(hit.sum()), errors


def main() -> None:
    records = [reference("data/mitdb") / name for name in sys.argv[2:] or ["100"]]
    expected = {
        record: beats("replay", record, "--speed", "max", "--channel", 0) for record in records
    }
    print(f"{sum(map(len, expected.values()))} beats in the files")
    print(
        "| Protocol | Missed | Extra | RR error, median | 99th percentile |\n|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ECGMON_HOME"] = folder
        for protocol in (*BOARDS, "polar", "movesense", "hr"):
            scores = [
                compare(
                    through_serial(protocol, record, Path(folder))
                    if protocol in BOARDS
                    else through_strap(protocol, record, times),
                    times,
                )
                for record, times in expected.items()
            ]
            missed, extra, errors = zip(*scores, strict=True)
            middle, high = np.percentile(np.concatenate(errors), [50, 99])
            row = f"{sum(missed)} | {sum(extra)} | {middle:.2f} ms | {high:.2f} ms"
            print(f"| {protocol} | {row} |", flush=True)


if __name__ == "__main__":
    main()
