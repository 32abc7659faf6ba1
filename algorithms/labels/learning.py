"""What each beat teaches about the person: their shapes, their usual one, and each lead's noise."""

import math

import numpy as np

from ecgmon.algorithms.labels.looks import (
    compare_near_p_waves,
    compare_p_waves,
    disturbance,
    fit_of,
)
from ecgmon.algorithms.labels.state import (
    ARTEFACT,
    CLASSES,
    EARLY,
    PACED,
    QRS,
    QRS_START,
    TEMPLATES,
    VENTRICULAR,
    WINDOW,
    inner,
)
from ecgmon.algorithms.labels.timing import add_interval
from ecgmon.algorithms.labels.windows import at, misfit_of
from ecgmon.algorithms.tables import Row, Singles, Table

_MEMORY = 16.0  # beats, of a template
_KIN = 0.7  # a fit at which a new template takes another's shape number
_FAST = math.log(0.6)


@inner
def learn_shape(state: Row, leads: Table, rooms: Table, work: Row, slot: int, cues: Row) -> int:
    """Fold the beat into its template, or into a new one. Returns which."""
    chances, usual_fit = work.chances[:], work.fits[state.reference]
    usual = slot == state.reference
    if usual and chances[VENTRICULAR] > 0.8 and state.templates[slot].ventricular < 0.2:
        slot, usual = -1, False  # a ventricular beat must not bend the usual shape towards itself
    fit = work.fits[slot] if slot >= 0 else 0.9
    _note_noise(leads, rooms, slot, usual)
    slot = slot if slot >= 0 else _open_template(state, leads, work)
    _note_beat(state, slot, cues, fit, chances)
    count = state.templates[slot].count
    # Early beats are all but left out of the usual shape, so that its P wave stays the sinus one.
    rate = (1.0 - 0.97 * chances[EARLY] * (usual and count > 8)) / min(count, _MEMORY)
    for k in range(len(leads)):
        if leads[k].present:
            _blend(leads[k], slot, rooms[k], rate)
    state.strange = state.strange + 1 if usual_fit < 0.85 else 0.0
    state.last_template, state.last_fit = slot, usual_fit
    _choose_reference(state, slot, cues, chances)
    return slot


@inner
def learn_rhythm(state: Row, cues: Row, usual: bool) -> None:
    state.usual_streak = state.usual_streak + 1 if usual else 0
    if not cues.rr_unknown:
        add_interval(state.timing, float(cues.rr), state.usual_streak >= 3)
    state.last_t, state.last_trusted = state.beat.t, cues.trusted
    state.distrust += 0.1 * (1.0 - cues.trusted - state.distrust)
    state.since_gap += 1


@inner
def _note_noise(leads: Table, rooms: Table, slot: int, usual: bool) -> None:
    for k in range(len(leads)):
        lead, beat = leads[k], rooms[k].own[:]
        if lead.present and slot >= 0 and lead.energies[slot] > 0:
            level = lead.levels[slot]
            fit = fit_of(beat, level)
            lead.misfit += 0.2 * (min(1.0 - fit, 0.6) - lead.misfit)
            if usual:
                lead.usual_beats += 1
                rate = 1 / min(lead.usual_beats, _MEMORY)
                p_match, p_change = compare_p_waves(beat, level, np.float64(lead.energies[slot]))
                near_match = compare_near_p_waves(beat, level)[0]
                lead.scatter += rate * (misfit_of(fit) - lead.scatter)
                lead.near_p_match += rate * (near_match - lead.near_p_match)
                lead.p_match += rate * (p_match - lead.p_match)
                lead.p_scatter += rate * (p_change - lead.p_scatter)
        elif lead.present:  # no template fits, perhaps because of noise on this lead alone
            lead.misfit += 0.1 * (min(disturbance(beat), 0.6) - lead.misfit)


@inner
def _open_template(state: Row, leads: Table, work: Row) -> int:
    """Clear the least useful slot for a new shape."""
    slot, least = state.reference, math.inf
    for k in range(TEMPLATES):
        old = state.templates[k]
        use = min(old.count, 30.0) * (0.3 + old.ventricular) / (state.beats - old.last_seen + 60)
        if use < least and (k != state.reference or old.count == 0):
            slot, least = k, use
    template = state.templates[slot]
    template.count = template.share = template.credit = template.slowest = work.fits[slot] = 0.0
    for kind in range(CLASSES):
        template.numbers[kind] = 0
    for k in range(len(leads)):
        leads[k].energies[slot] = 0.0
    return slot  # type: ignore[no-any-return]


@inner
def _blend(lead: Row, slot: int, room: Row, rate: float) -> None:
    """Move a template towards a beat."""
    level, slope = lead.levels[slot], lead.slopes[slot]
    step = np.float32(rate if lead.energies[slot] > 0 else 1.0)
    keep, energy = np.float32(1.0) - step, np.float32(0.0)
    for i in range(WINDOW):
        level[i] = keep * level[i] + step * room.own[i]
        lead.previous[i] = room.aligned[i]
    for i in range(QRS):
        slope[i] = at(level, QRS_START + i + 2) - at(level, QRS_START + i - 2)
        energy += slope[i] * slope[i]
    lead.energies[slot] = energy


@inner
def _note_beat(state: Row, slot: int, cues: Row, fit: float, chances: Singles) -> None:
    """Add a beat to its template's history."""
    template = state.templates[slot]
    template.count += 1
    state.beats += 1
    template.last_seen = state.beats
    rate = 1 / min(template.count, _MEMORY)
    template.early += rate * (-cues.recent - template.early)
    template.pause += rate * (cues.next - template.pause)
    template.repeats += rate * ((slot == state.last_template) - template.repeats)
    if slot == state.last_template and template.count > 1:
        state.streak += 1
    else:
        state.streak, state.streak_from = 1.0, cues.rr + cues.recent
        template.entry += max(rate, 0.2) * (cues.recent - template.entry)
    if state.streak >= 4:
        template.slowest = max(template.slowest, math.exp(cues.rr + min(cues.recent, 0.0)))
    template.fit += rate * (fit - template.fit)
    template.trusted += rate * (cues.trusted - template.trusted)
    template.ventricular += rate * (chances[VENTRICULAR] - template.ventricular)
    template.paced += min(2 * rate, 1.0) * (chances[PACED] - template.paced)
    rate = 1 / min(state.beats, 64.0)
    for k in range(TEMPLATES):
        state.templates[k].share += rate * ((k == slot) - state.templates[k].share)


@inner
def _choose_reference(state: Row, slot: int, cues: Row, chances: Singles) -> None:
    """Credit a beat's template as the usual shape, as far as the beat looks usual.

    A fast ventricular shape earns nothing, however long it lasts. A slow one that goes on unbroken
    earns a little, since it may be a new posture or a bundle branch block that was mistaken.
    """
    template, fast = state.templates[slot], cues.rr < _FAST
    gain = (1.0 - chances[VENTRICULAR] - chances[ARTEFACT]) * (1.0 - 0.7 * chances[EARLY])
    gain *= max(1.0 - 2 * template.ventricular, 0.0)
    if cues.recent > 0.1 and cues.next > 0.2:
        gain *= 0.2
    if fast and state.timing.rush > 0:
        gain *= 0.1
    if not fast and state.streak > 30:
        gain = max(gain, 0.1)
    rate, best = gain / _MEMORY, state.reference
    template.credit *= 1.0 - chances[VENTRICULAR] * (slot == best) / (4 * _MEMORY)
    for k in range(TEMPLATES):
        state.templates[k].credit += rate * ((k == slot) - state.templates[k].credit)
    if template.credit > 1.2 * state.templates[best].credit + 0.01:
        state.reference, state.routine_left = slot, 0


@inner
def shape_number(state: Row, work: Row, slot: int, kind: int) -> int:
    """The number shared by the beats of one label that look like this template; -1 if none."""
    template = state.templates[slot]
    if template.numbers[kind] == 0:
        nearest = _KIN
        for k in range(TEMPLATES):
            if work.fits[k] > nearest and state.templates[k].numbers[kind] > 0:
                nearest, template.numbers[kind] = work.fits[k], state.templates[k].numbers[kind]
    # The more numbers there are, the more beats a new one needs, so a day does not end in hundreds.
    needed = (1 if kind == VENTRICULAR and state.distrust < 0.02 else 3) + min(
        state.shapes // 5, 12
    )
    if template.numbers[kind] == 0 and template.count >= needed and kind != ARTEFACT:
        state.shapes += 1
        template.numbers[kind] = state.shapes
    return int(template.numbers[kind]) - 1
