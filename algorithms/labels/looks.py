"""How a beat looks on one lead, beside the person's usual beat and its own template."""

import math

import numpy as np

from ecgmon.algorithms.labels.cues import KINKS, P_SKETCH
from ecgmon.algorithms.labels.state import CENTRE, QRS, QRS_START, WINDOW, inner
from ecgmon.algorithms.labels.windows import (
    TINY,
    at,
    compare_slopes,
    distance,
    log_ratio,
    misfit_of,
)
from ecgmon.algorithms.tables import Row, Singles

# NumPy integers, since Numba would compile a function again for each plain constant it is given.
_QRS_START, _QRS_END, _CENTRE = np.array([QRS_START, QRS_START + QRS, CENTRE])
_P_START, _P_END, _T_START, _T_END = np.array([4, CENTRE - 11, CENTRE + 16, WINDOW - 6])
_NEAR_P_START, _NEAR_P_END = np.array([CENTRE - 25, CENTRE - 9])
_FINE, _SLOPE, _BROAD, _BROADEST = np.array([1, 4, 6, 12])
_ENVELOPE_EDGES = CENTRE + np.array([-16, -12, -9, -6, -3, 0, 3, 6, 9, 13, 18])


@inner
def _outline(window: Singles, cues: Singles) -> float:
    """Measures of width, and where the complex is steep. Returns its height."""
    low = high = window[CENTRE]
    base, steepest = (
        (window[QRS_START - 3] + window[QRS_START - 1] + window[QRS_START + 1]) / 3,
        TINY,
    )
    path = energy = bends = area = first = second = TINY
    for i in range(QRS_START, QRS_START + QRS):
        value, before, after = at(window, i), at(window, i - 1), at(window, i + 1)
        slope = abs(after - before)
        low, high, steepest = min(low, value), max(high, value), max(steepest, slope)
        path += slope
        energy += slope * slope
        bends += (after + before - 2 * value) ** 2
        area += abs(value - base)
        first += slope * slope * (i - CENTRE)
        second += slope * slope * (i - CENTRE) ** 2
    height = high - low + TINY
    cues[0], cues[1] = log_ratio(height, steepest), log_ratio(path * path, 8 * energy)
    cues[2], cues[3] = log_ratio(bends, energy), log_ratio(area, 4 * height)
    cues[4] = math.log(max(second / energy - (first / energy) ** 2, 0.0) + 1)
    cues[5] = log_ratio(path, 2 * height)
    for k in range(len(_ENVELOPE_EDGES) - 1):
        total = 0.0
        for i in range(_ENVELOPE_EDGES[k], _ENVELOPE_EDGES[k + 1]):
            total += abs(at(window, i + 1) - at(window, i))
        cues[6 + k] = math.sqrt(min(total / height, 4.0))
    return float(height)


@inner
def _kinks(window: Singles, height: float, cues: Singles) -> None:
    """The sharpest bends up to the complex's middle, which is where a pacemaker's pulse shows."""
    for k in range(KINKS):
        sharpest = np.float32(0.0)
        for i in range(CENTRE - 21 + 3 * k, CENTRE - 18 + 3 * k):
            sharpest = max(sharpest, abs(window[i - 1] + window[i + 1] - window[i] - window[i]))
        cues[k] = math.sqrt(min(float(sharpest) / height, 1.0))


@inner
def _hiss(window: Singles, start: int, stop: int) -> float:
    total = np.float32(0.0)
    for i in range(start, stop):
        total += abs(at(window, i - 1) + at(window, i + 1) - at(window, i) - at(window, i))
    return float(total) / (stop - start)


@inner
def fit_of(beat: Singles, template: Singles) -> float:
    """How well the complexes agree in shape and size, 1 at best."""
    match, energy, other = compare_slopes(beat, template, _QRS_START, _QRS_END, _SLOPE)
    return 1.0 - distance(match, energy, other) / (energy + other)


@inner
def disturbance(beat: Singles) -> float:
    """The energy before a complex against its own: a measure of noise that needs no template."""
    before = compare_slopes(beat, beat, _P_START, _P_END, _SLOPE)[1]
    return before / compare_slopes(beat, beat, _QRS_START, _QRS_END, _SLOPE)[1]


@inner
def compare_p_waves(beat: Singles, template: Singles, size: float) -> tuple[float, float]:
    """Their correlation, and the log of their difference against a complex's energy."""
    match, energy, other = compare_slopes(beat, template, _P_START, _P_END, _BROAD)
    return match, log_ratio(distance(match, energy, other), size)


@inner
def _compare_t_waves(beat: Singles, template: Singles, size: float) -> tuple[float, float]:
    match, energy, other = compare_slopes(beat, template, _T_START, _T_END, _BROADEST)
    return match, log_ratio(distance(match, energy, other), size)


@inner
def compare_near_p_waves(beat: Singles, template: Singles) -> tuple[float, float, float]:
    """Over a stretch so near the complex that the last beat's T wave seldom reaches it."""
    return compare_slopes(beat, template, _NEAR_P_START, _NEAR_P_END, _SLOPE)


@inner
def describe_look(lead: Row, beat: Singles, own: Singles, usual: Singles, cues: Row) -> None:
    """Fill in the cues from three windows that are aligned with each other."""
    _compare_with_usual(lead, beat, usual, cues)
    size = compare_slopes(beat, usual, _QRS_START, _QRS_END, _SLOPE)[1]
    cues.last_match = fit_of(beat, lead.previous[:])
    cues.last_p_match = compare_p_waves(beat, lead.previous[:], size)[0]
    cues.own_match = misfit_of(fit_of(beat, own))
    cues.own_p_match, cues.stray_before = compare_p_waves(beat, own, size)
    cues.own_t_match, cues.stray_after = _compare_t_waves(beat, own, size)
    cues.template_match = misfit_of(fit_of(own, usual))
    cues.template_t_match = compare_slopes(own, usual, _T_START, _T_END, _BROADEST)[0]
    cues.template_p_match, energy, other = compare_slopes(own, usual, _P_START, _P_END, _BROAD)
    cues.template_p_size = log_ratio(energy, other)

    height, usual_height = (
        _outline(beat, cues.outline[:]),
        _outline(usual, cues.reference_outline[:]),
    )
    cues.height = log_ratio(height, usual_height)
    own_height = _outline(own, cues.template_outline[:])
    cues.template_height = log_ratio(own_height, usual_height)
    _kinks(own, own_height, cues.template_kinks[:])
    cues.hiss_before = log_ratio(_hiss(beat, _P_START, _P_END), height)
    cues.hiss_after = log_ratio(_hiss(beat, _T_START, _T_END), height)
    for k in range(P_SKETCH):
        i = _P_END + 1 - 3 * k
        change = beat[i] - beat[i - 4] - usual[i] + usual[i - 4]
        cues.p_sketch[k] = math.sqrt(min(abs(change) / usual_height, 1.0))


@inner
def _compare_with_usual(lead: Row, beat: Singles, usual: Singles, cues: Row) -> None:
    cues.slope_match, energy, size = compare_slopes(beat, usual, _QRS_START, _QRS_END, _SLOPE)
    cues.steepness, cues.misfit = log_ratio(energy, size), misfit_of(fit_of(beat, usual))
    cues.usual_misfit, cues.recent_misfit = lead.scatter, misfit_of(1 - lead.misfit)
    cues.fine_match = misfit_of(compare_slopes(beat, usual, _QRS_START, _QRS_END, _FINE)[0])
    cues.level_match = misfit_of(compare_slopes(beat, usual, _QRS_START, _QRS_END, _BROADEST)[0])
    cues.onset_match = misfit_of(compare_slopes(beat, usual, _QRS_START, _CENTRE - 2, _FINE)[0])
    cues.t_match, cues.t_change = _compare_t_waves(beat, usual, size)
    match, energy, other = compare_slopes(beat, usual, _P_START, _P_END, _BROAD)
    cues.p_match, cues.p_change = match, log_ratio(distance(match, energy, other), size)
    cues.p_size, cues.reference_p_size = log_ratio(energy, other), log_ratio(other, size)
    cues.usual_p_match, cues.usual_p_change = lead.p_match, lead.p_scatter
    match, energy, other = compare_near_p_waves(beat, usual)
    cues.near_p_match, cues.usual_near_p_match = match, lead.near_p_match
    cues.near_p_change = log_ratio(distance(match, energy, other), other)
    cues.near_p_gain = min(max(match * math.sqrt(energy / other), -2.0), 3.0)
