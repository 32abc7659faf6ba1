"""What the live screen costs: the whole process on a pseudo-terminal, and one bed's session.

python -m benchmarks.display [session | rates | crowd | screens]
"""

import os
import select
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.common import ECGMON, best_time, reference
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.pipeline import Pipeline, run_source
from ecgmon.monitor.session.history import LIVE, WARD, WHOLE
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings
from scripts.rigs.screen import OffScreen, demo_signal, strap
from scripts.rigs.terminal import TerminalEmulator

WATCHED_S = 8
PACKET = 73
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
FOUR = ["ward", *[demo.path for demo in DEMOS.values()][:4]]
SCREENS = [
    ("bedside", ["demo"], (80, 24)),
    ("bedside", ["demo"], (120, 40)),
    ("bedside", ["demo"], (200, 55)),
    ("two leads", ["demo", "ectopy"], (120, 40)),
    ("treadmill", ["demo", "treadmill"], (120, 40)),
    ("ward of 4", FOUR, (120, 40)),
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


def filled(info, steps, retention):
    session = Session("bed", Settings.for_profile(), retention)
    session.begin(info)
    for step in steps:
        session.write(step)
    return session


def time_session():
    values, fs = demo_signal("treadmill")
    info = SourceInfo(content="ecg", format="strap", fs=fs)

    def run(packet):
        pipeline = Pipeline(info, Settings.for_profile())
        return [
            pipeline.push(Samples(values[i : i + packet])) for i in range(0, len(values), packet)
        ]

    for name, retention, packet in (
        ("ward", WARD, PACKET),
        ("live", LIVE, PACKET),
        ("whole", WHOLE, 1 << 16),
    ):
        steps = run(packet)
        pipeline_s = best_time(partial(run, packet))
        session_s = best_time(partial(filled, info, steps, retention))
        tracemalloc.start()
        session = filled(info, steps, retention)
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        beats = session.totals.all_beats
        print(
            f"{name:6}{1e6 * session_s / len(steps):6.1f} µs a step of {packet} samples,"
            f" {1e6 * session_s / beats:.2f} µs a beat, {session_s / pipeline_s:.2f} times the"
            f" pipeline's time; {size / 1e3:.0f} kB after {beats:,} beats"
        )


def compare_rates():
    """The session's mean rate beside that of the reference beats, outside flutter."""
    errors = {}
    for header in sorted(reference("data/mitdb").glob("*.hea")):
        marks = wfdb.rdann(str(header.with_suffix("")), "atr")
        beats = np.isin(marks.symbol, BEAT_SYMBOLS)
        flutter = np.cumsum(np.isin(marks.symbol, ["[", "!"]))[beats]
        intervals = np.diff(marks.sample[beats])[np.diff(flutter) == 0] / marks.fs
        source = open_file(header)
        totals = filled(source.info, run_source(source, Settings.for_profile()), WHOLE).totals
        errors[header.stem] = totals.mean_hr - 60 / intervals.mean()
    worst = sorted(errors, key=lambda name: -abs(errors[name]))[:4]
    listed = ", ".join(f"{name} {errors[name]:+.2f}" for name in worst)
    print(f"mean rate on {len(errors)} records, largest errors in bpm: {listed}")


def time_crowd():
    screen = OffScreen(*(strap(f"bed {i}", 40, compact=True) for i in range(1000)), ward=True)
    cost = best_time(lambda: screen.canvas(120, 40), repeats=20)
    print(f"the list of a ward of 1,000 at 120×40: {1e3 * cost:.1f} ms a page")


def time_screens():
    for screen in SCREENS:
        time_screen(*screen)


PARTS = {
    "session": time_session,
    "rates": compare_rates,
    "crowd": time_crowd,
    "screens": time_screens,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
