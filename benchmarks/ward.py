"""A ward of 1,000 streams of 130 Hz ECG in 73-sample packets, with metrics and alarms on.

python -m benchmarks.ward [STREAMS]
"""

import json
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import wfdb

from benchmarks.common import ECGMON
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render

FS, PACKET, PEOPLE = 130, 73, 20
WATCH_S = 30


def signal(seed):
    beats = rhythms.with_ectopy(rhythms.sinus(900, 60 + 2 * seed, seed=seed), seed=seed)
    return render(beats, FS, wander=0.1, seed=seed)


def write_ward(folder, signals, streams):
    for seed, values in enumerate(signals):
        options = {"fmt": ["16"], "adc_gain": [1000], "baseline": [0], "write_dir": folder}
        wfdb.wrsamp(f"p{seed}", FS, ["mV"], ["ECG"], p_signal=values[:, None], **options)
    people = [f'[people.bed{n}]\nsource = "p{n % PEOPLE}.hea"\n' for n in range(streams)]
    path = Path(folder, f"ward{streams}.toml")
    path.write_text("".join(people))
    return path


def whole_command(config, streams):
    """Returns the share of a core, the resident memory, and how far any stream fell behind."""
    command = [*ECGMON, "ward", "--config", config, "--jsonl", "-", "--events", "beat,alert"]
    offsets = {}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as ward:
        threading.Thread(target=note_offsets, args=(ward.stdout, offsets), daemon=True).start()
        while len(offsets) < streams and ward.poll() is None:
            time.sleep(0.1)
        time.sleep(15)
        process, marks = psutil.Process(ward.pid), {name: len(o) for name, o in offsets.items()}
        before = sum(process.cpu_times()[:2])
        time.sleep(WATCH_S)
        share, memory = (sum(process.cpu_times()[:2]) - before) / WATCH_S, process.memory_info().rss
        ward.kill()
    late = np.concatenate([np.array(o[marks[name] :]) - min(o) for name, o in offsets.items()])
    return share, memory, late.max()


def note_offsets(lines, offsets):
    for line in lines:
        if line.endswith(b"\n"):
            event = json.loads(line)
            offsets.setdefault(event["source"], []).append(time.monotonic() - event["at"])


def main(streams):
    signals = [signal(seed) for seed in range(PEOPLE)]
    with tempfile.TemporaryDirectory() as folder:
        _, base, _ = whole_command(write_ward(folder, signals, PEOPLE), PEOPLE)
        share, memory, late = whole_command(write_ward(folder, signals, streams), streams)
    print(
        f"ecgmon ward, {streams:,} files in real time: {100 * share:.0f} % of a core, "
        f"{memory / 1e6:.0f} MB in all, {(memory - base) / (streams - PEOPLE) / 1e6:.2f} MB for "
        f"each further stream, no beat over {late:.2f} s late (a packet lasts {PACKET / FS:.2f} s)"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
