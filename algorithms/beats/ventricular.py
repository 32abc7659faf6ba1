"""Whether the last 2.5 s look like ventricular tachycardia, flutter or fibrillation.

The cues are those of the literature on defibrillators (periodicity, time away from the baseline,
lack of sharp complexes) and what the detector made of the same stretch. None has a unit.
"""

import math

from ecgmon.algorithms.beats.filters import ENVELOPE_DELAY
from ecgmon.algorithms.beats.network import RHYTHM, evaluate
from ecgmon.algorithms.beats.state import PEAKS, RATE, WAVE, Record, Records, Singles, inner
from ecgmon.algorithms.beats.trust import DROWNED
from ecgmon.algorithms.beats.vectors import (
    TINY,
    at,
    dot,
    highest,
    mean,
    mean_bend,
    normalise,
    share,
    share_above,
    squash,
)

WINDOW = 2 * WAVE
_LEAK = 0.85  # a high-pass at 1.6 Hz
_RUN_IN = 16
_LONGEST_LAG = 36  # a cycle at 107 a minute
_PARTS = 5
_ON, _OFF = 1.5, -1.0  # smoothed log odds
_RMS_TO_SPAN = 2.8
_WIDE_RUN = 6
_MOST_ODDS = 6.0


@inner
def judge_rhythm(state: Record, networks: Records) -> None:
    """Update `state.ventricular`."""
    odds = -_MOST_ODDS
    state.rhythm_judged = state.end >= WINDOW and not _is_plainly_slow(state)
    if state.rhythm_judged:
        cues, stop = state.rhythm_cues, state.end - state.first - ENVELOPE_DELAY
        size = _trace_wave(state, stop)
        _periodicity(state.wave, cues[0:])
        _periodicity(state.steps, cues[13:])
        _spread(state.wave, cues[26:])
        _spread(state.steps, cues[30:])
        _activity(state, stop, size, cues[34:])
        _complexes(state, cues[52:])
        odds, _ = evaluate(networks[RHYTHM], cues[:], state.hidden)
        if state.hum > DROWNED * _RMS_TO_SPAN * size:  # a lead in the air swings as well as hums
            odds = -_MOST_ODDS
    # The network looks for a change, and a recording may begin in a tachycardia.
    if state.wide_run >= _WIDE_RUN and state.end - state.last_r < RATE:
        odds = _MOST_ODDS
    odds = min(max(odds, -_MOST_ODDS), _MOST_ODDS)
    state.ventricular_odds += 0.5 * (odds - state.ventricular_odds)
    state.ventricular = state.ventricular_odds > (_OFF if state.ventricular else _ON)


@inner
def _is_plainly_slow(state: Record) -> bool:
    """Trusted beats keep coming at under 100 a minute, and nothing else."""
    slow = min(state.last_rr, state.rr) > 0.6 * RATE and state.end - state.last_r < 1.5 * RATE
    return bool(slow and state.trusted_run and state.doubt < 0.02 and not state.ventricular)


@inner
def _trace_wave(state: Record, stop: int) -> float:
    """Fill `wave` with the signal less its baseline, and `steps`. Returns the wave's RMS."""
    signal, wave, value = state.signal, state.wave, 0.0
    for k in range(-_RUN_IN, WAVE):
        i = stop - WINDOW + 2 * k
        step = at(signal, i + 1) - at(signal, i - 1)
        value = _LEAK * value + step
        if k >= 0:
            wave[k], state.steps[k] = value, step
    size = math.sqrt(dot(wave[:], wave[:]) / WAVE)
    normalise(wave)
    normalise(state.steps)
    return size


@inner
def _periodicity(wave: Singles, cues: Singles) -> None:
    """The autocorrelation: its first lags, its deepest trough and the highest crest after one."""
    crest, crest_lag, trough, trough_lag = -1.0, 0, 1.0, 0
    for lag in range(1, _LONGEST_LAG + 1):
        likeness = dot(wave[lag:], wave[: WAVE - lag]) * WAVE / (WAVE - lag)
        if lag <= 9:
            cues[lag - 1] = 2 * likeness
        if likeness < trough and lag <= _LONGEST_LAG // 2:
            trough, trough_lag = likeness, lag
        if likeness > crest and trough < 0 and lag >= 6:
            crest, crest_lag = likeness, lag
    cues[9], cues[10] = 3 * crest - 1.5, crest_lag / 10 - 2
    cues[11], cues[12] = 3 * trough + 1.5, trough_lag / 4 - 2


@inner
def _spread(wave: Singles, cues: Singles) -> None:
    """How much of its time a wave of unit length spends away from zero, and its skew."""
    cubes = fourths = 0.0
    for value in wave:
        cubes += value * value * value
        fourths += value * value * value * value
    rms = 1 / math.sqrt(WAVE)
    cues[0] = 4 * share(WAVE * fourths, 3.0)
    cues[1] = squash(abs(cubes) / rms)
    cues[2] = 6 * share_above(wave, 0, WAVE, 0.3 * rms) - 4
    cues[3] = 8 * share_above(wave, 0, WAVE, rms) - 2


@inner
def _activity(state: Record, stop: int, size: float, cues: Singles) -> None:
    """How evenly the envelope fills the window, and its size against that of sure beats."""
    envelope, start, part = state.envelope, stop - WINDOW, WINDOW // _PARTS
    top, average = highest(envelope, start, stop), mean(envelope, start, stop)
    for k in range(_PARTS):
        first = start + k * part
        cues[k] = 3 * share(highest(envelope, first, first + part), 0.7 * top)
        cues[_PARTS + k] = 3 * share(mean(envelope, first, first + part), average)
    cues[10] = 4 * share_above(envelope, start, stop, 0.2 * top) - 2
    cues[11] = 4 * share_above(envelope, start, stop, 0.5 * top) - 1
    bend, known = mean_bend(state.signal, start, stop), 1.0 if state.n_sure else 0.0
    cues[12] = 3 * share(8 * bend, size)
    cues[13] = 3 * share(20 * bend, average)
    cues[14] = 2 * known * share(top, state.sure_level)
    cues[15] = 2 * known * share(8 * size, state.trusted_span)
    cues[16] = 2 * known * share(8 * bend, state.sure_bend)
    cues[17] = 4 * (1 - state.bandwidth)


@inner
def _complexes(state: Record, cues: Singles) -> None:
    """The window's beats: how many, how wide, how alike, and whether a narrow one shows."""
    beats = wide = match = sharpest = 0.0
    narrowest = _MOST_ODDS
    for number in range(max(state.n_decided - PEAKS // 2, state.first_peak), state.n_peaks):
        peak = state.peaks[number % PEAKS]
        if peak.odds > 0 and peak.r > state.end - ENVELOPE_DELAY - WINDOW:
            beats += 1
            wide += squash(peak.wide / 2)
            match += share(0.1, 1 - peak.match)
            narrowest = min(narrowest, peak.wide)
            sharpest = max(sharpest, peak.sharpness * peak.slope)
    cues[0] = beats / 3 - 1.5
    cues[1], cues[2] = wide / (beats + TINY), 2 * match / (beats + TINY)
    cues[3] = squash(narrowest / 2)
    cues[4] = 2 * share(sharpest, state.sure_bend)
    cues[5] = 5 * share(state.rr, 0.45 * RATE)
    cues[6] = 5 * share(state.last_rr, 0.45 * RATE)
    cues[7] = 3 * share(state.rr, state.sure_rr)
    cues[8] = 2 * share(state.irregularity, 0.04)
    cues[9] = share(state.doubt, 0.1)
    cues[10] = squash(state.sure_wide / 2)
    cues[11] = 1.0 if state.n_sure else 0.0
