"""How far the heart rate swings at the rate of a paced breath."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Label, Table

LEAST_CLEAN, LEAST_FOLLOWED = 0.8, 0.3

_FEWEST_BEATS = 15
_PLAUSIBLE = 0.6, 1.6  # times the median interval; a missed or an extra beat lies beyond
_LARGEST_ERROR, _LEAST_SPREAD_BPM = 4.0, 0.25  # in robust SDs; and the least of those
_LEAST_DIP, _DIP_STEPS = 0.05, 2.5  # of the median interval; and times the median step
_REFITS = 3


class Swing(NamedTuple):
    """`bpm` is from trough to crest, and NaN unless both shares reach their least.

    `clean` is the share of the time that clean intervals cover, and `followed` the share of their
    variance that is at the breath's rate. `rates` has each beat's rate, or NaN if it was left out.
    """

    bpm: float
    clean: float
    followed: float
    times: Floats
    rates: Floats


def swing_at(beats: Table, breaths_a_minute: float) -> Swing:
    """Fit a wave of this rate to the heart rate of some rows of LABEL.

    Nothing is corrected or smoothed. A doubtful interval is left out, and its time counts as
    having no swing, so an artefact costs a little and earns nothing.
    """
    times, rr = beats["t"].copy(), np.where(beats["usable"], beats["rr"], np.nan)
    rates, kept = 60_000 / rr, _plausible(beats, rr)
    if np.count_nonzero(kept) < _FEWEST_BEATS:
        return Swing(math.nan, 0.0, 0.0, times, np.where(kept, rates, np.nan))
    angles = 2 * np.pi * breaths_a_minute / 60 * (times - times[0] - np.nan_to_num(rr) / 2000)
    waves = [wave(k * angles) for k in (1, 2) for wave in (np.cos, np.sin)]
    terms, candidates = np.column_stack([*waves, np.ones(len(times)), angles]), kept
    for _ in range(_REFITS):
        errors = np.abs(rates - terms @ np.linalg.lstsq(terms[kept], rates[kept], rcond=None)[0])
        spread = max(1.48 * float(np.median(errors[candidates])), _LEAST_SPREAD_BPM)
        kept = candidates & (errors <= _LARGEST_ERROR * spread)
    fit = np.linalg.lstsq(terms[kept], rates[kept], rcond=None)[0]
    about_trend = float(np.var(rates[kept] - terms[kept, 4:] @ fit[4:]))
    followed = float(np.var(terms[kept, :2] @ fit[:2])) / max(about_trend, 1e-6)
    clean = min(float(rr[1:][kept[1:]].sum()) / 1000 / (times[-1] - times[0]), 1.0)
    counts = clean >= LEAST_CLEAN and followed >= LEAST_FOLLOWED
    bpm = 2 * math.hypot(fit[0], fit[1]) * clean if counts else math.nan
    return Swing(bpm, clean, followed, times, np.where(kept, rates, np.nan))


def _plausible(beats: Table, rr: Floats) -> NDArray[np.bool_]:
    """An E rests on timing alone, which a deep breath can mimic, so it is judged afresh."""
    normal = np.isin(beats["label"], (Label.N, Label.E))
    kept: NDArray[np.bool_] = normal & np.append(True, normal[:-1]) & np.isfinite(rr)
    if kept.any():
        usual = np.median(rr[kept])
        kept &= (rr > _PLAUSIBLE[0] * usual) & (rr < _PLAUSIBLE[1] * usual)
        early = _dips(np.nan_to_num(rr, nan=float(usual)), float(usual))
        kept &= ~early & ~np.append(False, early[:-1])
    return kept


def _dips(rr: Floats, usual: float) -> NDArray[np.bool_]:
    """Intervals well below both neighbours. Early beats at each breath would bend the fit."""
    steps = np.diff(rr, prepend=rr[0], append=rr[-1])
    least = max(_LEAST_DIP * usual, _DIP_STEPS * float(np.median(np.abs(steps))))
    dips: NDArray[np.bool_] = (steps[:-1] < -least) & (steps[1:] > least)
    return dips
