"""Cutting, moving and comparing short stretches of the wave."""

import math

import numpy as np

from ecgmon.algorithms.labels.state import CENTRE, CUT, MARGIN, WINDOW, inner
from ecgmon.algorithms.tables import Singles

TINY = 1e-30
_CORE = 10  # a lead shows a beat only if it has every point this near
_MIDDLE = CENTRE + MARGIN


@inner
def at(values: Singles, index: int) -> float:
    """`values[index]` without the test for a negative index, which stops vectorisation."""
    return values[np.uint64(index)]  # type: ignore[no-any-return]


@inner
def cut_out(wave: Singles, row: int, index: float, known: int, cut: Singles) -> bool:
    """Copy a lead around `index`, holding the level where it ends. False if it shows no beat."""
    if not _MIDDLE <= index < min(known, wave.shape[1]) - _CORE - 1:
        return False
    lead, centre = wave[row], round(index)
    start, known = centre - _MIDDLE, min(known, wave.shape[1])
    low, high, zero, holes = 0, min(CUT, known - start), at(lead, centre), 0
    for i in range(high):
        cut[i] = at(lead, start + i) - zero
        holes += cut[i] != cut[i]
    if holes:
        for i in range(high):
            if cut[i] != cut[i]:
                low, high = (i + 1, high) if i < _MIDDLE else (low, min(i, high))
        if low > _MIDDLE - _CORE or high <= _MIDDLE + _CORE:
            return False
    for i in range(low):
        cut[i] = cut[low]
    for i in range(high, CUT):
        cut[i] = cut[high - 1]
    return cut[_MIDDLE] != cut[_MIDDLE + 1] or cut[_MIDDLE] != cut[_MIDDLE - 2]  # type: ignore[no-any-return]


@inner
def align(cut: Singles, lag: float, window: Singles) -> None:
    """The window whose centre lies `lag` after the cut's, by cubic interpolation."""
    whole = math.floor(lag)
    f, start = lag - whole, MARGIN + whole
    a, b = np.float32(-f * (f - 1) * (f - 2) / 6), np.float32((f + 1) * (f - 1) * (f - 2) / 2)
    c, d = np.float32(-(f + 1) * f * (f - 2) / 2), np.float32((f + 1) * f * (f - 1) / 6)
    for i in range(WINDOW):
        k = start + i
        window[i] = a * at(cut, k - 1) + b * at(cut, k) + c * at(cut, k + 1) + d * at(cut, k + 2)


@inner
def compare_slopes(
    one: Singles, other: Singles, start: int, stop: int, span: int
) -> tuple[float, float, float]:
    """The correlation of two windows' changes over `span` points, and the energy of each."""
    both = ones = others = np.float32(0.0)
    for i in range(start, stop):
        a = at(one, i + span // 2) - at(one, i + span // 2 - span)
        b = at(other, i + span // 2) - at(other, i + span // 2 - span)
        both += a * b
        ones += a * a
        others += b * b
    energy, other_energy = float(ones) + TINY, float(others) + TINY
    return float(both) / math.sqrt(energy * other_energy), energy, other_energy


@inner
def distance(match: float, energy: float, other_energy: float) -> float:
    """The energy of the difference between two series."""
    return max(energy + other_energy - 2 * match * math.sqrt(energy * other_energy), 0.0)


@inner
def misfit_of(fit: float) -> float:
    """A fit of up to 1, on a scale that spreads the good ones out."""
    return math.log(max(1.0 - fit, 0.0) + 0.004)


@inner
def log_ratio(part: float, whole: float) -> float:
    return min(max(math.log((part + TINY) / (whole + TINY)), -9.0), 5.0)
