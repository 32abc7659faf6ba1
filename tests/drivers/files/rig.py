"""Known signals, and a file's whole reading."""

from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Gap, Intervals, Notice, Samples
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import SourceInfo

START = datetime(2025, 3, 14, 9, 26, 53)
UNIX = 1741944413  # START, were it UTC
WAVES = ((-0.16, 0.025, 0.12), (0, 0.011, 1.1), (0.028, 0.01, -0.3), (0.26, 0.05, 0.3))


def intervals(count=300, seed=0):
    """Whole ms on either side of 1,000, with breathing."""
    rng = np.random.default_rng(seed)
    drift = np.convolve(rng.normal(0, 6, count + 19), np.ones(20), "valid")
    return (960 + drift + 45 * np.sin(np.arange(count) * 1.4) + rng.normal(0, 9, count)).round()


def ecg(fs, count=3000, seed=0):
    """Whole µV."""
    t = np.arange(count) / fs
    beats = np.cumsum(intervals(int(t[-1]) + 20, seed)) / 1000 - 0.6
    since = t - beats[np.searchsorted(beats, t - 0.55)]
    mv = sum(height * np.exp(-(((since - at) / width) ** 2) / 2) for at, width, height in WAVES)
    return (1000 * mv - 90 + np.random.default_rng(seed).normal(0, 12, count)).round()


def moment(seconds):
    return START + timedelta(seconds=float(seconds))


@dataclass
class Result:
    info: SourceInfo
    blocks: list

    @property
    def values(self):
        """The first lead, or the intervals."""
        data = [b for b in self.blocks if isinstance(b, Samples | Intervals)]
        return np.concatenate(
            [b.by_lead[:, 0] if isinstance(b, Samples) else b.rr_ms for b in data] or [[]]
        )

    @property
    def leads(self):
        return np.concatenate([b.values for b in self.blocks if isinstance(b, Samples)])

    @property
    def gaps(self):
        """Each as the number of values before it, and its seconds."""
        found, count = [], 0
        for block in self.blocks:
            count += len(getattr(block, "values", getattr(block, "rr_ms", ())))
            if isinstance(block, Gap) and block.reason != LEAD_IN:
                found.append((count, block.seconds))
        return found

    def placed(self, name):
        """The details of each such notice, after the number of values before it."""
        found, count = [], 0
        for block in self.blocks:
            count += len(getattr(block, "values", getattr(block, "rr_ms", ())))
            if isinstance(block, Notice) and block.name == name:
                found.append((count, block.details))
        return found

    def notices(self, name, detail):
        return [b.details[detail] for b in self.blocks if isinstance(b, Notice) and b.name == name]

    @property
    def warnings(self):
        return self.notices("warning", "message")

    @property
    def markers(self):
        return self.notices("marker", "label")


def read(path, **options):
    with closing(open_file(path, ReadOptions(**options))) as source:
        return Result(source.info, list(source.blocks()))


def read_bytes(folder, data, **options):
    """Read text or bytes from a file whose name says nothing."""
    path = folder / "recording"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return read(path, **options)


def table(header, rows):
    return header + "\n" * bool(header) + "".join(f"{row}\n" for row in rows)
