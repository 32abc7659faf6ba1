"""An experiment, to be run in a network namespace: it streams an ECG and listens to ecgmon."""

import json
import subprocess
import sys
import threading
import time

import numpy as np
import pylsl

from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render

FS, CHUNK, HOLE = 250, 25, (8.0, 9.0)
ECGMON = [sys.executable, "-m", "ecgmon.monitor"]


def amplifier():
    info = pylsl.StreamInfo("amp", "ECG", 2, FS, "float32", "amp")
    channels = info.desc().append_child("channels")
    for label in ("Resp", "ECG"):
        channel = channels.append_child("channel")
        channel.append_child_value("label", label).append_child_value("unit", "microvolts")
    return pylsl.StreamOutlet(info)


def main():
    outlet, beats = amplifier(), rhythms.sinus(200, 70)
    markers = pylsl.StreamOutlet(pylsl.StreamInfo("task", "Markers", 1, 0, "string", "task"))
    scan = subprocess.run([*ECGMON, "scan", "--seconds", "0.1", "--json"], capture_output=True)
    words = ["live", "lsl", "--no-record", "--lsl-out", "heart", "--jsonl", "-", "--duration", "22"]
    monitor = subprocess.Popen([*ECGMON, *words], stdout=subprocess.PIPE, text=True)
    outlet.wait_for_consumers(200)
    heard, began = [], pylsl.local_clock()
    threading.Thread(target=listen, args=[heard], daemon=True).start()
    values = np.column_stack([np.zeros(200 * FS), 1000 * render(beats, FS, seconds=200)])
    for first in range(0, len(values), CHUNK):
        t = first / FS
        time.sleep(max(began + t + CHUNK / FS - pylsl.local_clock(), 0))
        if monitor.poll() is not None:
            break
        if t == 5:
            markers.push_sample(["stand up"], began + 5.5)
        if t == 13:  # the amplifier's program is started again
            outlet = None
            outlet = amplifier()
        if not HOLE[0] <= t < HOLE[1]:
            outlet.push_chunk(values[first : first + CHUNK].tolist(), began + t + (CHUNK - 1) / FS)
    events = [json.loads(line) for line in monitor.communicate()[0].splitlines()]
    result = {"began": began, "beats": beats.times.tolist(), "heard": heard, "events": events}
    print(json.dumps(result | {"scan": scan.stdout.decode()}))


def listen(heard):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "heart-beats")[0])
    while True:
        heard.append(inlet.pull_sample()[1])


if __name__ == "__main__":
    main()
