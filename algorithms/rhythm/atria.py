"""What the second network is told of each beat's waveform, on one lead.

A sinus beat follows a P wave that looks like the last one. In AF that stretch holds waves that
bear no relation to the QRS, so it never repeats. A premature ventricular beat, or a false one,
shows in a QRS unlike the usual. Every feature is a ratio, so gain and polarity do not matter.
"""

import math

import numpy as np

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.rhythm.lstm import LAG, fast
from ecgmon.algorithms.rhythm.timing import BREAK
from ecgmon.algorithms.tables import WAVE_HISTORY, Label, Row, Singles, record

SHAPE_POINTS, SHAPE_PEAK = 64, 48  # points are 7.8 ms apart
SHAPE_FEATURES = 27
WAVEFORM_FEATURES = SHAPE_FEATURES + 9

# An outline is the 32 points from 330 to 85 ms before R, and then the 24 of the QRS.
_ATRIAL, _OUTLINE = 32, 56
_ATRIAL_START, _QRS_START = SHAPE_PEAK - 42, SHAPE_PEAK - 8
_NEAR = 12  # from here on, the T wave before is seldom in the way
_BANDS, _BAND_STEP, _BAND_WIDTH = 4, 7, 11

_KEPT = 6
_USUAL, _SINUS = _KEPT, _KEPT + 1
_SAME_QRS = 0.7
_MOST_WEIGHT, _MOST_SINUS_WEIGHT = 6.7, 30.0
_RIVALS_TO_RELEARN = 4.0
_STEADY_STEP = 0.25  # in the units of the timing features: 8 %
_FAINTEST = 0.002  # of the QRS: smaller waves count as none

# Outlines: the last beats, in a ring; their running mean; and the long mean of steady beats.
SHAPE_MEMORY = record(
    outlines=("f4", (_KEPT + 2, _OUTLINE)),
    log_size="f8",
    weight="f8",
    sinus_weight="f8",
    rivals="f8",
    newest="i8",
)


@inner
def cut_shape(lead: Singles, first: int, beat: Row, shape: Singles) -> bool:
    """Fill `shape` with the wave around a beat's R peak, and say whether it is all there."""
    if not beat.index >= beat.known - WAVE_HISTORY + SHAPE_PEAK + 2:
        return False
    nearest = int(beat.index + 0.5)
    start = nearest - SHAPE_PEAK - 1 - first
    stop = start + SHAPE_POINTS + 2
    if start < 0 or stop > len(lead) or stop + first > beat.known:
        return False
    points, offset = lead[start:stop], beat.index - nearest
    early, late = np.float32(offset * (offset - 1) / 2), np.float32(offset * (offset + 1) / 2)
    holes = 0
    for k in range(SHAPE_POINTS):
        middle = points[k + 1]
        bend = early * (points[k] - middle) + late * (points[k + 2] - middle)
        shape[k] = middle - points[1] + bend
        holes += not abs(shape[k]) < np.float32(1e17)
    return holes == 0


@fast
def describe_shape(memory: Row, shape: Singles, timing: Singles, out: Singles) -> None:
    """Fill the first `SHAPE_FEATURES` of `out` for the next beat, and learn from it."""
    memory.newest = (memory.newest + 1) % _KEPT
    beat = memory.outlines[memory.newest]
    log_size = _trace(shape, beat, out)
    _compare(memory, beat, out)
    change = 2 * (log_size - memory.log_size) if memory.weight else 0.0
    out[5] = 2.0 if change > 2 else -2.0 if change < -2 else change
    steady = abs(timing[1]) < _STEADY_STEP and abs(timing[2]) < _STEADY_STEP
    _learn(memory, beat, log_size, out[2] >= _SAME_QRS, steady)


@fast
def add_context(timing: Singles, odds: Singles, label: int, out: Singles) -> None:
    """Complete `out` with the beat's timing, its label and what the first network made of it.

    The rate says how much of the T wave lies where the P wave is sought.
    """
    context = out[SHAPE_FEATURES:]
    for k in range(4):
        context[k] = timing[k]
    context[4] = timing[BREAK]
    context[5], context[6] = odds[0] / 4, odds[LAG // 2] / 4
    context[7], context[8] = label == Label.V.value, label == Label.Q.value


@fast
def _trace(shape: Singles, outline: Singles, out: Singles) -> float:
    """The QRS at unit RMS, and before it the signal's curvature at the scale of a P wave.

    Curvature ignores the baseline and most of the T wave's tail. The filter stops 55 ms before R.
    Returns the logarithm of the QRS's size.
    """
    points, qrs = _OUTLINE - _ATRIAL, shape[_QRS_START:]
    level = power = roughness = 0.0
    for i in range(points):
        level += qrs[i] / points
    for i in range(points):
        power += (qrs[i] - level) * (qrs[i] - level) / points
    scale = 1 / math.sqrt(power) if power > 1e-60 else 0.0
    for i in range(points):
        outline[_ATRIAL + i] = (qrs[i] - level) * scale
    for k in range(_ATRIAL):
        i = _ATRIAL_START + k
        j = i + 5 if i + 5 < _QRS_START else _QRS_START
        middle = shape[i - 1] + shape[i] + shape[i + 1]
        sides = shape[i - 6] + shape[i - 5] + shape[i - 4] + shape[j - 1] + shape[j] + shape[j + 1]
        curvature = (middle - sides / 2) * scale / 3
        outline[k] = 10.0 if curvature > 10 else -10.0 if curvature < -10 else curvature
        jitter = (3 * shape[i] - middle) * scale
        roughness += jitter * jitter / _ATRIAL
    out[20] = _log_size(roughness)  # noise, in which a P wave may hide
    return math.log(power) / 2 if scale else 0.0


@fast
def _compare(memory: Row, beat: Singles, out: Singles) -> None:
    outlines, known = memory.outlines, memory.weight > 0
    usual, sinus = outlines[_USUAL], outlines[_SINUS]
    last = outlines[(memory.newest + _KEPT - 1) % _KEPT]
    out[0] = 2 / (1 + memory.sinus_weight / 3)
    out[1] = 2 / (1 + memory.weight)
    out[2] = _likeness(beat[_ATRIAL:], usual[_ATRIAL:]) if known else 1.0
    out[3] = 0.3 * math.log(1.002 - out[2]) + 1
    out[4] = 0.3 * math.log(1.002 - _likeness(beat[_ATRIAL:], last[_ATRIAL:])) + 1
    whole, near = beat[:_ATRIAL], beat[_NEAR:_ATRIAL]
    out[6] = _size(whole)
    out[7] = _likeness(whole, usual[:_ATRIAL])
    out[8] = _likeness(whole, last[:_ATRIAL])
    out[9] = _likeness(whole, outlines[(memory.newest + _KEPT - 2) % _KEPT][:_ATRIAL])
    out[10] = _likeness(near, last[_NEAR:_ATRIAL])
    best = out[10]
    for back in range(2, _KEPT):
        likeness = _likeness(near, outlines[(memory.newest + _KEPT - back) % _KEPT][_NEAR:_ATRIAL])
        best = likeness if likeness > best else best
    out[11] = best
    for band in range(_BANDS):
        start = band * _BAND_STEP
        stop = start + _BAND_WIDTH
        out[12 + 2 * band] = _likeness(beat[start:stop], usual[start:stop])
        out[13 + 2 * band] = _size(usual[start:stop] if known else beat[start:stop])
    out[21] = _likeness(whole, sinus[:_ATRIAL])
    out[22] = _likeness(near, sinus[_NEAR:_ATRIAL])
    out[23] = _size(sinus[_NEAR:_ATRIAL]) if memory.sinus_weight else 0.0
    out[24] = _likeness(usual[_NEAR:_ATRIAL], sinus[_NEAR:_ATRIAL])
    out[25] = _size(near)
    out[26] = _size(beat[:_NEAR])


@fast
def _likeness(one: Singles, other: Singles) -> np.float32:
    """1 for the same wave, 0 for unrelated or faint ones, and -1 for opposites."""
    product, power = np.float32(0), np.float32(2 * _FAINTEST**2 * len(one))
    for i in range(len(one)):
        product += one[i] * other[i]
        power += one[i] * one[i] + other[i] * other[i]
    return (product + product) / power


@fast
def _size(wave: Singles) -> float:
    power = np.float32(0)
    for i in range(len(wave)):
        power += wave[i] * wave[i]
    return _log_size(float(power) / len(wave))


@fast
def _log_size(power: float) -> float:
    """The logarithm of an RMS, which is 0 at a twentieth of the QRS's."""
    size = 0.4 * math.log((power + _FAINTEST**2) / 0.05**2)
    return size if size < 3 else 3.0


@fast
def _learn(memory: Row, beat: Singles, log_size: float, is_usual: bool, steady: bool) -> None:
    """Blend a beat of the usual kind into the means. If others prevail, start again from them."""
    if not is_usual:
        memory.rivals += 1
        if memory.rivals < _RIVALS_TO_RELEARN and memory.rivals < memory.weight + 1:
            return
        memory.weight = memory.sinus_weight = 0
    memory.rivals = 0
    memory.weight = _blend(memory.outlines[_USUAL], beat, memory.weight, _MOST_WEIGHT)
    memory.log_size += (log_size - memory.log_size) / memory.weight
    if steady or not is_usual:
        sinus = memory.outlines[_SINUS]
        memory.sinus_weight = _blend(sinus, beat, memory.sinus_weight, _MOST_SINUS_WEIGHT)


@fast
def _blend(mean: Singles, beat: Singles, weight: float, most: float) -> float:
    weight = weight + 1 if weight + 1 < most else most
    share = np.float32(1 / weight)
    for i in range(_OUTLINE):
        mean[i] += share * (beat[i] - mean[i])
    return weight
