"""The log-odds of AF for each beat of a stream, from its intervals and, if known, its shapes."""

import numpy as np

from ecgmon.algorithms.rhythm.intervals import HISTORY, N_FEATURES, describe_interval
from ecgmon.algorithms.rhythm.network import Committee, Singles
from ecgmon.algorithms.rhythm.shapes import (
    N_WAVEFORM_FEATURES,
    add_timing,
    describe_shape,
    new_shape_memory,
)

# Noise hides P waves too, so their absence must never outweigh a regular rhythm.
_MOST_ADDED = np.float32(2)


class Judge:
    """One committee reads the intervals, and a second corrects it from the waveform.

    `odds[k]` is for the beat k beats ago, and `beats` counts those that have been read.
    """

    def __init__(self, member: int | None = None) -> None:
        self._intervals = Committee("interval_network", member)
        self._waveform = Committee("waveform_network", member)
        self._history = np.zeros(HISTORY)
        self._shapes = new_shape_memory()
        self._timing = np.zeros(N_FEATURES, np.float32)
        self._looks = np.zeros(N_WAVEFORM_FEATURES, np.float32)
        self.odds = self._intervals.odds
        self.beats = 0

    def read(self, rr_ms: float, after_break: bool, shape: Singles | None) -> None:
        """Take an interval, and the shape of the beat that ends it."""
        self.beats += 1
        describe_interval(self._history, rr_ms, after_break, self._timing)
        self._intervals.push(self._timing)
        self.odds = self._intervals.odds
        if shape is not None:
            describe_shape(self._shapes, shape, self._looks)
            add_timing(self._timing, self.odds, self._looks)
            self._waveform.push(self._looks)
            self.odds = self.odds + np.minimum(self._waveform.odds, _MOST_ADDED)
