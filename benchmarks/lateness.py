"""A ward of 200 healthy serial devices, whose monitor is frozen and starved again and again.

No alert and no gap may follow, since the devices never stop. Then one does, and must be noticed.

python -m benchmarks.lateness [DEVICES]
"""

import json
import random
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.common import ECGMON
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render

FS, SAMPLES = 125, 25
RAW = f'[raw]\nsync = "55 AB"\nformat = "i16le"\nsamples = {SAMPLES}\nrate = {FS}\n'
FREEZES_S = (1.5, 3, 5, 12, 6)


def serve(server, links):
    while True:
        links.append(server.accept()[0])


def send(links):
    rows = np.rint(1000 * render(rhythms.sinus(300, 70), FS)[: 1400 * SAMPLES]).reshape(-1, SAMPLES)
    began = time.monotonic()
    for number in count():
        time.sleep(max(0.0, began + number * SAMPLES / FS - time.monotonic()))
        frame = b"\x55\xab" + struct.pack(f"<{SAMPLES}h", *rows[number].astype(int))
        for link in list(links):
            with suppress(OSError):  # the monitor has ended
                link.send(frame)


def starve(ward):
    chance = random.Random(0)
    for freeze_s in FREEZES_S:
        for seconds in (freeze_s, *(chance.uniform(0.2, 0.9) for _ in range(6))):
            ward.send_signal(signal.SIGSTOP)
            time.sleep(seconds)
            ward.send_signal(signal.SIGCONT)
            time.sleep(0.05)  # too short for all of its threads to run
        time.sleep(4)


def main(devices):
    links, events = [], []
    server = socket.create_server(("127.0.0.1", 0), backlog=devices)
    threading.Thread(target=serve, args=(server, links), daemon=True).start()
    threading.Thread(target=send, args=(links,), daemon=True).start()
    url = f"serial:socket://127.0.0.1:{server.getsockname()[1]}"
    people = "".join(f'[people.bed{n}]\nsource = "{url}/{n}"\n' for n in range(devices))
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "ward.toml")).write_text(RAW + people)
        flags = ["--protocol", "raw", "--no-record", "--jsonl", "-", "--events", "alert,status"]
        command = [*ECGMON, "ward", "--config", config, *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as ward:
            read = threading.Thread(target=lambda: events.extend(map(json.loads, ward.stdout)))
            read.start()
            while sum(event["name"] == "start" for event in events) < devices:
                time.sleep(0.2)
            time.sleep(5)
            starve(ward)
            names = Counter(event["name"] for event in events if event.get("state") != "off")
            silenced, before, link = time.monotonic(), len(events), links.pop()
            while not any(event["name"] == "no_data" for event in events[before:]):
                time.sleep(0.02)
            noticed = time.monotonic() - silenced
            links.clear()
            ward.terminate()
            read.join()
            link.close()
    print(f"{devices} devices, {sum(FREEZES_S):g} s of freezes and 30 stutters: {dict(names)}")
    print(f"a device that then fell silent raised no_data after {noticed:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
