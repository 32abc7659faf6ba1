"""Running the detector, and comparing what it finds with the truth."""

import numpy as np

from ecgmon.algorithms.beats.detector import QrsDetector
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.tables import WAVE_HISTORY, Quality

FS = 250.0


def detect(samples, fs=FS):
    detector = QrsDetector(fs)
    return np.r_[detector.push(samples), detector.flush()]


def joined(parts):
    """The beats, the ticks and the wave of a run of pushes."""
    beats, ticks, waves = zip(*parts, strict=True)
    wave = np.hstack([wave.values[:, WAVE_HISTORY:] for wave in waves])
    return np.concatenate(beats), np.concatenate(ticks), wave


def find(samples, fs=FS, detector="default"):
    finder = BeatFinder(fs, 1 if samples.ndim == 1 else samples.shape[1], detector)
    return joined([finder.push(samples), finder.interrupt()])


def trusted_times(samples, fs=FS):
    beats = find(samples, fs)[0]
    return beats["t"][beats["trusted"]]


def ticks_between(samples, start, stop, fs=FS):
    ticks = find(samples, fs)[1]
    return ticks[(start <= ticks["at"]) & (ticks["at"] <= stop)]


def qualities(samples, start, stop, fs=FS):
    return set(map(Quality, ticks_between(samples, start, stop, fs)["quality"]))


def between(times, start, stop):
    return times[(times > start) & (times < stop)]


def assert_same_beats(found, true, start=-1.0, stop=np.inf, within=0.05):
    """No beat is missed and none is false from `start` to `stop`."""
    assert len(between(true, start, stop))
    for name, times, others in (("missed", true, found), ("false", found, true)):
        times = between(times, start, stop)
        alone = np.abs(times[:, None] - others).min(axis=1, initial=np.inf) > within
        assert not alone.any(), f"{name}: {times[alone].round(2)}"
