"""From a device's bytes being sent to the beat event being read from `ecgmon live --jsonl -`.

The clock starts before the write that holds the sample at the event's `at`, so the transport, both
processes' scheduling and the pipe all count. The monitor records, as it does by default.
"""

import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.common import ECGMON
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.drivers.simulator.waveform import render
from scripts.rigs.bluez import BlueZ, private_bus
from scripts.rigs.cable import Cable
from scripts.rigs.straps import H10, Strap, h10_frames, hr_packet
from scripts.rigs.wire import WIRES

SECONDS = 240
SPEED = 16  # times real time, for enough beats in a short run
SETTLED_S = 20  # before this, the device is still being opened
BEATS = sinus(SECONDS + 10, 120.0)


def beat_events(*words: str) -> list[tuple[float, float]]:
    """The `at` of each beat, and when its line could be read."""
    flags = ["--jsonl", "-", "--events", "beat", "--duration", str(SECONDS)]
    command = [*ECGMON, "live", *words, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as monitor:
        lines = [(line, time.monotonic()) for line in monitor.stdout]
    events = [(json.loads(line)["at"], read) for line, read in lines]
    return [(at, read) for at, read in events if SETTLED_S < at < SECONDS - 1]


def delays(events: list[tuple[float, float]], sent_at: list[float], per_s: float) -> list[float]:
    return [read - sent_at[math.ceil(at * per_s - 1e-3) - 1] for at, read in events]


def serial(folder: Path) -> list[float]:
    frames = WIRES["olimex"].frames(512 + 300 * render(BEATS, 250))
    sent_at: list[float] = []

    def send(cable: Cable) -> None:
        began = time.monotonic()
        for first in range(0, len(frames), 16):  # every 4 ms, as a real one sends single frames
            time.sleep(max(0.0, began + first / 250 / SPEED - time.monotonic()))
            sent_at.append(time.monotonic())
            cable.send(b"".join(frames[first : first + 16]))

    with Cable(folder / "port", send) as cable:
        return delays(beat_events(cable.spec, "--fs", "250"), sent_at, 250 / 16)


def over_bluetooth(strap: Strap, packets_per_s: float) -> list[float]:
    strap.every = 1 / packets_per_s / SPEED
    with private_bus() as address, closing(BlueZ(address, [strap])):
        return delays(beat_events(f"ble:{strap.address}"), strap.sent_at, packets_per_s)


def measurements(folder: Path) -> Iterator[tuple[str, list[float]]]:
    yield "serial, Olimex", serial(folder)
    yield "Polar H10 ECG", over_bluetooth(H10(h10_frames(render(BEATS, 130))), 130 / 73)
    yield "heart rate strap", over_bluetooth(Strap(packets=[hr_packet(512)] * 3 * SECONDS), 2)


def main() -> None:
    print("| Device | Beats | Median | 99th percentile | Longest |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ECGMON_HOME"] = folder
        for name, seconds in measurements(Path(folder)):
            figures = " | ".join(
                f"{1000 * s:.1f} ms" for s in np.percentile(seconds, [50, 99, 100])
            )
            print(f"| {name} | {len(seconds)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
