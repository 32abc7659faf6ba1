"""Causal detection of atrial fibrillation from trusted, uncorrected beats."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from ecgmon.algorithms.rhythm.evidence import Verdict, brief_burden_pct, new_evidence, verdict_of
from ecgmon.algorithms.rhythm.lstm import LAYERS
from ecgmon.algorithms.rhythm.stream import LEAD, SCRATCH, STATE, follow
from ecgmon.algorithms.tables import (
    AF_CHANGE,
    LABEL,
    NO_WAVE,
    RHYTHM,
    TICK,
    Table,
    Wave,
    no_rows,
    record,
)

__all__ = ["AfDetector", "Verdict"]

WEIGHTS = Path(__file__).with_name("networks.npz")
NETWORKS = ("timing", "waveform")

_NO_RHYTHM, _NO_CHANGES = no_rows(RHYTHM), no_rows(AF_CHANGE)
_CACHE_LINE = 64


class AfDetector:
    """Takes labelled beats, and says when episodes of at least `min_episode_s` begin and end.

    An interval is weighed 11 beats late, with hindsight, or as soon as usable beats cease. An
    episode outlasts a loss of signal of up to a minute. `weights` names another weights file.
    """

    def __init__(
        self, min_episode_s: float = 30.0, leads: int = 1, weights: Path | str | None = None
    ) -> None:
        self._weights = None if weights is None else str(weights)
        self._leads = np.zeros(leads, LEAD)
        self._state = np.zeros(1, STATE)
        self._state["evidence"] = new_evidence(min_episode_s)
        self._state["last_beat"] = self._state["last_interval"] = -math.inf
        self._state["likelihood"] = self._state["burden_pct"] = math.nan

    @property
    def active(self) -> bool:
        """Whether an episode is going on."""
        return bool(self._state["evidence"]["active"][0])

    @property
    def likelihood(self) -> float:
        """Of AF at the latest beat, from 0 to 1. NaN at first, and without usable beats."""
        return float(self._state["likelihood"].item())

    @property
    def burden_pct(self) -> float:
        """The share of the analysed time that lay in episodes.

        Once finished, it agrees with the verdict: NaN if unreadable, and for AF too short to
        make an episode, the share of the time that looked like AF.
        """
        return float(self._state["burden_pct"].item())

    def push(self, labels: Table, ticks: Table, wave: Wave) -> tuple[Table, Table]:
        """A row of RHYTHM for each label, and the AF_CHANGE rows that this block brings."""
        if not len(labels) and not len(ticks):
            return _NO_RHYTHM, _NO_CHANGES
        rhythm = np.zeros(len(labels), RHYTHM)
        changes = np.zeros(2 * len(labels) + 3, AF_CHANGE)  # every onset takes an interval
        networks = _networks(self._weights)
        count = follow(self._state, self._leads, networks, labels, ticks, *wave, rhythm, changes)
        return rhythm, changes[:count].copy() if count else _NO_CHANGES

    def finish(self, at: float) -> Table:
        """End the input. An open episode ends, as does one that the last beats complete."""
        never_more = np.zeros(1, TICK)
        never_more["at"], never_more["settled"] = at, math.inf
        _, changes = self.push(no_rows(LABEL), never_more, NO_WAVE)
        evidence = self._state["evidence"][0]
        if not evidence["episodes"]:
            self._state["burden_pct"] = brief_burden_pct(evidence)
        return changes

    def verdict(self) -> Verdict:
        """After `finish`: `af` if the record holds an episode, or looks like AF as a whole."""
        return verdict_of(self._state["evidence"][0])


@cache
def _networks(weights: str | None) -> Table:
    """The weights and scratch space that all detectors share. Kernels hold the GIL."""
    with np.load(weights or WEIGHTS) as file:
        layers = {net: {name: file[f"{net}_{name}"] for name in LAYERS} for net in NETWORKS}
    fields = {
        net: record(**{name: ("f4", layer.shape) for name, layer in layers[net].items()})
        for net in NETWORKS
    }
    dtype = record(timing=fields["timing"], scratch=SCRATCH, waveform=fields["waveform"])
    space = np.zeros(dtype.itemsize + _CACHE_LINE, np.uint8)
    networks: Table = space[-space.ctypes.data % _CACHE_LINE :][: dtype.itemsize].view(dtype)
    for net in NETWORKS:
        for name, layer in layers[net].items():
            networks[net][name] = layer
    return networks
