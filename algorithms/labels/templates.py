"""A person's own shapes: matching a beat to them, learning them, and choosing the usual one."""

import math

import numpy as np

from ecgmon.algorithms.labels.state import (
    ARTEFACT,
    CENTRE,
    CLASSES,
    EARLY,
    LAG,
    MARGIN,
    PACED,
    QRS,
    QRS_START,
    TEMPLATES,
    VENTRICULAR,
    WINDOW,
    inner,
)
from ecgmon.algorithms.labels.windows import TINY, at
from ecgmon.algorithms.tables import Row, Singles, Table

SAME = 0.95  # a fit to the reference at which no other template is tried
_JOIN, _LOOSEST_JOIN = 0.9, 0.8
_KIN = 0.7  # a fit at which a new template takes another's shape number
_CREDIT_BEATS = 16
_FAST = math.log(0.6)


@inner
def take_slope(cut: Singles, slope: Singles) -> None:
    """The change over 31 ms, which drift, P and T waves and muscle noise all touch little."""
    start = MARGIN + QRS_START - LAG
    for i in range(QRS + 2 * LAG):
        slope[i] = at(cut, start + i + 2) - at(cut, start + i - 2)


@inner
def weigh_leads(leads: Table, rooms: Table, reference: int) -> None:
    """Make the leads count alike whatever their gain, and the noisy ones for less."""
    for k in range(len(leads)):
        lead, room, energy = leads[k], rooms[k], 0.0
        for i in range(QRS):
            energy += at(room.slope[:], LAG + i) ** 2
        size = lead.energies[reference] + 0.25 * energy
        room.weight = 1.0 / (size * (0.03 + lead.misfit) + TINY) if room.present else 0.0


@inner
def match(leads: Table, rooms: Table, sums: Singles, slot: int) -> tuple[float, float]:
    """The fit of the rooms' slopes to a template, 1 at best, and the lag that gives it."""
    energy = TINY
    for lag in range(2 * LAG + 1):
        sums[lag] = 0.0
    for k in range(len(leads)):
        lead, room = leads[k], rooms[k]
        if room.present and lead.energies[slot] > 0:
            template, slope = lead.slopes[slot], room.slope[:]
            for lag in range(2 * LAG + 1):
                total = np.float32(0.0)
                for i in range(QRS):
                    total += at(template, i) * at(slope, lag + i)
                sums[lag] += room.weight * total
    best = LAG
    for lag in range(2 * LAG + 1):
        best = lag if sums[lag] > sums[best] else best
    for k in range(len(leads)):
        lead, room = leads[k], rooms[k]
        if room.present and lead.energies[slot] > 0:
            total = np.float32(0.0)
            for i in range(QRS):
                total += at(room.slope[:], best + i) * at(room.slope[:], best + i)
            energy += room.weight * (total + lead.energies[slot])
    top, nudge = float(sums[best]), 0.0
    if 0 < best < 2 * LAG:  # the summit of a parabola through the best three
        tilt = 0.5 * (sums[best + 1] - sums[best - 1])
        nudge = tilt / (2 * top - sums[best + 1] - sums[best - 1] + TINY)
        top += 0.5 * tilt * nudge
    return min(2 * top / energy, 1.0), best - LAG + min(max(nudge, -0.5), 0.5)


@inner
def centre_of(rooms: Table) -> float:
    """The lag of a complex's middle, which is steadier than its tallest peak."""
    moment, total = 0.0, TINY
    for k in range(len(rooms)):
        if rooms[k].present:
            for i in range(QRS):
                energy = rooms[k].weight * at(rooms[k].slope[:], LAG + i) ** 2
                moment += energy * (QRS_START + i - CENTRE)
                total += energy
    return min(max(moment / total, -6.0), 6.0)


@inner
def find_template(state: Row, leads: Table, rooms: Table, work: Row) -> int:
    """The template that a beat belongs to, or -1. The fits to all are left in `work`."""
    reference = best = state.reference
    settled = work.fits[reference] > SAME
    for slot in range(TEMPLATES):
        if slot != reference:
            work.fits[slot] = 0.0
            if state.templates[slot].count > 0 and not settled:
                work.fits[slot], work.lags[slot] = match(leads, rooms, work.sums[:], slot)
                best = slot if _claim(state, work, slot) > _claim(state, work, best) else best
    noise = 1.0
    for k in range(len(leads)):
        noise = min(noise, leads[k].misfit) if rooms[k].present else noise
    return best if work.fits[best] > max(_JOIN - noise, _LOOSEST_JOIN) else -1


@inner
def _claim(state: Row, work: Row, slot: int) -> float:
    """A template of few beats is mostly noise, and must fit better than a settled one."""
    return float(work.fits[slot] - 0.04 / max(state.templates[slot].count, 1.0))


@inner
def open_template(state: Row, leads: Table, work: Row) -> int:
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
def blend(lead: Row, slot: int, window: Singles, rate: float) -> None:
    """Move a template towards a beat."""
    level, slope = lead.levels[slot], lead.slopes[slot]
    step = np.float32(rate if lead.energies[slot] > 0 else 1.0)
    keep, energy = np.float32(1.0) - step, np.float32(0.0)
    for i in range(WINDOW):
        level[i] = keep * level[i] + step * window[i]
    for i in range(QRS):
        slope[i] = at(level, QRS_START + i + 2) - at(level, QRS_START + i - 2)
        energy += slope[i] * slope[i]
    lead.energies[slot] = energy


@inner
def note_beat(state: Row, slot: int, cues: Row, fit: float, chances: Singles) -> None:
    """Add a beat to its template's history."""
    template = state.templates[slot]
    template.count += 1
    template.last_seen = state.beats
    rate = 1 / min(template.count, 16.0)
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
    template.paced += rate * (chances[PACED] - template.paced)
    rate = 1 / min(state.beats, 64.0)
    for k in range(TEMPLATES):
        state.templates[k].share += rate * ((k == slot) - state.templates[k].share)


@inner
def choose_reference(state: Row, slot: int, cues: Row, chances: Singles) -> None:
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
    rate, best = gain / _CREDIT_BEATS, state.reference
    template.credit *= 1.0 - chances[VENTRICULAR] * (slot == best) / (4 * _CREDIT_BEATS)
    for k in range(TEMPLATES):
        state.templates[k].credit += rate * ((k == slot) - state.templates[k].credit)
    if template.credit > 1.2 * state.templates[best].credit + 0.01:
        state.reference = slot


@inner
def shape_number(state: Row, work: Row, slot: int, kind: int) -> int:
    """The number shared by the beats of one label that look like this template; -1 if none."""
    template = state.templates[slot]
    if template.numbers[kind] == 0:
        nearest = _KIN
        for k in range(TEMPLATES):
            if work.fits[k] > nearest and state.templates[k].numbers[kind] > 0:
                nearest, template.numbers[kind] = work.fits[k], state.templates[k].numbers[kind]
    worth_one = template.count >= 3 or (kind == VENTRICULAR and state.distrust < 0.02)
    if template.numbers[kind] == 0 and worth_one and kind != ARTEFACT:
        state.shapes += 1
        template.numbers[kind] = state.shapes
    return int(template.numbers[kind]) - 1
