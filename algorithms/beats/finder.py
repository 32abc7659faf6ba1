"""Beats with their trust and shape, and the state of the signal twice a second."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from ecgmon.algorithms.beats.quality import Quality
from ecgmon.algorithms.beats.state import A_BEAT, Singles
from ecgmon.algorithms.beats.stream import BeatStream, as_samples

__all__ = ["BeatFinder", "FoundBeat", "Frame", "Quality"]

_QUALITIES = tuple(Quality)


class FoundBeat(NamedTuple):
    """A beat. Like all times here, `at` and `position` count samples from the first ever pushed.

    Attributes
    ----------
    at : how many samples it took to know of the beat.
    position : of the R peak, between samples.
    trusted : false where noise or missing samples leave the beat or its neighbours in doubt.
    wide : the complex looks ventricular, paced or blocked.
    shape : 64 points at 128 Hz with R at index 48, low-passed at 37 Hz, in the input's unit and
        polarity. NaN where there was no signal.
    """

    at: int
    position: float
    trusted: bool
    wide: bool
    shape: Singles


class Frame(NamedTuple):
    """The verdict on the half second up to `at`. Every beat before `settled` has been reported.

    A `ventricular` rhythm may have any of the qualities up to NOISY, and overrides it.
    """

    at: int
    quality: Quality
    ventricular: bool
    settled: float


class BeatFinder:
    """The beats of `QrsDetector`, with all that a monitor must know about them."""

    def __init__(self, fs: float) -> None:
        self._stream = BeatStream(fs, monitoring=True)

    def push(self, samples: ArrayLike) -> list[FoundBeat | Frame]:
        """What these samples make known, in the order of `at`."""
        values, done = as_samples(samples), 0
        findings: list[FoundBeat | Frame] = []
        while done < len(values):
            done, count = self._stream.feed(values, done, len(values))
            findings += self._findings(count)
        return findings

    def interrupt(self) -> list[FoundBeat | Frame]:
        """The beats still undecided at a gap or the end. What has been learnt is kept."""
        return self._findings(self._stream.drain())

    def _findings(self, count: int) -> list[FoundBeat | Frame]:
        rows, shapes = self._stream.found[:count].tolist(), self._stream.shapes
        return [
            FoundBeat(at, position, trusted, wide, shapes[k].copy())
            if quality == A_BEAT
            else Frame(at, _QUALITIES[quality], wide, position)
            for k, (at, position, quality, trusted, wide) in enumerate(rows)
        ]
