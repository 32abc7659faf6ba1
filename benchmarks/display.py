"""What the live screen costs: the whole process on a pseudo-terminal, and one bed's session.

python -m benchmarks.display
"""

import os
import select
import time
import tracemalloc
from pathlib import Path

from benchmarks.common import ECGMON, best_time
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.session.history import WARD as WARD_RETENTION
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from scripts.rigs.screen import OffScreen, demo_signal, strap
from scripts.rigs.terminal import TerminalEmulator

WATCHED_S = 8
PACKET = 73
WARD = ["ward", *(demo.path for demo in DEMOS.values())]
SCREENS = [
    ("bedside", ["demo"], (80, 24)),
    ("bedside", ["demo"], (120, 40)),
    ("bedside", ["demo"], (200, 55)),
    ("treadmill", ["demo", "treadmill"], (120, 40)),
    ("ward of 4", WARD, (120, 40)),
]


def drain(terminal, seconds):
    """Read without emulating, which would compete for the processor. Returns bytes a second."""
    size, due = 0, time.monotonic() + seconds
    while (left := due - time.monotonic()) > 0:
        if select.select([terminal.master], [], [], left)[0]:
            size += len(os.read(terminal.master, 1 << 16))
    return size / seconds


def cpu_seconds(pid):
    """User and system time of a running process, on Linux."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def time_screen(name, words, size):
    began = time.monotonic()
    with TerminalEmulator([*ECGMON, *words], size) as terminal:
        while b"quit" not in terminal.raw:
            terminal.raw += os.read(terminal.master, 1 << 16)
        first_frame = time.monotonic() - began
        pid = terminal.process.pid
        to_first_frame = cpu_seconds(pid)
        drain(terminal, 1)
        before = cpu_seconds(pid)
        flow = drain(terminal, WATCHED_S)
        share = (cpu_seconds(pid) - before) / WATCHED_S
    print(
        f"{name:10}{size[0]:4}×{size[1]}  {100 * share:4.1f} % of a core  {flow / 1e3:4.0f} kB/s"
        f"  first frame {first_frame:.2f} s ({to_first_frame:.2f} s of CPU)"
    )


def time_session():
    values, fs = demo_signal("treadmill")
    info, settings = SourceInfo(content="ecg", format="strap", fs=fs), Settings.for_profile()
    pipeline = Pipeline(info, settings)
    steps = [pipeline.push(Samples(values[i : i + PACKET])) for i in range(0, len(values), PACKET)]

    def fill():
        session = Session("bed", settings, WARD_RETENTION)
        session.begin(info)
        for step in steps:
            session.write(step)
        return session

    cost = best_time(fill) / len(steps)
    tracemalloc.start()
    session = fill()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    print(
        f"a ward's session: {1e6 * cost:.1f} µs a packet, {size / 1e3:.0f} kB"
        f" after {session.totals.all_beats:,} beats"
    )


def time_crowd():
    screen = OffScreen(*(strap(f"bed {i}", 40, compact=True) for i in range(1000)), ward=True)
    cost = best_time(lambda: screen.canvas(120, 40), repeats=20)
    print(f"the list of a ward of 1,000 at 120×40: {1e3 * cost:.1f} ms a page")


if __name__ == "__main__":
    time_session()
    time_crowd()
    for screen in SCREENS:
        time_screen(*screen)
