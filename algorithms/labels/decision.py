"""Labels one beat, once what follows it is known, and learns from it."""

import math

from ecgmon.algorithms.labels.looks import compare_near_p_waves, compare_p_waves, describe_look, disturbance, fit_of
from ecgmon.algorithms.labels.network import CONTEXT_CUES, evaluate
from ecgmon.algorithms.labels.state import (
    ARTEFACT,
    CLASSES,
    EARLY,
    NORMAL,
    PACED,
    TEMPLATES,
    VENTRICULAR,
    WINDOW,
    inner,
)
from ecgmon.algorithms.labels.templates import (
    SAME,
    blend,
    centre_of,
    choose_reference,
    find_template,
    match,
    note_beat,
    open_template,
    shape_number,
    take_slope,
    weigh_leads,
)
from ecgmon.algorithms.labels.timing import (
    add_interval,
    describe_timing,
    follow_rush,
    log_interval,
    on_time,
    start_timing,
)
from ecgmon.algorithms.labels.windows import align, misfit_of
from ecgmon.algorithms.tables import Row, Singles, Table

_ROUTINE_BEATS = 11  # that may follow a sure verdict on a routine beat before the next is asked for
_SURE = 0.97
_GAP_S = 5.0


@inner
def place_in_rhythm(state: Row, following_ms: float, cues: Row) -> None:
    """Start the cues with those that every beat needs."""
    beat, timing = state.beat, state.timing
    for i in range(CONTEXT_CUES):
        cues.all[i] = 0.0
    if beat.rr != beat.rr and beat.t - state.last_t > _GAP_S:
        _forget_after_gap(state)
    cues.rr_unknown = beat.rr != beat.rr
    if timing.count == 0:
        first = following_ms if cues.rr_unknown else beat.rr
        start_timing(timing, log_interval(first if first == first else 800.0))
    cues.rr = timing.recent if cues.rr_unknown else log_interval(beat.rr)
    cues.next = log_interval(following_ms) - cues.rr if following_ms == following_ms else 0.0
    cues.recent, cues.trusted = timing.recent - cues.rr, beat.trusted
    if not cues.rr_unknown:
        follow_rush(timing, cues.rr, cues.rr + cues.next)


@inner
def _forget_after_gap(state: Row) -> None:
    """The electrodes may have moved, so a new shape should soon be able to become the usual one."""
    state.since_gap = state.timing.count = state.streak = state.strange = 0.0
    state.routine_left = 0
    for slot in range(TEMPLATES):
        state.templates[slot].credit *= 0.1


@inner
def recognise(state: Row, leads: Table, rooms: Table, work: Row) -> int:
    """The waiting beat's template, or -1. Its aligned windows are left in the rooms."""
    reference = state.reference
    for k in range(len(leads)):
        rooms[k].present = leads[k].present
        take_slope(leads[k].cut[:], rooms[k].slope[:])
    weigh_leads(leads, rooms, reference)
    work.fits[reference], work.lags[reference] = match(leads, rooms, work.sums[:], reference)
    slot = find_template(state, leads, rooms, work)
    lag = work.lags[slot] if slot >= 0 else centre_of(rooms)
    if work.fits[reference] < 0.6:  # the best lag between unlike shapes means little
        work.lags[reference] = centre_of(rooms)
    for k in range(len(leads)):
        align(leads[k].cut[:], lag, rooms[k].own[:])
        align(leads[k].cut[:], work.lags[reference], rooms[k].aligned[:])
    return slot


@inner
def describe_leads(
    state: Row, leads: Table, rooms: Table, work: Row, slot: int, looks: Table
) -> None:
    reference, best = state.reference, 1.0
    shift = round(work.lags[reference] - work.lags[slot]) if slot >= 0 else 0
    for k in range(len(leads)):
        best = min(best, leads[k].misfit) if leads[k].present else best
    for k in range(len(leads)):
        lead, room = leads[k], rooms[k]
        looks[k].weight = (0.03 + best) / (0.03 + lead.misfit) if lead.present else 0.0
        if lead.present:
            known = slot >= 0 and lead.energies[slot] > 0
            for i in range(WINDOW):
                source = min(max(i + shift, 0), WINDOW - 1)
                room.template[i] = lead.levels[slot, source] if known else room.aligned[i]
            usual = lead.levels[reference] if lead.energies[reference] > 0 else room.aligned[:]
            describe_look(lead, room.aligned[:], room.template[:], usual, looks[k])


@inner
def describe_shape(state: Row, work: Row, slot: int, cues: Row) -> None:
    usual = state.templates[state.reference]
    cues.misfit, cues.last_misfit = misfit_of(work.fits[state.reference]), misfit_of(state.last_fit)
    cues.to_last, cues.is_reference = (
        misfit_of(work.fits[state.last_template]),
        slot == state.reference,
    )
    cues.strange = math.log(min(state.strange, 60.0) + 1)
    cues.reference_count, cues.reference_share = math.log(min(usual.count, 60.0) + 1), usual.share
    cues.reference_early, cues.reference_pause = usual.early, usual.pause
    cues.reference_repeats, cues.reference_slowest = usual.repeats, min(usual.slowest, 1.0)
    cues.reference_age = math.log(min(state.beats - usual.last_seen, 60.0) + 1)
    if slot >= 0:
        own = state.templates[slot]
        cues.own_misfit, cues.count = misfit_of(work.fits[slot]), math.log(min(own.count, 60.0) + 1)
        cues.streak = math.log(min(state.streak, 60.0) + 1) * (slot == state.last_template)
        cues.entry, cues.slowest = own.entry, min(own.slowest, 1.0)
        if slot == state.last_template and state.streak < 300:
            cues.streak_change = (state.streak_from - cues.rr) * (slot != state.reference)
        cues.share, cues.early, cues.pause = own.share, own.early, own.pause
        cues.repeats, cues.fit, cues.template_trusted = own.repeats, misfit_of(own.fit), own.trusted


@inner
def describe_next(state: Row, leads: Table, rooms: Table, work: Row, slot: int, cues: Row) -> None:
    """Compare the following beat, whose cuts are in the rooms."""
    for k in range(len(leads)):
        take_slope(rooms[k].cut[:], rooms[k].slope[:])
        rooms[k].present = rooms[k].next_present
    cues.next_misfit = misfit_of(match(leads, rooms, work.sums[:], state.reference)[0])
    if slot == state.reference:
        cues.next_to_own = cues.next_misfit
    elif slot >= 0:
        cues.next_to_own = misfit_of(match(leads, rooms, work.sums[:], slot)[0])


@inner
def is_routine(state: Row, fit: float, cues: Row) -> bool:
    """A trusted beat of the usual shape, on time."""
    regular = on_time(state.timing, cues.rr, cues.rr + cues.next) and not cues.rr_unknown
    return bool(regular and fit > SAME and state.beat.trusted)


@inner
def ask_network(state: Row, weights: Singles, cues: Row, looks: Table, work: Row) -> None:
    """Leave the chance of each class in `work.odds`."""
    describe_timing(state.timing, cues.rr, cues.rr + cues.next, cues, work.one[:])
    cues.last_trusted, cues.distrust = state.last_trusted, state.distrust
    cues.since_gap = math.log(min(state.since_gap, 60.0) + 1)
    evaluate(weights, cues, looks, work)
    odds, top, total = work.odds, -math.inf, 0.0
    for kind in range(CLASSES):
        top = max(top, odds[kind])
    for kind in range(CLASSES):
        odds[kind] = math.exp(odds[kind] - top)
        total += odds[kind]
    for kind in range(CLASSES):
        odds[kind] /= total


@inner
def verdict(state: Row, slot: int, chances: Singles) -> int:
    """The likeliest class. Pacing is a trait of a shape, so its template has the last word."""
    usual = chances[NORMAL] + chances[PACED]
    kind, best = NORMAL, usual
    for other in (EARLY, VENTRICULAR, ARTEFACT):
        if chances[other] > best:
            kind, best = other, chances[other]
    if kind == NORMAL and slot >= 0 and state.templates[slot].count >= 3:
        kind = PACED if 0.75 * state.templates[slot].paced + 0.25 * chances[PACED] > 0.5 else kind
    return kind


@inner
def note_routine(state: Row, kind: int, chances: Singles) -> None:
    sure = chances[kind] > _SURE and (kind == NORMAL or kind == PACED)
    state.routine_left, state.routine_class = _ROUTINE_BEATS * sure, kind


@inner
def learn_shape(
    state: Row, leads: Table, rooms: Table, work: Row, slot: int, cues: Row, kind: int
) -> int:
    """Fold the beat into a template. Returns its shape number."""
    chances, usual_fit = work.odds[:], work.fits[state.reference]
    usual = slot == state.reference
    if (
        slot >= 0
        and chances[VENTRICULAR] > 0.8
        and usual
        and state.templates[slot].ventricular < 0.2
    ):
        slot, usual = -1, False  # a ventricular beat must not bend the usual shape towards itself
    fit = work.fits[slot] if slot >= 0 else 0.9
    _note_noise(leads, rooms, slot, usual)
    slot = slot if slot >= 0 else open_template(state, leads, work)
    state.beats += 1
    note_beat(state, slot, cues, fit, chances)
    count = state.templates[slot].count
    rate = (1.0 - 0.97 * chances[EARLY] * (usual and count > 8)) / min(count, 16.0)
    for k in range(len(leads)):
        if leads[k].present:
            blend(leads[k], slot, rooms[k].own[:], rate)
            for i in range(WINDOW):
                leads[k].previous[i] = rooms[k].aligned[i]
    
    state.strange = state.strange + 1 if usual_fit < 0.85 else 0.0
    state.last_template, state.last_fit = slot, usual_fit
    choose_reference(state, slot, cues, chances)
    return shape_number(state, work, slot, kind)


@inner
def _note_noise(leads: Table, rooms: Table, slot: int, usual: bool) -> None:
    for k in range(len(leads)):
        lead, beat = leads[k], rooms[k].own[:]
        if lead.present and slot >= 0 and lead.energies[slot] > 0:
            fit = fit_of(beat, lead.levels[slot])
            lead.misfit += 0.2 * (min(1.0 - fit, 0.6) - lead.misfit)
            if usual:
                lead.usual_beats += 1
                rate = 1 / min(lead.usual_beats, 16.0)
                p_match, p_change = compare_p_waves(beat, lead.levels[slot], lead.energies[slot])
                lead.scatter += rate * (misfit_of(fit) - lead.scatter)
                near = compare_near_p_waves(beat, lead.levels[slot])[0]
                lead.near_p_match += rate * (near - lead.near_p_match)
                lead.p_match += rate * (p_match - lead.p_match)
                lead.p_scatter += rate * (p_change - lead.p_scatter)
        elif lead.present:  # no template fits, perhaps because of noise on this lead alone
            lead.misfit += 0.1 * (min(disturbance(beat), 0.6) - lead.misfit)


@inner
def learn_rhythm(state: Row, cues: Row, usual: bool) -> None:
    state.usual_streak = state.usual_streak + 1 if usual else 0
    if not cues.rr_unknown:
        add_interval(state.timing, cues.rr, state.usual_streak >= 3)
    state.last_t, state.last_trusted = state.beat.t, cues.trusted
    state.distrust += 0.1 * (1.0 - cues.trusted - state.distrust)
    state.since_gap += 1
