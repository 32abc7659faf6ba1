"""From the network's chances to a label, and which beats can do without the network."""

from ecgmon.algorithms.labels.state import ARTEFACT, EARLY, NORMAL, PACED, VENTRICULAR, inner
from ecgmon.algorithms.tables import Row, Singles

_ROUTINE_BEATS = 11  # that may follow a sure verdict on a routine beat before the next is asked for
_SURE = 0.97
_CLOSE, _AT_REST_S, _LONG = 0.92, 0.55, 20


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
def verdict(state: Row, slot: int, chances: Singles) -> int:
    """The class of a beat, from its own chances and those of the beats like it."""
    ventricular, early, paced = float(chances[VENTRICULAR]), float(chances[EARLY]), 0.0
    if slot >= 0 and state.templates[slot].count >= 3:
        template = state.templates[slot]
        paced = template.paced
        if slot != state.reference:
            ventricular += state.knobs[0] * (template.ventricular - ventricular)
        elif state.streak >= 4:
            ventricular += state.knobs[1] * (template.ventricular - ventricular)
    if state.timing.rush >= 3:
        early += state.knobs[2] * (state.rush_early - early)
    if chances[ARTEFACT] > 0.5:
        return ARTEFACT
    if ventricular > state.knobs[3]:
        return VENTRICULAR
    if early > state.knobs[4] * (early + chances[NORMAL] + chances[PACED]):
        return EARLY
    return PACED if paced > state.knobs[5] and chances[PACED] > state.knobs[6] else NORMAL


@inner
def note_routine(state: Row, kind: int, chances: Singles) -> None:
    """After a sure verdict on a routine beat, let the next few have the same."""
    sure = chances[kind] > _SURE and kind in (NORMAL, PACED)
    state.routine_left, state.routine_class = _ROUTINE_BEATS * sure, kind
