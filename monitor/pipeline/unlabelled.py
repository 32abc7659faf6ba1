"""Calls every beat normal."""

import numpy as np

from ecgmon.algorithms.tables import LABEL, Sensed, Table


class Labeller:
    def __init__(self, fs: float | None, leads: int) -> None:
        self.fs = fs

    def push(self, sensed: Sensed) -> Table:
        labels = np.zeros(len(sensed.beats), LABEL)
        for name in ("t", "at", "rr", "index", "known", "lead", "trusted", "usable"):
            labels[name] = sensed.beats[name]
        return labels
