"""Telling a waveform from a list of intervals when only the numbers are known.

Counts from a 10-bit converter lie where intervals in ms do, so the range cannot decide. Nor can
periodic peaks, which the intervals of sleep apnoea also have. A small network weighs several
such cues; `scripts/files/train.py` fits it.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.drivers.files.stream import Floats

WEIGHTS = Path(__file__).with_name("shape.npz")
SHORTEST, BLOCK = 200, 2048  # fewer values than the first are under 4 s of any ECG
HIGHEST_LEVEL = 1800  # that the network was fitted on

_MAX_BLOCKS = 12
_EVIDENCE = 1.0  # log-odds: most bare lists are intervals, so a waveform must show itself
_SUREST = 6.0  # log-odds: one odd block must not outvote the others
_RAILS = (511, 512, 1023, 2047, 2048)  # where a converter rests, or is driven to
_TINY = 1e-3
_REFRACTORY, _WAVE = 12, 28  # samples: one QRS, and up to the end of T, at the lowest rates


def interval_unit(values: Floats) -> str | None:
    """`s` or `ms`, if the values lie where heartbeat intervals do."""
    values = values[np.isfinite(values) & (values != 0)]
    if not len(values):
        return None
    median = float(np.median(values))
    return "s" if 0.2 <= median <= 3 else "ms" if 200 <= median <= 3000 else None


def could_be_intervals(values: Floats) -> bool:
    """Whether the values lie and move as intervals do. Zeros, which straps send, are ignored."""
    values = values[np.isfinite(values)]
    unit = interval_unit(values)
    if unit is None or np.sum(values < 0) > 1 + len(values) / 100:
        return False
    if np.mean(values == 0) > 0.6 or np.isin(values, _RAILS).sum() > 20 + 0.3 * len(values):
        return False
    ms = values[values > 0] * (1000 if unit == "s" else 1)
    if len(ms) < SHORTEST:
        return True
    return waveform_odds(ms * min(1, HIGHEST_LEVEL / np.median(ms))) < _EVIDENCE and not _is_hum(ms)


def looks_like_heart_rate(values: Floats) -> bool:
    """Whether the values lie and move as beats a minute do."""
    values = values[np.isfinite(values) & (values != 0)]
    plausible = len(values) > 0 and np.mean((values >= 25) & (values <= 240)) > 0.98
    return bool(plausible) and not (has_complexes(values) and waveform_odds(4 * values) > 0)


def _is_hum(ms: Floats) -> bool:
    """Swings in one tone, wider and quicker than breathing gives a pulse: mains, and no heart."""
    level = np.median(ms)
    wide = np.std(ms) > (0.12 if level < 650 else 0.25) * level
    if not wide or np.median(np.abs(np.diff(ms))) < 0.03 * level:
        return False
    tone = np.median([_autocorrelation(block)[:40] for block in _blocks(ms)], axis=0)
    coupled = tone[1] < 0 and tone[2:4].max() > 0.8  # bigeminy or trigeminy
    return bool(tone.min() < -0.7 and tone[3:].max() > 0.7 and not coupled)


def has_complexes(values: Floats) -> bool:
    """Whether steep deflections recur in the values, whatever their scale, as in an ECG."""
    values = values[np.isfinite(values)]
    if len(values) < SHORTEST:
        return False
    return bool(np.mean([_recurrence(np.diff(block)) > 0 for block in _blocks(values)]) > 0.4)


def _recurrence(steps: Floats) -> float:
    """Above 0 where the steps are mostly small, and the few large ones repeat in one pattern."""
    size = np.abs(steps)
    spiky = np.quantile(size, 0.99) / (size.mean() + 1e-300)
    smooth_runs = _autocorrelation(size)[1]
    return float(min(spiky - 4, smooth_runs - 0.25, _autocorrelation(steps)[15:].max() - 0.15))


def waveform_odds(ms: Floats) -> float:
    """The log-odds that these values are ECG counts and not intervals in ms."""
    weights = _weights()
    seen = np.array([cues(block) for block in _blocks(ms)])
    hidden, output = weights["hidden"], weights["output"]  # the last row of each is its bias
    units = standardised(seen, weights["mean"], weights["sd"]) @ hidden[:-1] + hidden[-1]
    odds = np.maximum(units, 0) @ output[:-1] + output[-1]
    return float(np.clip(odds, -_SUREST, _SUREST).mean())


def standardised(seen: Floats, mean: Floats, sd: Floats) -> Floats:
    """The cues as the network takes them."""
    return np.clip((seen - mean) / sd, -5, 5)


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as file:
        return {name: file[name] for name in ("mean", "sd", "hidden", "output")}


def _blocks(values: Floats) -> list[Floats]:
    count = -(-len(values) // BLOCK)
    return np.array_split(values, count)[:: -(-count // _MAX_BLOCKS)]


def _autocorrelation(values: Floats) -> Floats:
    """For lags up to two thirds of the length."""
    power = np.abs(np.fft.rfft(values - values.mean(), 2 * BLOCK)) ** 2
    sums = np.fft.irfft(power)[: 2 * len(values) // 3]
    return sums / (float(sums[0]) + 1e-300)


def cues(block: Floats) -> list[float]:
    """What the network sees of a block of positive values."""
    level = float(np.median(block))
    block = np.minimum(block / level, 3.0)
    steps = np.diff(block)
    size = np.abs(steps)
    lowest, low, quartile, upper_quartile, high = np.quantile(
        block, [0.002, 0.02, 0.25, 0.75, 0.98]
    )
    spreads = [*np.quantile(size, [0.5, 0.9, 0.99]), size.mean(), upper_quartile - quartile]
    slow = np.diff(block[: len(block) // 32 * 32].reshape(-1, 32).mean(axis=1))
    of_block, of_steps, of_size = map(_autocorrelation, (block, steps, size))
    return [
        np.log(level),
        *np.log(np.array([*spreads, 1 - lowest, 1 - low, high - 1, slow.std()]) + _TINY),
        min(lowest * level, 400.0),
        np.mean(steps == 0),
        np.sqrt(max(np.mean(block == block.max()), np.mean(block == block.min()))),
        *of_block[[1, 4, 16, 64]],
        *of_steps[[1, 2, 3, 5]],
        *of_size[[1, 2, 4, 8]],
        of_steps[15:].max(),
        of_size[15:].max(),
        _autocorrelation(np.sign(steps))[1],
        np.log(len(block)),
        *_beat_cues(block, size),
    ]


def _beat_cues(block: Floats, size: Floats) -> list[float]:
    """How evenly the steepest steps are spaced, and whether one slower wave follows them all."""
    nearby = sliding_window_view(np.pad(size, _REFRACTORY), 2 * _REFRACTORY + 1)
    peaks = np.flatnonzero(nearby.argmax(axis=1) == _REFRACTORY)
    peaks = peaks[(peaks >= 6) & (peaks < len(block) - _WAVE) & (size[peaks] > 0)]
    if len(peaks) < 3:
        return [1.0, 0.0, np.log(_TINY), np.log(_TINY)]
    heights = np.sort(size[peaks])
    peaks = peaks[size[peaks] >= 0.4 * heights[-max(3, len(heights) // 5)]]
    spacing = np.diff(peaks)
    # A median filter removes a missed or premature beat from intervals, but leaves a T wave.
    slow = np.median(sliding_window_view(np.pad(block, 2, "edge"), 5), axis=1)
    beats = slow[peaks[:, None] + np.arange(3, _WAVE)]
    beats -= np.median(beats, axis=1, keepdims=True)
    wave = np.median(beats, axis=0)
    unevenness = np.median(np.abs(np.diff(spacing))) / np.median(spacing)
    scatter = np.median(np.abs(beats - wave).mean(axis=1))
    return [
        min(float(unevenness), 1.0),
        wave.std() / (wave.std() + scatter + _TINY),
        np.log(np.ptp(wave) + _TINY),
        np.log(np.median(size[peaks]) + _TINY),
    ]
