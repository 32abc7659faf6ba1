"""What the second network is told of each beat's waveform.

A sinus beat follows a P wave that looks like the last one. In AF that stretch holds waves that
bear no relation to the QRS, so it never repeats. A premature ventricular beat, or a false one,
shows in a QRS unlike the usual. Every feature is a ratio, so gain and polarity do not matter.
"""

import math

import numpy as np

from ecgmon.algorithms.beats.state import SHAPE_PEAK, SHAPE_POINTS
from ecgmon.algorithms.rhythm.network import LAG, Singles, entry, inner

N_SHAPE_FEATURES = 20
N_WAVEFORM_FEATURES = N_SHAPE_FEATURES + 7

# Places in a shape, whose points are 7.8 ms apart.
_QRS = SHAPE_PEAK - 8
_ATRIAL_START, _ATRIAL_STOP = SHAPE_PEAK - 42, SHAPE_PEAK - 10
_BANDS, _BAND_STEP, _BAND_WIDTH = 4, 7, 11

# Rows of the memory: outlines of the last beats, newest first, then their running mean, then
# two numbers.
_KEPT = 6
_USUAL, _NUMBERS = _KEPT, _KEPT + 1
_WEIGHT, _RIVALS = 0, 1

_SAME_QRS = 0.7
_SLOWEST_LEARNING = 0.15
_RIVALS_TO_RELEARN = 4.0
_FAINTEST = 0.002  # of the QRS: smaller waves count as none


def new_shape_memory() -> Singles:
    """The state that `describe_shape` keeps between beats."""
    return np.zeros((_NUMBERS + 1, SHAPE_POINTS), np.float32)


@entry
def describe_shape(memory: Singles, shape: Singles, out: Singles) -> None:
    """Fill `out` for the next beat: with zeros, if part of its shape is missing."""
    for k in range(N_SHAPE_FEATURES):
        out[k] = 0
    if not _is_whole(shape):
        return
    for row in range(_KEPT - 1, 0, -1):
        for i in range(SHAPE_POINTS):
            memory[row, i] = memory[row - 1, i]
    _trace(shape, memory[0])
    _compare(memory, out)
    _learn(memory[0], memory[_USUAL], memory[_NUMBERS], out[2])


@entry
def add_timing(interval: Singles, odds: Singles, out: Singles) -> None:
    """Complete `out` with the beat's interval features and what the first network made of them.

    The rate says how much of the T wave lies where the P wave is sought.
    """
    timing = out[N_SHAPE_FEATURES:]
    for k in range(4):
        timing[k] = interval[k]
    timing[4] = interval[-1]
    timing[5], timing[6] = odds[0] / 4, odds[LAG // 2] / 4


@inner
def _is_whole(shape: Singles) -> bool:
    """Whether all is finite. By the bits, since fast arithmetic assumes that it is."""
    exponent = 0x7F800000
    holes = 0
    for i in range(SHAPE_POINTS):
        holes += np.float32(shape[i]).view(np.int32) & exponent == exponent
    return holes == 0


@inner
def _trace(shape: Singles, outline: Singles) -> None:
    """The QRS at unit RMS, and before it the signal's curvature at the scale of a P wave.

    Curvature ignores the baseline and most of the T wave's tail. The filter stops 55 ms before R.
    """
    points = SHAPE_POINTS - _QRS
    level = power = 0.0
    for i in range(_QRS, SHAPE_POINTS):
        level += shape[i] / points
    for i in range(_QRS, SHAPE_POINTS):
        power += (shape[i] - level) ** 2 / points
    scale = 1 / math.sqrt(power) if power > 0 else 0.0
    for i in range(_QRS, SHAPE_POINTS):
        outline[i] = (shape[i] - level) * scale
    for i in range(_ATRIAL_START, _ATRIAL_STOP):
        after = min(i + 5, _QRS)
        sides = _smooth(shape, i - 5) + _smooth(shape, after)
        outline[i] = (_smooth(shape, i) - sides / 2) * scale
    outline[0] = math.log(power) / 2 if power > 0 else 0.0


@inner
def _smooth(shape: Singles, i: int) -> float:
    return (float(shape[i - 1]) + float(shape[i]) + float(shape[i + 1])) / 3


@inner
def _compare(memory: Singles, out: Singles) -> None:
    beat, usual = memory[0], memory[_USUAL]
    known = memory[_NUMBERS, _WEIGHT] > 0
    out[0] = 1
    out[1] = 2 / (1 + memory[_NUMBERS, _WEIGHT])
    out[2] = _likeness(beat, usual, _QRS, SHAPE_POINTS) if known else 1.0
    out[3] = 0.3 * math.log(1.002 - out[2]) + 1
    out[4] = 0.3 * math.log(1.002 - _likeness(beat, memory[1], _QRS, SHAPE_POINTS)) + 1
    out[5] = max(-2.0, min(2 * (beat[0] - usual[0]), 2.0)) if known else 0.0
    out[6] = _size(beat, _ATRIAL_START, _ATRIAL_STOP)
    out[7] = _likeness(beat, usual, _ATRIAL_START, _ATRIAL_STOP)
    out[8] = _likeness(beat, memory[1], _ATRIAL_START, _ATRIAL_STOP)
    out[9] = _likeness(beat, memory[2], _ATRIAL_START, _ATRIAL_STOP)
    near = _ATRIAL_START + 12
    out[10] = _likeness(beat, memory[1], near, _ATRIAL_STOP)
    for row in range(1, _KEPT):
        out[11] = max(out[11], _likeness(beat, memory[row], near, _ATRIAL_STOP))
    for band in range(_BANDS):
        start = _ATRIAL_START + band * _BAND_STEP
        out[12 + 2 * band] = _likeness(beat, usual, start, start + _BAND_WIDTH)
        out[13 + 2 * band] = _size(usual if known else beat, start, start + _BAND_WIDTH)


@inner
def _likeness(one: Singles, other: Singles, start: int, stop: int) -> float:
    """1 for the same wave, 0 for unrelated or faint ones, and -1 for opposites."""
    product, power = 0.0, 2 * _FAINTEST**2 * (stop - start)
    for i in range(start, stop):
        product += one[i] * other[i]
        power += one[i] ** 2 + other[i] ** 2
    return 2 * product / power


@inner
def _size(outline: Singles, start: int, stop: int) -> float:
    """The logarithm of the RMS, which is 0 at a twentieth of the QRS's."""
    power = _FAINTEST**2
    for i in range(start, stop):
        power += outline[i] ** 2 / (stop - start)
    return min(0.4 * math.log(power / 0.05**2), 3.0)


@inner
def _learn(beat: Singles, usual: Singles, numbers: Singles, likeness: float) -> None:
    """Blend a beat of the usual kind into the mean. If others prevail, start again from them."""
    if likeness < _SAME_QRS:
        numbers[_RIVALS] += 1
        if numbers[_RIVALS] < min(_RIVALS_TO_RELEARN, numbers[_WEIGHT] + 1):
            return
        numbers[_WEIGHT] = 0
    numbers[_RIVALS] = 0
    numbers[_WEIGHT] = min(numbers[_WEIGHT] + 1, 1 / _SLOWEST_LEARNING)
    for i in range(SHAPE_POINTS):
        usual[i] += (beat[i] - usual[i]) / numbers[_WEIGHT]
