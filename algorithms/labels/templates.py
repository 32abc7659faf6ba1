"""Matches a beat to the shapes that the person has shown."""

import numpy as np

from ecgmon.algorithms.labels.state import (
    CENTRE,
    LAG,
    MARGIN,
    QRS,
    QRS_START,
    TEMPLATES,
    inner,
)
from ecgmon.algorithms.labels.windows import TINY, align, at
from ecgmon.algorithms.tables import Row, Singles, Table

SAME = 0.95  # a fit to the reference at which no other template is tried
_JOIN, _LOOSEST_JOIN = 0.9, 0.8


@inner
def take_slope(cut: Singles, slope: Singles) -> None:
    """The change over 31 ms, which drift, P and T waves and muscle noise all touch little."""
    start = MARGIN + QRS_START - LAG
    for i in range(QRS + 2 * LAG):
        slope[i] = at(cut, start + i + 2) - at(cut, start + i - 2)


@inner
def _weigh_leads(leads: Table, rooms: Table, reference: int) -> None:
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
def _centre_of(rooms: Table) -> float:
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
def _find_template(state: Row, leads: Table, rooms: Table, work: Row) -> int:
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
def recognise(state: Row, leads: Table, rooms: Table, work: Row) -> int:
    """The waiting beat's template, or -1. Its aligned windows are left in the rooms."""
    reference = state.reference
    for k in range(len(leads)):
        rooms[k].present = leads[k].present
        take_slope(leads[k].cut[:], rooms[k].slope[:])
    _weigh_leads(leads, rooms, reference)
    work.fits[reference], work.lags[reference] = match(leads, rooms, work.sums[:], reference)
    slot = _find_template(state, leads, rooms, work)
    lag = work.lags[slot] if slot >= 0 else _centre_of(rooms)
    if work.fits[reference] < 0.6:  # the best lag between unlike shapes means little
        work.lags[reference] = _centre_of(rooms)
    for k in range(len(leads)):
        align(leads[k].cut[:], lag, rooms[k].own[:])
        align(leads[k].cut[:], work.lags[reference], rooms[k].aligned[:])
    return slot
