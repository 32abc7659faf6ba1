"""The stage that gives each beat its label."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from ecgmon.algorithms.labels.cues import CONTEXT, LOOK
from ecgmon.algorithms.labels.network import read_weights
from ecgmon.algorithms.labels.state import LEAD, LEAD_WORK, STATE, WORK
from ecgmon.algorithms.labels.stream import label_beats
from ecgmon.algorithms.tables import LABEL, Sensed, Table, no_rows


class Labeller:
    """Labels each beat when the next one comes, and within 2 s in any case.

    Parameters
    ----------
    fs : the sample rate, or None for intervals. Labels do not depend on it.
    leads : how many leads the wave has.
    weights : a file to use in place of the shipped weights.
    """

    def __init__(self, fs: float | None, leads: int = 1, weights: Path | str | None = None) -> None:
        self.fs = fs
        self.weights = None if weights is None else str(weights)
        self.state = np.zeros(1, STATE)
        self.state["last_at"] = -math.inf
        self.leads = np.zeros(leads, LEAD)

    def push(self, sensed: Sensed) -> Table:
        """The rows of LABEL that these beats and ticks settle."""
        if not len(sensed.beats) and not len(sensed.ticks):
            return no_rows(LABEL)
        return self._push(sensed, *_scratch(len(self.leads))[2:])

    def push_with_cues(self, sensed: Sensed) -> tuple[Table, Table, Table]:
        """The labels, and for each its CONTEXT and its LOOK on every lead, to fit a network on.

        A routine beat, on which the network was not asked, has an `unrest` of 0.
        """
        rows = len(sensed.beats) + 1
        context, looks = np.zeros(rows, CONTEXT), np.zeros((rows, len(self.leads)), LOOK)
        labels = self._push(sensed, context, looks)
        return labels, context[: len(labels)], looks[: len(labels)]

    def _push(self, sensed: Sensed, context: Table, looks: Table) -> Table:
        beats, ticks, (wave, first) = sensed
        if len(wave) and len(wave) != len(self.leads):
            raise ValueError(f"expected a wave of {len(self.leads)} leads, not {len(wave)}")
        labels = np.zeros(len(beats) + 1, LABEL)
        rooms, work = _scratch(len(self.leads))[:2]
        count = label_beats(
            self.state, self.leads, rooms, work, read_weights(self.weights),
            beats, ticks, wave, first, context, looks, labels,
        )  # fmt: skip
        return labels[:count]


@cache
def _scratch(leads: int) -> tuple[Table, Table, Table, Table]:
    """Shared by all labellers, which is safe because the kernel holds the interpreter's lock."""
    cues = np.zeros(1, CONTEXT), np.zeros((1, leads), LOOK)
    return np.zeros(leads, LEAD_WORK), np.zeros(1, WORK), *cues
