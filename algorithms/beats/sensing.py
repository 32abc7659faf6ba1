"""The first stage of the engine: from samples to beats, ticks and the wave."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.beats.classic import CLASSIC
from ecgmon.algorithms.beats.filters import resampling_table
from ecgmon.algorithms.beats.intake import prepare_intakes
from ecgmon.algorithms.beats.network import load_networks
from ecgmon.algorithms.beats.state import FINDER, LEAD, RATE, REFRACTORY
from ecgmon.algorithms.beats.stream import run
from ecgmon.algorithms.beats.timeline import prepare_timeline
from ecgmon.algorithms.beats.workspace import workspace_type
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import BEAT, TICK, WAVE_HISTORY, Sensed, Table, Wave

DETECTORS = ("default", "classic")
LOWEST_FS, HIGHEST_FS = 50.0, 2048.0
MOST_LEADS = 32  # a tick has a bit for each
_RATE_TOLERANCE = 0.02  # a device's measured rate may stray past the nominal limits
_RETUNE_RATIO = 0.08  # the filters serve rates this close to their own
_MOST_WAITING = 2 * RATE  # points whose beats and wave may be owed from earlier pushes
_WORKSPACE = workspace_type()


class BeatFinder:
    """Finds the beats in one or more leads, and judges the signal twice a second.

    The "classic" detector reads the first lead alone. `weights` names a file of other networks.
    """

    def __init__(
        self, fs: float, leads: int = 1, detector: str = "default", weights: str | None = None
    ) -> None:
        if not LOWEST_FS * (1 - _RATE_TOLERANCE) <= fs <= HIGHEST_FS * (1 + _RATE_TOLERANCE):
            raise ValueError(f"fs must be from {LOWEST_FS:g} to {HIGHEST_FS:g} Hz, not {fs}")
        if not 1 <= leads <= MOST_LEADS:
            raise ValueError(f"leads must be from 1 to {MOST_LEADS}, not {leads}")
        if detector not in DETECTORS:
            raise ValueError(f"detector must be {' or '.join(DETECTORS)}, not {detector!r}")
        self.fs, self.leads, self.detector, self.weights = float(fs), leads, detector, weights
        self.now = 0.0  # the time after the last sample
        self._finder, self._leads = np.zeros(1, FINDER), np.zeros(leads, LEAD)
        self._classic = np.zeros(int(detector == "classic"), CLASSIC)
        self._raw = prepare_intakes(self._leads["intake"], self.fs)
        prepare_timeline(self._finder["timeline"], self.fs)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        # Numba knows a type at once by its identity, and only slowly by its many fields.
        self.__dict__.update(saved)
        for name, dtype in (("_finder", FINDER), ("_leads", LEAD), ("_classic", CLASSIC)):
            setattr(self, name, saved[name].copy().view(dtype))
        self._raw = saved["_raw"].copy()

    def push(self, samples: ArrayLike, device_off: bool = False) -> Sensed:
        """What these samples make known. Their shape is (n, leads), or (n,) for one lead."""
        values = np.asarray(samples, np.float64)
        if values.shape[1:] != (self.leads,) and (values.ndim, self.leads) != (1, 1):
            wanted = "one lead" if self.leads == 1 else f"{self.leads} leads"
            raise ValueError(f"expected the samples of {wanted}, not the shape {values.shape}")
        values = values.T if values.ndim == 2 else values[None]
        # The kernel is compiled for one kind of array.
        return self._run(values if values.flags.carray else values.copy(), device_off, False)

    def interrupt(self, device_off: bool = False) -> Sensed:
        """Settle the pending beats, at a gap or the end. What has been learnt is kept."""
        return self._run(np.empty((self.leads, 0)), device_off, True)

    def resume(self, t: float) -> None:
        """The next sample is at time `t`. For the start, and after `interrupt`."""
        timeline, self.now = self._finder["timeline"], float(t)
        anchor = (self._position(), self.now, timeline["anchor"]["fs"][0])
        timeline["anchor"] = timeline["earlier_anchor"] = anchor

    def serves(self, fs: float) -> bool:
        """Whether `set_rate` can follow to this rate."""
        return abs(fs / self.fs - 1) <= _RETUNE_RATIO

    def set_rate(self, fs: float) -> None:
        """Later samples last 1/fs. Beats not yet reported keep the rate that they came at."""
        timeline = self._finder["timeline"]
        timeline["earlier_anchor"] = timeline["anchor"]
        timeline["anchor"] = (self._position(), self.now, fs)

    def _position(self) -> int:
        return int(self._leads["intake"]["count"][0])

    def _networks_and_workspace(self) -> tuple[Table, Table]:
        return load_networks(self.weights), np.empty(1, _WORKSPACE)

    def _run(self, values: Floats, device_off: bool, drain: bool) -> Sensed:
        points = int(values.shape[1] / self.fs * RATE * 1.0001) + _MOST_WAITING
        beats, ticks = np.zeros(points // REFRACTORY, BEAT), np.zeros(2 * points // RATE, TICK)
        wave = np.empty(self.leads * (WAVE_HISTORY + points), np.float32)
        n_beats, n_ticks, width, first, self.now = run(
            self._finder,
            self._leads,
            self._classic,
            self._raw,
            resampling_table(self.fs),
            *self._networks_and_workspace(),
            values,
            bool(device_off),
            drain,
            beats,
            ticks,
            wave,
        )
        rows = wave[: self.leads * width].reshape(self.leads, width)
        return Sensed(beats[:n_beats], ticks[:n_ticks], Wave(rows, first))
