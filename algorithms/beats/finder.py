"""Beats with their trust and shape, and the state of the signal twice a second."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgmon.algorithms.beats.stream import BeatStream, as_samples


class Quality(IntEnum):
    GOOD = 0
    LEARNING = 1
    QUIET = 2
    NOISY = 3
    FLAT = 4
    SATURATED = 5
    INVALID = 6


class FoundBeat(NamedTuple):
    at: int
    position: float
    trusted: bool
    wide: bool
    shape: NDArray[np.float32]


class Frame(NamedTuple):
    at: int
    quality: Quality
    ventricular: bool
    settled: float


class BeatFinder:
    def __init__(self, fs: float) -> None:
        self._stream = BeatStream(fs, shapes=True)
        self._count, self._frames, self._last = 0, 1, 0.0

    def push(self, samples: ArrayLike) -> list[FoundBeat | Frame]:
        values, done, fs = as_samples(samples), 0, self._stream.fs
        results: list[FoundBeat | Frame] = []
        while done < len(values):
            due = math.ceil(self._frames * fs / 2)
            start = done
            done, count = self._stream.feed(
                values, done, min(len(values), done + due - self._count)
            )
            self._count += done - start
            results += self._beats(count)
            if self._count == due:
                self._frames += 1
                quality = Quality.GOOD if due - self._last < 2.5 * fs else Quality.QUIET
                if math.isnan(values[done - 1]):
                    quality = Quality.INVALID
                results.append(Frame(due, quality, False, due - 1.35 * fs))
        return results

    def interrupt(self) -> list[FoundBeat | Frame]:
        return [*self._beats(self._stream.drain())]

    def _beats(self, count: int) -> list[FoundBeat]:
        beats = []
        for k, (at, position, *_) in enumerate(self._stream.found[:count].tolist()):
            beats.append(FoundBeat(at, position, True, False, self._stream.shapes[k].copy()))
            self._last = position
        return beats
