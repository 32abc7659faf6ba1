"""From the network's chances to a label, and which beats can do without the network."""

import math

from ecgmon.algorithms.labels.state import ARTEFACT, EARLY, NORMAL, PACED, VENTRICULAR, inner
from ecgmon.algorithms.tables import Row, Singles

_ROUTINE_BEATS = 11  # that may follow a sure verdict on a routine beat before the next is asked for
_SURE = 0.97
_CLOSE, _UNLIKE = 0.92, 0.7
_AT_REST_S, _LONG = 0.55, 20
_SHORT_RUN, _ONSET_BEATS, _BLIND_RUN = 6, 12, 40
_EARLIER, _JUMP, _SPEEDING, _DOUBLE = 0.06, 0.25, 0.15, 0.55  # log ratios of intervals
_TACHYCARDIA = math.log(0.5)


@inner
def spare_usual_shape(state: Row, fit: float, chances: Singles) -> None:
    """However wide, the shape that a heart has long beaten with at rest is not ventricular.

    Several in a row that `fit` it closely are a bundle branch block, at whatever rate.
    """
    usual = state.templates[state.reference]
    in_a_row = state.last_template == state.reference and state.streak >= 2
    in_a_row = in_a_row and state.timing.rush != 1  # a lone early beat may differ only slightly
    if fit > _CLOSE and in_a_row and usual.slowest > _AT_REST_S and usual.count >= _LONG:
        chances[EARLY if state.timing.rush > 0 else NORMAL] += chances[VENTRICULAR]
        chances[VENTRICULAR] = 0.0


@inner
def hold_ventricular(state: Row, fit: float, chances: Singles) -> None:
    """In a tachycardia that set in abruptly as ventricular, beats unlike the usual one stay so."""
    timing = state.timing
    in_run = timing.rush > _SHORT_RUN and timing.recent < _TACHYCARDIA
    if in_run and fit < _UNLIKE and state.rush_ventricular > 0.6:
        for kind in (NORMAL, EARLY):
            chances[VENTRICULAR] += 0.9 * chances[kind]
            chances[kind] *= 0.1
    rate = 1 / min(max(timing.rush, 1.0), 16.0)
    state.rush_ventricular += rate * (chances[VENTRICULAR] - state.rush_ventricular)


@inner
def steady_run(state: Row, rr: float, following: float, with_wave: bool, chances: Singles) -> None:
    """Share the chance of a conducted beat between early and normal as its run's beats have.

    Only its onset shows that a tachycardia is not of the sinus node. So one that set in abruptly
    with early beats stays early for as long as it keeps its rate.
    """
    timing, conducted = state.timing, chances[EARLY] + chances[NORMAL]
    early = chances[EARLY] / max(conducted, 1e-30)
    fast = rr < min(_TACHYCARDIA, timing.rush_from - 0.3) and abs(rr - timing.rush_level) < 0.25
    settled = timing.rush > _ONSET_BEATS and fast and timing.rush_unrest < 0.06 and with_wave
    if not (settled and state.rush_early > 0.7):
        state.rush_early += (early - state.rush_early) / min(max(timing.rush, 1.0), 24.0)
    if timing.rush >= 3:
        early += (0.8 if state.rush_early > early else 0.2) * (state.rush_early - early)
    if not with_wave and (timing.rush >= _BLIND_RUN or _beside_missed_beat(timing, rr, following)):
        early = timing.rush = 0.0  # without P waves to look at, no run is followed for long
    elif not _may_be_early(timing, rr, with_wave):
        early = 0.0
    chances[EARLY], chances[NORMAL] = conducted * early, conducted * (1.0 - early)


@inner
def _beside_missed_beat(timing: Row, rr: float, following: float) -> bool:
    """Whether this is the usual interval, and looks short only beside a strap's doubled one."""
    doubled = max(timing.past[0], following) - rr > _DOUBLE
    unchanged = abs(rr - timing.past[0]) < _EARLIER
    return bool(abs(rr - timing.steady) < 2 * _EARLIER and (doubled or unchanged))


@inner
def _may_be_early(timing: Row, rr: float, with_wave: bool) -> bool:
    """False where a fast rhythm could be the sinus node's, which speeds up but never jumps."""
    if rr < max(timing.past[0], timing.recent) - _EARLIER or 0 < timing.rush <= _SHORT_RUN:
        return True
    if timing.rush == 0:
        return with_wave
    jumped = timing.rush_from - timing.rush_level > _JUMP and rr > timing.rush_level - _SPEEDING
    return bool(jumped and (with_wave or rr < timing.steady - _JUMP))


@inner
def verdict(state: Row, slot: int, chances: Singles) -> int:
    """The class of a beat, from its own chances and those of the beats like it."""
    ventricular, paced = chances[VENTRICULAR], 0.0
    if slot >= 0 and state.templates[slot].count >= 2:
        template = state.templates[slot]
        paced = template.paced
        if template.count >= 3 and (slot != state.reference or state.streak >= 4):
            pull = 0.5 if slot == state.reference else 0.7
            ventricular += pull * (template.ventricular - ventricular)
    if chances[ARTEFACT] > 0.5:
        return ARTEFACT
    if ventricular > 0.48 + 0.15 * state.distrust:
        return VENTRICULAR
    if chances[EARLY] > 0.7 * (chances[NORMAL] + chances[PACED]):
        return EARLY
    # Pacing withholds variability and rests on few people, so it has to be nearly certain.
    return PACED if paced > 0.93 and chances[PACED] > 0.5 else NORMAL


@inner
def note_routine(state: Row, kind: int, chances: Singles) -> None:
    """After a sure verdict on a routine beat, let the next few have the same."""
    sure = chances[kind] > _SURE and kind in (NORMAL, PACED)
    state.routine_left, state.routine_class = _ROUTINE_BEATS * sure, kind
