"""What SIGKILL costs a live recording: 50 kills at random moments.

python -m benchmarks.crashes
"""

import random
import sqlite3
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.common import ECGMON
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render
from ecgmon.monitor.recording.reader import StoredRecording

KILLS, FS, PACKET = 50, 250, 5
SIGNAL = np.rint(512 + 200 * render(rhythms.sinus(120), FS))


def feed_and_kill(path, seconds):
    """Send in real time until `seconds` after the recording appears. Returns the samples sent."""
    command = [*ECGMON, "live", "-", "--fs", str(FS), "--record", path]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **quiet) as monitor:
        sent, began, kill_at = 0, time.monotonic(), None
        while kill_at is None or time.monotonic() < kill_at:
            monitor.stdin.write(b"".join(b"%d\n" % v for v in SIGNAL[sent : sent + PACKET]))
            sent += PACKET
            time.sleep(max(0.0, began + sent / FS - time.monotonic()))
            if kill_at is None and path.exists():
                kill_at = time.monotonic() + seconds
        monitor.kill()
    return sent


def seconds_lost(folder, seed):
    path = Path(folder, f"{seed}.ecgmon")
    sent = feed_and_kill(path, random.Random(seed).uniform(0, 4))
    with closing(StoredRecording(path)) as recording:
        kept = np.concatenate(
            [[], *(b.by_lead[:, 0] for b in recording.blocks() if type(b) is Samples)]
        )
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert np.array_equal(kept, SIGNAL[: len(kept)])
    return (sent - len(kept)) / FS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(3) as pool:
        lost = list(pool.map(lambda seed: seconds_lost(folder, seed), range(KILLS)))
    print(
        f"{len(lost)} of {KILLS} recordings opened and held the samples sent. "
        f"Lost: median {np.median(lost):.2f} s, at most {max(lost):.2f} s"
    )
