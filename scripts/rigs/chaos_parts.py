"""The devices, sinks and notification targets of a chaos run."""

import socket
import struct
import threading
import time
from functools import cache

import numpy as np

from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render
from scripts.rigs.webhook import Webhook

FS, SECONDS = 125, 56
CALM = (*range(2, 12), *range(46, 52))  # the emergency is from 24 to 36 s
RAW = {"sync": "55 AB", "counter": "u16le", "format": "i16le", "samples": 25, "rate": FS}
_LAST_SAMPLE = 12_345
_EMERGENCIES = (rhythms.pause, rhythms.ventricular_fibrillation, rhythms.ventricular_tachycardia)


@cache
def _counts(emergency, bpm):
    story = rhythms.join(rhythms.sinus(24, bpm), emergency(12), rhythms.sinus(30, bpm))
    counts = np.rint(1000 * render(story, FS)[: SECONDS * FS]).astype("<i2")
    counts[-1] = _LAST_SAMPLE
    return counts.reshape(SECONDS, -1, RAW["samples"])


class Device:
    """A serial device behind a socket. It sends its first second as soon as it is opened."""

    def __init__(self, chance):
        self._counts = _counts(chance.choice(_EMERGENCIES), chance.choice([55, 70, 90]))
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(30)
        self.port, self.count = self._server.getsockname()[1], 0
        self._first = threading.Thread(target=self._begin)
        self._first.start()

    def _begin(self):
        self._link = self._server.accept()[0]
        self._send(0)

    def send(self, second):
        self._first.join()
        self._send(second)

    def _send(self, second):
        data = b""
        for samples in self._counts[second]:
            data += b"\x55\xab" + struct.pack("<H", self.count % 2**16) + samples.tobytes()
            self.count += 1
        self._link.sendall(data)

    def drop(self):
        self._link.close()
        self._link = self._server.accept()[0]

    def close(self):
        self._link.close()
        self._server.close()


class Breakable:
    """An open source that can be made to end, or to fail."""

    def __init__(self, source):
        self._source, self.info, self.close = source, source.info, source.close
        self._last = self._error = None

    def blocks(self):
        for block in self._source.blocks():
            yield block
            self._last = block.values[-1] if isinstance(block, Samples) else self._last
        if self._error:
            raise self._error

    def has_all(self):
        return self._last == _LAST_SAMPLE

    def end(self, error):
        self._error = error
        self._source.close()


class Witness:
    """A sink that notes when each high-priority alert went on."""

    def __init__(self):
        self.raised = {}

    def begin(self, info):
        pass

    def write(self, step):
        for alert in step.alerts:
            if (alert.state, alert.priority) == ("on", "high"):
                self.raised.setdefault(alert.name, []).append(time.monotonic())

    def close(self):
        pass


class Faulty:
    """A sink of which any call may fail."""

    def __init__(self, chance):
        self._chance, self._odds = chance, chance.choice([0.05, 0.5, 1.0])

    def begin(self, _=None):
        if self._chance.random() < self._odds:
            raise self._chance.choice([OSError, ValueError, MemoryError, KeyError])

    write = close = begin


class Targets(Webhook):
    """One always works, one refuses or hangs for a while, and one may never work at all."""

    def __init__(self, chance):
        super().__init__()
        self._outage = sorted([chance.uniform(0, 1), chance.uniform(0, 2)])
        self._hangs = chance.random() < 0.3
        paths = ["good", "shaky", *["dead"] * (chance.random() < 0.3)]
        self.urls = tuple(self.url + path for path in chance.sample(paths, len(paths)))
        self.refuses = self._refuses
        self.begin(0.0)

    def begin(self, seconds):
        self.began = time.monotonic()
        self._down, self._up = (self.began + seconds * share for share in self._outage)

    def _refuses(self, path, message):
        is_down = path == "/shaky" and self._down <= time.monotonic() < self._up
        if is_down and self._hangs:
            time.sleep(2.5)
        return is_down or path == "/dead"

    def compare(self, due):
        """`due` maps a line's start and a part of it to the times at which it should be sent.

        Returns what was lost or repeated, and each delay from when the target could take it.
        """
        wrong, delays = [], []
        for path in ("/good", "/shaky"):
            taken = [message for message in self.received if message["path"] == path]
            lines = [(m["at"], line) for m in taken for line in m["message"].splitlines()]
            for (start, part), times in due.items():
                came = [at for at, line in lines if line.startswith(start) and part in line]
                if len(came) != len(times):
                    wrong.append(f"{path}: {start}{part} came {len(came)} of {len(times)} times")
                for sent, at in zip(times, came, strict=False):
                    was_down = path == "/shaky" and at > self._up
                    delays.append(at - (max(sent, self._up) if was_down else sent))
        return wrong, delays
