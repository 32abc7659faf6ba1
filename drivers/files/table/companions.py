"""Stage 2: the columns that go with the recording: more leads, more intervals, power and speed."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.files.channels import is_lead, thinned
from ecgmon.drivers.files.shape import has_complexes, interval_unit
from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.table.columns import Column
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, Role, role_of, words_of
from ecgmon.drivers.files.witnesses import slopes

_POWER = re.compile(r"(power|watts?|leistung|puissance|(work ?)?load|work ?rate)( w| watts?)?")
_SPEED = re.compile(r"(?:\w+ )?(?:speed|velocity|geschwindigkeit|vitesse) (.+)")
_METRES_A_SECOND = {
    "m s": 1.0,
    "mps": 1.0,
    "km h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "kph": 1 / 3.6,
    "mph": 0.44704,
}


def leads_beside(
    first: Column, signals: Sequence[Column], hints: Hints, *, every: bool
) -> list[Column]:
    """The first lead and the others: named as leads, or else steep at the same moments."""

    def is_another(column: Column) -> bool:
        alike = (column.unit in MILLIVOLTS) == (first.unit in MILLIVOLTS)
        if column is first or column.sparse or column.packed or not (alike and column.varies):
            return False
        if first.role is Role.ECG:
            return is_lead(column.name, beside_a_lead=column.unit in MILLIVOLTS)
        if hints.leads:
            return column.name in hints.leads
        return role_of(column.name) is Role.UNKNOWN and _beats_with(first.by_row, column.by_row)

    if first.role not in (Role.ECG, Role.UNKNOWN) or first.sparse or first.packed:
        return [first]
    leads = [first, *filter(is_another, signals)]
    return (
        leads if every else [leads[i] for i in thinned([c.name for c in leads], range(len(leads)))]
    )


def _beats_with(first: Floats, other: Floats) -> bool:
    if not (has_complexes(other) and has_complexes(first)):
        return False
    steep = [slopes(values / np.nanmax(np.abs(values)), 1, 9) for values in (first, other)]
    return all(np.ptp(each) > 0 for each in steep) and bool(np.min(np.corrcoef(steep)) > 0.7)


def is_used_slot(values: Floats) -> NDArray[np.bool_]:
    """An unused slot is blank, zero, negative or the largest 16-bit number."""
    return np.asarray((values > 0) & (values != 65535))


def interval_slots(signals: Sequence[Column], clocks: Sequence[Column]) -> list[Column]:
    """Neighbouring columns that a row fills from the left with as many intervals as it has."""
    numbered = [c for c in signals if c.role is Role.RR and re.search(r"\d", c.name)]
    if len(numbered) > 1:  # their numbers give their order, wherever they stand
        signals = sorted(numbered, key=lambda column: int(re.findall(r"\d{1,4}", column.name)[0]))
    for at, first in enumerate(signals):
        used = first.by_row[is_used_slot(first.by_row)]
        if first.role not in (Role.RR, Role.UNKNOWN) or not interval_unit(used):
            continue
        following = takewhile(
            lambda pair: _continues(*pair, float(np.median(used))),  # noqa: B023
            zip(signals[at:], signals[at + 1 :], strict=False),
        )
        slots = [first, *(column for _, column in following)]
        if len(slots) > 1 and _are_filled_in_turn(slots, clocks):
            return slots
    return []


def _continues(before: Column, column: Column, typical: float) -> bool:
    used = is_used_slot(column.by_row)
    stems = {re.sub(r"[\d ]+", "", words_of(c.name)) for c in (before, column)}
    beside = column.index == before.index + 1 or column.role is Role.RR
    if not beside or (len(stems) > 1 and not column.name.startswith("column")):
        return False
    alike = not used.any() or 0.4 < np.median(column.by_row[used]) / typical < 1.6
    return bool(alike and np.sum(used & ~is_used_slot(before.by_row)) <= 0.02 * used.sum())


def _are_filled_in_turn(slots: Sequence[Column], clocks: Sequence[Column]) -> bool:
    """Columns of different people are full up to their ends, and outrun any clock together."""
    table = np.column_stack([column.by_row for column in slots])
    used = is_used_slot(table)
    if np.count_nonzero(np.diff(used.sum(axis=1)) > 0) >= 3:
        return slots[0].role is Role.RR or bool(used[:, 1].any())
    if not used[:, 1].any():
        return slots[0].role is Role.RR
    row = np.median(np.where(used, table, 0).sum(axis=1))
    paces = [np.median(c.steps) / row for c in clocks if len(c.steps) and not c.counts and row > 0]
    return any(pace > 0 and abs((np.log10(pace) + 1.5) % 3 - 1.5) < 0.03 for pace in paces)


def effort_columns(columns: Sequence[Column]) -> tuple[tuple[str, Column, float], ...]:
    """The first column of power, and the first of speed that states its unit."""
    found: dict[str, tuple[Column, float]] = {}
    for column in columns:
        words = words_of(column.name)
        if _POWER.fullmatch(words):
            found.setdefault("watts", (column, 1.0))
        elif (speed := _SPEED.fullmatch(words)) and speed[1] in _METRES_A_SECOND:
            found.setdefault("speed_m_s", (column, _METRES_A_SECOND[speed[1]]))
    return tuple((name, column, scale) for name, (column, scale) in found.items())
