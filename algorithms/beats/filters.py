"""From the input to the Pan–Tompkins envelope.

Every filter is finite and symmetric. Its delay is therefore exact and is taken out of the
indices, and no disturbance outlasts the filter's length.
"""

import math
from functools import lru_cache

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.lanes import LANES, dot_lanes
from ecgmon.algorithms.beats.state import RATE
from ecgmon.algorithms.beats.vectors import at
from ecgmon.algorithms.tables import Row, Singles

CUTOFF_HZ = 37.0  # half amplitude; 50 Hz and above is stopped
_TRANSITION_HZ = 11.0
_LOWEST_CUTOFF_HZ = 22.0
_REACH_S = 0.07
_KAISER_BETA = 5.0
_PHASES_A_SECOND = 8192
_FRACTION_BITS = 24  # of a position in fixed point, which leaves room for 8 years at 2,048 Hz
_ONE = 1 << _FRACTION_BITS
_CACHE_LINE = 64

_BAND_REACH = 6
_WINDOW_REACH = 5
ENVELOPE_DELAY = _BAND_REACH + 1 + _WINDOW_REACH


def cutoff_hz(fs: float) -> float:
    """The low-pass edge: lower where the rate is low or folds mains hum down towards it."""
    cutoff = min(CUTOFF_HZ, 0.45 * fs)
    for mains in (50.0, 60.0):
        below_hum = abs(mains - fs * round(mains / fs)) - _TRANSITION_HZ
        if below_hum >= _LOWEST_CUTOFF_HZ:
            cutoff = min(cutoff, below_hum)
    return cutoff


def resampling_step(fs: float) -> float:
    """Input samples for each output, exact in fixed point."""
    return round(fs / RATE * _ONE) / _ONE


def filter_reach(fs: float) -> int:
    """Input samples that the resampler needs on either side of an output."""
    return math.ceil(_REACH_S * fs)


@lru_cache(maxsize=1024)
def resampling_table(fs: float) -> Singles:
    """A Kaiser-windowed sinc for each fraction of a sample at which an output can fall."""
    reach, phases = filter_reach(fs), math.ceil(_PHASES_A_SECOND / fs)
    offsets = np.arange(1 - reach, reach + 1) - (np.arange(phases)[:, None] + 0.5) / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (offsets / reach) ** 2))
    taps = np.sinc(2 * cutoff_hz(fs) / fs * offsets) * window
    size = phases * math.ceil(2 * reach / LANES) * LANES
    room = np.zeros(size + _CACHE_LINE, np.float32)
    table = room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][:size].reshape(phases, -1)
    table[:, : 2 * reach] = taps / taps.sum(axis=1, keepdims=True)
    return table


def _band_taps() -> Singles:
    """A narrow bell less a broad one: half amplitude at about 7 and 30 Hz."""
    seconds = np.arange(-_BAND_REACH, _BAND_REACH + 1) / RATE
    narrow, broad = (np.exp(-0.5 * (seconds / width) ** 2) for width in (0.0075, 0.028))
    return np.asarray(narrow / narrow.sum() - broad / broad.sum(), np.float32)


_BAND = _band_taps()
_WINDOW = np.hanning(2 * _WINDOW_REACH + 5)[2:-2].astype(np.float32)


@inner
def points_before(intake: Row, position: int) -> int:
    """How many points fall before a position."""
    step = int(intake.step * _ONE)
    return int(((position - intake.origin) * _ONE + step - 1) // step)


@inner
def resample(lead: Row, raw: Singles, table: Singles) -> None:
    """Extend the signal as far as the raw buffer allows."""
    intake, traces = lead.intake, lead.traces
    step, first, signal = int(intake.step * _ONE), traces.first, traces.signal
    limit = intake.origin + intake.raw_first + intake.raw_size - intake.reach
    behind = intake.raw_first + intake.reach - 1
    end, (phases, taps) = max(traces.end, points_before(intake, limit)), table.shape
    for index in range(traces.end, end):
        position = index * step
        start = (position >> _FRACTION_BITS) - behind
        row = (position & (_ONE - 1)) * phases >> _FRACTION_BITS
        signal[np.uint64(index - first)] = dot_lanes(raw, start, table, row * taps, taps // LANES)
    traces.end = end


@inner
def extend_envelope(traces: Row, since: int, slope: Singles) -> None:
    """Band-pass, differentiate, rectify and integrate the signal from index `since` on."""
    signal, band, envelope = traces.signal, traces.band, traces.envelope
    start, count = since - traces.first - _BAND_REACH, traces.end - since
    for i in range(start, start + count):
        total = np.float32(0.0)
        for k in range(2 * _BAND_REACH + 1):
            total += _BAND[k] * at(signal, i + k - _BAND_REACH)
        band[np.uint64(i)] = total
    start -= 1 + 2 * _WINDOW_REACH
    for i in range(count + 2 * _WINDOW_REACH):
        slope[i] = abs(at(band, start + i + 1) - at(band, start + i - 1))
    start += _WINDOW_REACH
    for i in range(count):
        total = np.float32(0.0)
        for k in range(2 * _WINDOW_REACH + 1):
            total += _WINDOW[k] * at(slope, i + k)
        envelope[np.uint64(start + i)] = total
