"""Running the detector, and comparing what it finds with the truth."""

import numpy as np

from ecgmon.algorithms.beats.detector import QrsDetector
from ecgmon.algorithms.beats.finder import BeatFinder, FoundBeat, Frame

FS = 250.0


def detect(samples, fs=FS):
    detector = QrsDetector(fs)
    return np.r_[detector.push(samples), detector.flush()]


def find(samples, fs=FS):
    """The beats and the frames."""
    finder = BeatFinder(fs)
    findings = finder.push(samples) + finder.interrupt()
    return [[one for one in findings if isinstance(one, kind)] for kind in (FoundBeat, Frame)]


def trusted_times(samples, fs=FS):
    return np.array([beat.position / fs for beat in find(samples, fs)[0] if beat.trusted])


def frames_between(samples, start, stop, fs=FS):
    frames = [frame for frame in find(samples, fs)[1] if start <= frame.at / fs <= stop]
    assert frames
    return frames


def qualities(samples, start, stop, fs=FS):
    return {frame.quality for frame in frames_between(samples, start, stop, fs)}


def between(times, start, stop):
    return times[(times > start) & (times < stop)]


def assert_same_beats(found, true, start=-1.0, stop=np.inf, within=0.05):
    """No beat is missed and none is false from `start` to `stop`."""
    assert len(between(true, start, stop))
    for name, times, others in (("missed", true, found), ("false", found, true)):
        times = between(times, start, stop)
        alone = np.abs(times[:, None] - others).min(axis=1, initial=np.inf) > within
        assert not alone.any(), f"{name}: {times[alone].round(2)}"
