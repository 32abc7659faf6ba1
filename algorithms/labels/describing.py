"""Gathers the cues of the waiting beat."""

import math

from ecgmon.algorithms.labels.looks import describe_look
from ecgmon.algorithms.labels.network import CONTEXT_CUES
from ecgmon.algorithms.labels.state import TEMPLATES, WINDOW, inner
from ecgmon.algorithms.labels.templates import match, take_slope
from ecgmon.algorithms.labels.timing import follow_rush, log_interval, start_timing
from ecgmon.algorithms.labels.windows import misfit_of
from ecgmon.algorithms.tables import Row, Table

_GAP_S = 5.0


@inner
def place_in_rhythm(state: Row, following_ms: float, at_least: bool, cues: Row) -> None:
    """Start the cues with those that every beat needs.

    `following_ms` is the next interval, or if `at_least`, how long no beat has come. It may be NaN.
    """
    beat, timing = state.beat, state.timing
    for i in range(CONTEXT_CUES):
        cues.all[i] = 0.0
    cues.rr_unknown = beat.rr != beat.rr
    cues.next_unknown = at_least or following_ms != following_ms
    if cues.rr_unknown and beat.t - state.last_t > _GAP_S:
        # The electrodes may have moved, so a new shape must soon be able to become the usual one.
        state.since_gap = timing.count = state.streak = state.strange = 0.0
        state.routine_left = 0
        for slot in range(TEMPLATES):
            state.templates[slot].credit *= 0.1
    if timing.count == 0:
        first = following_ms if cues.rr_unknown else beat.rr
        start_timing(timing, log_interval(first if first == first else 800.0))
    cues.rr = timing.recent if cues.rr_unknown else log_interval(beat.rr)
    following = log_interval(following_ms) if following_ms == following_ms else timing.recent
    cues.next = (max(following, timing.recent) if at_least else following) - cues.rr
    cues.recent, cues.trusted = timing.recent - cues.rr, beat.trusted
    cues.last_trusted, cues.distrust = state.last_trusted, state.distrust
    if not cues.rr_unknown:
        follow_rush(timing, float(cues.rr), float(cues.rr + cues.next))


@inner
def log_count(count: float) -> float:
    """Beyond a minute's worth, more beats mean nothing more."""
    return math.log(min(count, 60.0) + 1)


@inner
def describe_shape(state: Row, work: Row, slot: int, cues: Row) -> None:
    """The histories of the beat's own template, if it has one, and of the reference."""
    usual = state.templates[state.reference]
    cues.misfit, cues.last_misfit = misfit_of(work.fits[state.reference]), misfit_of(state.last_fit)
    cues.to_last = misfit_of(work.fits[state.last_template])
    cues.is_reference, cues.strange = slot == state.reference, log_count(state.strange)
    cues.reference_count, cues.reference_share = log_count(usual.count), usual.share
    cues.reference_early, cues.reference_pause = usual.early, usual.pause
    cues.reference_repeats, cues.reference_slowest = usual.repeats, min(usual.slowest, 1.0)
    cues.reference_age = log_count(state.beats - usual.last_seen)
    if slot < 0:
        return
    own = state.templates[slot]
    cues.own_misfit, cues.count = misfit_of(work.fits[slot]), log_count(own.count)
    cues.entry, cues.slowest = own.entry, min(own.slowest, 1.0)
    cues.share, cues.early, cues.pause = own.share, own.early, own.pause
    cues.repeats, cues.fit, cues.template_trusted = own.repeats, misfit_of(own.fit), own.trusted
    if slot == state.last_template:
        cues.streak = log_count(state.streak)
        cues.streak_change = (state.streak_from - cues.rr) * (slot != state.reference)


@inner
def describe_leads(
    state: Row, leads: Table, rooms: Table, work: Row, slot: int, looks: Table
) -> None:
    reference, least_noise = state.reference, 1.0
    shift = round(work.lags[reference] - work.lags[slot]) if slot >= 0 else 0
    for k in range(len(leads)):
        least_noise = min(least_noise, leads[k].misfit) if leads[k].present else least_noise
    for k in range(len(leads)):
        lead, room = leads[k], rooms[k]
        if lead.present:
            looks[k].weight = (0.03 + least_noise) / (0.03 + lead.misfit)
            known = slot >= 0 and lead.energies[slot] > 0
            for i in range(WINDOW):
                source = min(max(i + shift, 0), WINDOW - 1)
                room.template[i] = lead.levels[slot, source] if known else room.aligned[i]
            usual = lead.levels[reference] if lead.energies[reference] > 0 else room.aligned[:]
            describe_look(lead, room.aligned[:], room.template[:], usual, looks[k])


@inner
def describe_next(state: Row, leads: Table, rooms: Table, work: Row, slot: int, cues: Row) -> None:
    """Compare the following beat, whose cuts are in the rooms."""
    for k in range(len(leads)):
        take_slope(rooms[k].cut[:], rooms[k].slope[:])
        rooms[k].present = rooms[k].next_present and leads[k].present
    cues.next_misfit = misfit_of(match(leads, rooms, work.sums[:], state.reference)[0])
    if slot == state.reference:
        cues.next_to_own = cues.next_misfit
    elif slot >= 0:
        cues.next_to_own = misfit_of(match(leads, rooms, work.sums[:], slot)[0])
