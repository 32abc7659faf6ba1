"""The whole pipeline: its speed beside sleepecg's detector, and how many live streams fit a core.

python -m benchmarks.engine
"""

import gc
import time
import tracemalloc

import numpy as np
import sleepecg
from scipy.signal import resample_poly

import ecgmon
from benchmarks.common import reference

FS, RECORDS = 360.0, 16  # eight hours
STRAP_FS, PACKET = 130.0, 73  # as a Polar H10 sends them
STREAMS, TIMED_S = 5000, 10
SETTLED_S = 360  # the window of the metrics is full


def beside_sleepecg(leads):
    """Taking turns, so that a change in the machine's pace meets both."""
    first = np.ascontiguousarray(leads[:, 0])
    ways = {
        "sleepecg, beats alone": lambda: sleepecg.detect_heartbeats(first, FS),
        "ecgmon.analyze, one lead": lambda: ecgmon.analyze(first, fs=FS, measures=["hr"]),
        "ecgmon.analyze, two leads": lambda: ecgmon.analyze(leads, fs=FS, measures=["hr"]),
    }
    times = np.min([[_cpu_time(way) for way in ways.values()] for _ in range(5)], axis=0)
    for name, seconds in zip(ways, times, strict=True):
        pace = len(first) / seconds / 1e6
        print(f"{name:26} {pace:5.1f} million samples a second, {times[0] / seconds:.2f}× sleepecg")


def live_streams(records):
    """Each stream has a state of its own, and gets a packet in turn, as in a ward."""
    signals = [resample_poly(record[:, 0], 13, 36) for record in records]
    settled = round(SETTLED_S * STRAP_FS)
    snapshots = [_snapshot_after(signal[:settled]) for signal in signals]
    tracemalloc.start()
    monitors = [ecgmon.Monitor.restore(snapshots[k % RECORDS]) for k in range(STREAMS)]
    state_kb = tracemalloc.get_traced_memory()[0] / STREAMS / 1000
    tracemalloc.stop()
    gc.freeze()
    starts = range(settled, settled + round(TIMED_S * STRAP_FS), PACKET)

    def push_packets():
        for start in starts:
            packets = [signal[start : start + PACKET] for signal in signals]
            for k, monitor in enumerate(monitors):
                monitor.push(packets[k % RECORDS])

    each_s = _cpu_time(push_packets) / STREAMS / len(starts)
    print(f"a packet of {PACKET} samples: {1e6 * each_s:.0f} µs")
    print(f"streams in one core: {PACKET / STRAP_FS / each_s:,.0f}")
    snapshot_kb = np.mean([len(snapshot) for snapshot in snapshots]) / 1000
    print(f"state: {state_kb:.0f} kB each; a snapshot is {snapshot_kb:.0f} kB")


def _snapshot_after(samples):
    monitor = ecgmon.Monitor(STRAP_FS, profile="wearable", events=["alert"])
    monitor.push(samples)
    return monitor.snapshot()


def _cpu_time(work):
    began = time.process_time()
    work()
    return time.process_time() - began


if __name__ == "__main__":
    paths = sorted(reference("data/mitdb").glob("*.hea"))[::3]
    records = [ecgmon.read(path).samples for path in paths]
    beside_sleepecg(np.concatenate(records))
    live_streams(records)
