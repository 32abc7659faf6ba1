"""Feeds samples through the filters to the decisions, in blocks of bounded size."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.beats.cues import NO_ODDS
from ecgmon.algorithms.beats.decisions import scan
from ecgmon.algorithms.beats.filters import (
    CUTOFF_HZ,
    cutoff_hz,
    extend_envelope,
    filter_reach,
    resample,
    resampling_step,
    resampling_table,
)
from ecgmon.algorithms.beats.network import fitted_networks
from ecgmon.algorithms.beats.quality import close_frame, inspect
from ecgmon.algorithms.beats.state import (
    BLOCK,
    BUFFER,
    FOUND,
    FOUND_PER_BLOCK,
    HISTORY,
    LONG_AGO,
    RATE,
    REVIEW_WAIT,
    STATE,
    Record,
    Records,
    Singles,
    entry,
    inner,
)
from ecgmon.algorithms.beats.vectors import copy
from ecgmon.algorithms.kernel import Floats

LOWEST_FS, HIGHEST_FS = 50.0, 2048.0
_RATE_TOLERANCE = 0.02  # a device's measured rate may stray past the nominal limits
LARGEST_SAMPLE = 1e15  # beyond this, squares overflow single precision: treated like NaN
_RAW_HISTORY = 56  # indices; a peak's first look reaches this far into the input
_BRIDGE = 3.0  # holes of up to this many indices (23 ms) are bridged without a mark


def as_samples(samples: ArrayLike) -> Floats:
    """The one array type that the kernels are compiled for."""
    values = np.ascontiguousarray(samples, np.float64)
    if values.ndim != 1:
        raise ValueError(f"expected the samples of one lead, not an array of shape {values.shape}")
    return values if values.flags.writeable and values.flags.aligned else values.copy()


class BeatStream:
    """The state of one lead's detection. After each call, `found[:n]` holds its n new findings."""

    def __init__(self, fs: float, *, monitoring: bool) -> None:
        if not LOWEST_FS * (1 - _RATE_TOLERANCE) <= fs <= HIGHEST_FS * (1 + _RATE_TOLERANCE):
            raise ValueError(f"fs must be from {LOWEST_FS:g} to {HIGHEST_FS:g} Hz, not {fs}")
        self.fs = fs = float(fs)
        self.state = state = np.zeros(1, STATE)
        state["step"], state["reach"] = resampling_step(fs), filter_reach(fs)
        state["bandwidth"], state["monitoring"] = cutoff_hz(fs) / CUTOFF_HZ, monitoring
        state["frame_end"] = math.ceil(fs / 2)
        state["rr"] = state["last_rr"] = state["earlier_rr"] = state["sure_rr"] = 0.8 * RATE
        state["raw_kept"] = kept = filter_reach(fs) + math.ceil(_RAW_HISTORY * fs / RATE)
        self._attach()
        room = math.ceil(BLOCK * fs / RATE) + kept + 2 * self._table.shape[1] + 1
        self._raw = np.zeros(room, np.float32)

    def _attach(self) -> None:
        self._table, self.networks = resampling_table(self.fs), fitted_networks()
        self.found, self.shapes = self.state["found"][0], self.state["shapes"][0]

    def __getstate__(self) -> dict[str, Any]:
        return {"fs": self.fs, "state": self.state.tobytes(), "raw": self._raw}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self.fs, self._raw = saved["fs"], saved["raw"].copy()
        self.state = np.frombuffer(bytearray(saved["state"]), STATE)
        self._attach()

    def feed(self, samples: Floats, start: int, stop: int) -> tuple[int, int]:
        """Take `samples[start:stop]`, or as many as leave room for their findings.

        Returns where it stopped, and the number of findings.
        """
        return _feed(self.state, self._raw, self._table, self.networks, samples, start, stop)

    def drain(self) -> int:
        """Decide every waiting peak, and restart at the next sample. Returns the beats' number."""
        return self.feed(_NOTHING, 0, _DRAIN)[1]


_NOTHING = np.empty(0)
_DRAIN = -1  # as `stop`; a second entry point would compile everything twice


@entry
def _feed(
    states: Records,
    raw: Singles,
    table: Singles,
    networks: Records,
    samples: Floats,
    start: int,
    stop: int,
) -> tuple[int, int]:
    state = states[0]
    state.n_found = 0
    if stop == _DRAIN and state.running:
        _hold(state, raw, int(REVIEW_WAIT * state.step) + 2 * state.reach + 1)
        _advance(state, raw, table, networks)
        state.running = False
    block = int((BLOCK - 1) * state.step)
    while start < stop and state.n_found <= FOUND - FOUND_PER_BLOCK:
        if not state.running:
            _restart(state, raw)
        if state.monitoring:
            block = state.frame_end - state.count
        taken = _take(state, raw, samples[start : min(stop, start + block)])
        _advance(state, raw, table, networks)
        if state.monitoring:
            if state.missing == 0:
                inspect(state, samples[start : start + taken])
            if state.count == state.frame_end:
                close_frame(state, raw, networks)
        start += taken
    return start, state.n_found


@inner
def _restart(state: Record, raw: Singles) -> None:
    """Begin as if the signal had always stood at the level of its next valid sample."""
    state.running, state.origin = True, state.count
    state.held, state.missing = 0.0, 1 << 40
    state.hole_start = state.hole_end = state.count
    state.raw_first, state.raw_size = -state.raw_kept, 0
    _hold(state, raw, state.raw_kept)
    state.end = -int(state.reach / state.step)
    state.first = state.end - HISTORY
    for i in range(HISTORY):
        state.signal[i] = state.band[i] = state.slope[i] = state.envelope[i] = 0.0
    state.first_peak = state.n_decided = state.n_peaks
    state.last_r = state.sure_r = state.near_miss = state.upset = LONG_AGO
    state.last_odds, state.passed_odds = 0.0, NO_ODDS


@inner
def _hold(state: Record, raw: Singles, count: int) -> None:
    for i in range(state.raw_size, state.raw_size + count):
        raw[i] = state.held
    state.raw_size += count


@inner
def _run_length(samples: Floats, valid: bool) -> int:
    """How many samples at the front are all valid, or all invalid."""
    others = 0
    for i in range(len(samples)):  # counting vectorises, where searching would not
        others += (abs(samples[i]) < LARGEST_SAMPLE) != valid
    if others:
        for i in range(len(samples)):
            if (abs(samples[i]) < LARGEST_SAMPLE) != valid:
                return i
    return len(samples)


@inner
def _take(state: Record, raw: Singles, samples: Floats) -> int:
    """Move one run of valid or of invalid samples to the raw buffer; return its length."""
    valid = abs(samples[0]) < LARGEST_SAMPLE
    count, bridge = _run_length(samples, valid), int(_BRIDGE * state.step)
    if valid:
        if state.missing > bridge:  # carry on from the held level, so that no step is seen
            state.shift = state.held - samples[0]
        shift, target = state.shift, raw[state.raw_size :]
        for i in range(count):
            target[i] = samples[i] + shift
        state.held, state.missing = samples[count - 1] + shift, 0
        state.raw_size += count
    else:
        if state.missing < bridge:  # a hole is marked at the same sample in any chunking
            count = min(count, bridge - state.missing)
        elif state.missing == bridge:
            state.hole_start = state.count - bridge
        state.missing += count
        if state.missing > bridge:
            state.hole_end = state.count + count
        _hold(state, raw, count)
    state.count += count
    return count


@inner
def _advance(state: Record, raw: Singles, table: Singles, networks: Records) -> None:
    if state.end - state.first > BUFFER - BLOCK:
        spent = state.end - state.first - HISTORY
        for buffer in (state.signal[:], state.band[:], state.slope[:], state.envelope[:]):
            copy(buffer, spent, buffer, HISTORY)
        state.first += spent
    since = state.end
    resample(state, raw, table)
    extend_envelope(state, since)
    scan(state, raw, networks, since)
    spent = state.raw_size - state.raw_kept
    copy(raw, spent, raw, state.raw_kept)
    state.raw_first += spent
    state.raw_size -= spent
