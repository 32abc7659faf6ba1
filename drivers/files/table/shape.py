"""Telling a waveform from a list of intervals when only the numbers are known.

Counts from a 10-bit converter lie where intervals in ms do, so the range cannot decide.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.drivers.files.stream import Floats

_BLOCK = 600  # samples: several beats, once the rate is brought down to 50-200 Hz
_REFRACTORY = 12
_MAX_BLOCKS = 16


def interval_unit(values: Floats) -> str | None:
    """`s` or `ms`, if the values lie where heartbeat intervals do."""
    values = values[np.isfinite(values) & (values != 0)]
    if not len(values):
        return None
    median = float(np.median(values))
    return "s" if 0.2 <= median <= 3 else "ms" if 200 <= median <= 3000 else None


def could_be_intervals(values: Floats) -> bool:
    """Whether nothing about the values speaks against their being intervals."""
    values = values[np.isfinite(values)]
    unit = interval_unit(values)
    if unit is None:
        return False
    ms = values * (1000 if unit == "s" else 1)
    few = 3 + 0.02 * len(ms)
    if np.sum(ms < 0) > few / 3 or np.sum(ms < 120) > 3 * few or _sits_on_rail(ms, few):
        return False
    return not (has_complexes(ms) or _is_hum(ms) or _is_oversampled(ms))


def looks_like_heart_rate(values: Floats) -> bool:
    """Whether the values lie where beats a minute do."""
    values = values[np.isfinite(values) & (values != 0)]
    plausible = len(values) > 0 and np.mean((values >= 25) & (values <= 240)) > 0.98
    return bool(plausible) and not has_complexes(values)


def _sits_on_rail(values: Floats, few: float) -> bool:
    top = values.max()
    return bool(
        top in (1023, 4095) and np.sum(values == top) > few and np.median(values) < top - 200
    )


def _is_hum(values: Floats) -> bool:
    """One large pure tone at a level that would be a fast or a very slow pulse."""
    median = np.median(values)
    if len(values) < 256 or 700 < median < 1600 or np.std(values) < 0.08 * median:
        return False
    blocks = values[: min(len(values) // 256, _MAX_BLOCKS) * 256].reshape(-1, 256)
    centred = (blocks - blocks.mean(axis=1, keepdims=True)) * np.hanning(256)
    power = (np.abs(np.fft.rfft(centred)) ** 2).sum(axis=0)
    peak = int(np.argmax(power))
    return bool(5 <= peak < 126 and power[peak - 2 : peak + 3].sum() > 0.7 * power.sum())


def _is_oversampled(values: Floats) -> bool:
    """Wide swings made of small steps, again and again: no pulse changes so."""
    if len(values) < _BLOCK:
        return False
    blocks = values[: min(len(values) // _BLOCK, _MAX_BLOCKS) * _BLOCK].reshape(-1, _BLOCK)
    steps = np.diff(blocks)
    smooth = (steps[:, 1:] * steps[:, :-1]).sum(axis=1) > 0.6 * (steps**2).sum(axis=1)
    wide = np.ptp(blocks, axis=1) > 0.35 * np.median(blocks, axis=1)
    return bool(np.mean(smooth & wide) > 0.5)


def has_complexes(values: Floats) -> bool:
    """Whether steep deflections recur, each followed by the same slower wave, as QRS and T do."""
    values = values[np.isfinite(values)]
    for factor in (1, 4, 16):
        thinned = values[: len(values) // factor * factor].reshape(-1, factor).mean(axis=1)
        count = len(thinned) // _BLOCK or int(len(thinned) >= _BLOCK // 3)
        blocks = np.array_split(thinned, count)[:: count // _MAX_BLOCKS + 1] if count else []
        if blocks and sum(map(_has_complexes, blocks)) > 0.3 * len(blocks):
            return True
    return False


def _has_complexes(block: Floats) -> bool:
    slope = np.abs(np.diff(block))
    nearby = sliding_window_view(np.pad(slope, _REFRACTORY), 2 * _REFRACTORY + 1)
    peaks = np.flatnonzero(nearby.argmax(axis=1) == _REFRACTORY)
    if len(peaks) < 4:
        return False
    steep = np.sort(slope[peaks])[-3]
    peaks = peaks[slope[peaks] >= 0.55 * steep]
    spacing = np.diff(peaks)
    usual = np.median(spacing)
    if steep <= 4 * np.median(slope) or np.median(np.abs(spacing - usual)) > 0.25 * usual:
        return False
    # A median filter removes a missed or premature beat from intervals, but leaves a T wave.
    slow = np.median(sliding_window_view(np.pad(block, 2, "edge"), 5), axis=1)
    reach = min(max(int(0.5 * usual), 8), 60)
    peaks = peaks[(peaks >= 6) & (peaks + reach < len(block))]
    if len(peaks) < 3:
        return False
    beats = slow[peaks[:, None] + np.arange(-6, reach)]
    beats -= beats.mean(axis=1, keepdims=True)
    shape = beats.mean(axis=0)
    explained = len(beats) * np.sum(shape**2) / max(np.sum(beats**2), 1e-300)
    return bool(explained > 0.5 + 1 / len(beats) and np.ptp(shape) > 0.08 * steep)
