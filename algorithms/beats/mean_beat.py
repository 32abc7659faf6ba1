"""The person's usual beat at its true size, and the P wave that leads it.

When the QRS shrinks, the whole beat shrinks with it. When the ventricles stop, the P wave goes on
at the size that it had. Only a memory of both tells the one from the other.
"""

import math

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import (
    HISTORY,
    LOBE_REACH,
    LONG_AGO,
    MEAN_R,
    NEVER,
    PATTERN,
    RATE,
    SURE_BEAT,
)
from ecgmon.algorithms.beats.vectors import TINY, at, products, share
from ecgmon.algorithms.tables import Row, Singles

# The stretch around R that a first look can see.
CORE_START, CORE = MEAN_R - 10, 24
_ALIKE = 0.75
_MOST_STRANGERS = 12
_WELL_KNOWN = 32  # beats, after which one in `_SAMPLED` is enough
_SAMPLED = 4
_KNOWS_P = 6  # beats
_LONGEST_PR = 0.36 * RATE
_FAST_RR = 0.45 * RATE
_P_MISFIT = 0.35  # the share of a peak's energy that its P wave may leave unexplained
_P_OVER_QRS = 0.7
_QRS_MISFIT = 0.12
UNLIKE_P = 0.65
_ESCAPE_RR = 1.8 * RATE


@inner
def trace_rise(lead: Row, r: float, rise: Singles, start: int, stop: int) -> None:
    """Fill part of `rise` like the mean beat's, for a complex at index `r`."""
    signal, first = lead.traces.signal, round(r) - lead.traces.first - MEAN_R
    for k in range(start, stop):
        rise[np.uint64(k)] = at(signal, first + k + 2) - at(signal, first + k - 2)


@inner
def compare(rise: Singles, mean_rise: Singles, start: int, count: int) -> tuple[float, float]:
    """Over a stretch: the correlation with the mean beat, and the size against it."""
    both, own, usual = products(rise, start, mean_rise, start, count)
    return both / math.sqrt((own + TINY) * (usual + TINY)), math.sqrt(own / (usual + TINY))


@inner
def _slide_core(work: Row, usual: Singles, first: int, count: int) -> None:
    """At each shift of `usual`: its product with the core in `matches`, its energy in `wider`."""
    rise, products_at, energies = work.rise, work.matches, work.wider
    for shift in range(count):  # this loop is the one that vectorises
        both = energy = np.float32(0.0)
        for k in range(CORE):
            value = at(usual, first + shift + k)
            both += value * rise[CORE_START + k]
            energy += value * value
        products_at[shift], energies[shift] = both, energy


@inner
def measure_misfit(mean_beat: Row, work: Row) -> None:
    """Fill `work.misfit` for the complex in `work.rise`."""
    own = products(work.rise, CORE_START, work.rise, CORE_START, CORE)[0] + TINY
    by_p = by_qrs = by_inverse = 0.0  # the energy that each explains
    shifts = len(mean_beat.atrial) - CORE + 1
    _slide_core(work, mean_beat.atrial, 0, shifts)
    for shift in range(shifts):
        by_p = max(by_p, 2.0 * work.matches[shift] - work.wider[shift])
    _slide_core(work, mean_beat.rise, CORE_START - LOBE_REACH, 2 * LOBE_REACH + 1)
    for shift in range(2 * LOBE_REACH + 1):
        signed = work.matches[shift] / (work.wider[shift] + TINY) * abs(work.matches[shift])
        by_qrs, by_inverse = max(by_qrs, signed), max(by_inverse, -signed)
    misfit = work.misfit
    misfit.p, misfit.qrs = max(1 - by_p / own, 0.0), max(1 - by_qrs / own, 0.0)
    misfit.either_qrs = min(misfit.qrs, max(1 - by_inverse / own, 0.0))


@inner
def is_p_wave(misfit: Row) -> bool:
    return bool(misfit.p < min(_P_MISFIT, _P_OVER_QRS * misfit.qrs))


@inner
def may_be_p_wave(misfit: Row) -> bool:
    """Whether the QRS fits badly, and the P wave about as well."""
    return bool(misfit.qrs > 2 * _QRS_MISFIT and misfit.p < min(UNLIKE_P, misfit.qrs + _QRS_MISFIT))


@inner
def is_dwarf(mean_beat: Row, work: Row) -> bool:
    """Whether a complex is unlike the QRS, and either tiny or not much larger than the P wave."""
    _, own, usual = products(work.rise, CORE_START, mean_beat.rise, CORE_START, CORE)
    atrial = products(mean_beat.atrial, 0, mean_beat.atrial, 0, MEAN_R)[0]
    is_small = own < max(0.1**2 * usual, 2**2 * atrial)
    is_unlike = work.misfit.qrs > (_QRS_MISFIT if work.misfit.p > UNLIKE_P else _QRS_MISFIT / 2)
    return bool(is_small and is_unlike and mean_beat.count >= _KNOWS_P)


@inner
def restart_mean_beat(mean_beat: Row) -> None:
    mean_beat.waiting_r, mean_beat.lone_p = LONG_AGO, NEVER


@inner
def learn_mean_beat(lead: Row, peak: Row, interval: float, rise: Singles) -> None:
    """Blend in the beat before this one, whose T wave is now known, and let this one wait."""
    mean_beat = lead.mean_beat
    if lead.queue.now - mean_beat.waiting_r < HISTORY - MEAN_R - 8:
        _blend(lead, rise)
    wanted = mean_beat.count < _WELL_KNOWN or mean_beat.strangers > 0
    wanted |= lead.levels.count % _SAMPLED == 0
    mean_beat.waiting_r = peak.r if wanted and peak.odds >= SURE_BEAT else LONG_AGO
    is_ventricular_run = peak.wide > 0 and lead.rhythm.last_rr < _FAST_RR
    is_escape = mean_beat.lone_p < peak.r - _LONGEST_PR
    is_escape |= interval > _ESCAPE_RR and mean_beat.count > _KNOWS_P  # small P waves go unseen
    mean_beat.conducted = not (is_escape or is_ventricular_run)
    mean_beat.lone_p = NEVER


@inner
def _blend(lead: Row, rise: Singles) -> None:
    mean_beat, r = lead.mean_beat, lead.mean_beat.waiting_r
    trace_rise(lead, r, rise, 0, len(rise))
    match, size = compare(rise, mean_beat.rise, CORE_START, CORE)
    if match < _ALIKE or abs(share(size, 1.0)) > 0.4:
        mean_beat.strangers += 1
        if mean_beat.strangers <= min(mean_beat.count - 1, _MOST_STRANGERS):
            return
        mean_beat.count = 0
    mean_beat.strangers = 0
    mean_beat.count += 1
    rate = np.float32(max(1.0 / mean_beat.count, 0.1))
    for k in range(len(rise)):
        mean_beat.rise[k] += rate * (rise[k] - mean_beat.rise[k])
    _blend_pattern(lead, r, rate)
    if mean_beat.conducted and mean_beat.count >= _KNOWS_P:
        _cut_out_p_wave(mean_beat, min(lead.rhythm.rr, lead.rhythm.earlier_rr))


@inner
def _blend_pattern(lead: Row, r: float, rate: np.float32) -> None:
    """The slope of the band-passed complex, by parabolic interpolation."""
    band, pattern, offset = lead.traces.band, lead.mean_beat.pattern, r - round(r)
    early, late = np.float32(0.5 * offset * (offset - 1)), np.float32(0.5 * offset * (offset + 1))
    middle, start = np.float32(1 - offset * offset), round(r) - lead.traces.first - PATTERN // 2
    for k in range(PATTERN):
        i = start + k
        slope = early * (at(band, i) - at(band, i - 2)) + late * (at(band, i + 2) - at(band, i))
        slope += middle * (at(band, i + 1) - at(band, i - 1))
        pattern[k] += rate * (slope - pattern[k])


@inner
def _cut_out_p_wave(mean_beat: Row, rr: float) -> None:
    """Keep what lies between the previous QRS and the calmest moment before this one."""
    rise, steepest = mean_beat.rise, 0.0
    for k in range(CORE_START, CORE_START + CORE):
        steepest = max(steepest, abs(rise[k]))
    onset, least = MEAN_R, math.inf
    for k in range(MEAN_R - 18, MEAN_R - 3):
        stir = abs(rise[k - 1]) + abs(rise[k]) + abs(rise[k + 1]) + 0.01 * steepest * (MEAN_R - k)
        if stir < least:
            onset, least = k, stir
    start = MEAN_R - min(0.5 * rr, _LONGEST_PR)
    for k in range(len(mean_beat.atrial)):
        mean_beat.atrial[k] = rise[k] if start <= k <= onset else 0.0
