"""Reading a live source in the background, and looking at what it has given."""

import os
import threading
import time

import numpy as np

from ecgmon.drivers.blocks import Gap, Intervals, Notice, Samples
from ecgmon.drivers.devices import DeviceOptions, open_device


def until(condition, seconds=30.0):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.003)
    return result


def samples_in(blocks):
    return np.concatenate([b.values for b in blocks if isinstance(b, Samples)] or [[]])


def intervals_in(blocks):
    return np.concatenate([[], *(b.rr_ms for b in blocks if isinstance(b, Intervals))])


def gaps_in(blocks):
    """The length of each run of gaps."""
    gaps, is_open = [], False
    for block in blocks:
        if isinstance(block, Gap):
            gaps.append(block.seconds + (gaps.pop() if is_open else 0))
        if isinstance(block, Gap | Samples | Intervals):
            is_open = isinstance(block, Gap)
    return gaps


def notices_in(blocks, name):
    return [dict(b.details) for b in blocks if isinstance(b, Notice) and b.name == name]


def resources():
    """The numbers of open descriptors and of threads."""
    return len(os.listdir("/dev/fd")), threading.active_count()  # noqa: PTH208


class Watch:
    """Opens a device as the monitor does, and collects its blocks until closed."""

    def __init__(self, spec, **options):
        self.reports, self.blocks = [], []
        self.source = open_device(spec, DeviceOptions(**options), report=self.reports.append)
        self.info = self.source.info
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for block in self.source.blocks():
            self.blocks.append(block)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.source.close()
        self._reader.join(10)
        assert not self._reader.is_alive()

    def samples(self, count):
        until(lambda: len(samples_in(self.blocks)) >= count)
        return samples_in(self.blocks)

    def intervals(self, count):
        until(lambda: len(intervals_in(self.blocks)) >= count)
        return intervals_in(self.blocks)

    def notices(self, name, count=1):
        until(lambda: len(notices_in(self.blocks, name)) >= count)
        return notices_in(self.blocks, name)
