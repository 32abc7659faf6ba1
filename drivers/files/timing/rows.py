"""Rows of values with their timestamps, as a table or an array gives them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.files.limits import LARGEST_VALUE
from ecgmon.drivers.files.stream import Event, Floats
from ecgmon.drivers.files.timing.clock import REACH

Indices = NDArray[np.intp]

# Events that change how rows are read, and are not passed on.
UNTRUSTED = Notice("untrusted")  # an event that is about its own row
LEAD_OFF = Notice("lead_off")  # lines of `!` that have no timestamps

_WINDOW = 32768


@dataclass
class Rows:
    """Values as (rows, columns), their timestamps (NaN if none), and events in order of row."""

    times: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty((0, 1)))
    events: list[Event] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, later: "Rows") -> "Rows":
        events = self.events + [(row + len(self), block) for row, block in later.events]
        if not (len(self) and len(later)):
            only = self if len(self) else later
            return Rows(only.times, only.values, events)
        times = np.concatenate([self.times, later.times])
        return Rows(times, np.concatenate([self.values, later.values]), events)

    def split(self, row: int) -> tuple["Rows", "Rows"]:
        """The rows before this one, and the rest."""
        early = [event for event in self.events if event[0] < row]
        late = [(at - row, block) for at, block in self.events[len(early) :]]
        return (
            Rows(self.times[:row], self.values[:row], early),
            Rows(self.times[row:], self.values[row:], late),
        )

    def taken(self, rows: Indices) -> "Rows":
        """These rows. An event stays after as many of them as came before it."""
        places = np.searchsorted(np.sort(rows), [row for row, _ in self.events]).tolist()
        events = [(at, block) for at, (_, block) in zip(places, self.events, strict=True)]
        return Rows(self.times[rows], self.values[rows], events)

    def tidied(self) -> "Rows":
        """Without absurd numbers or repeated events."""
        for numbers in (self.times, self.values):
            numbers[np.abs(numbers) > LARGEST_VALUE] = np.nan
        return Rows(self.times, self.values, [event for event, _ in groupby(self.events)])

    def passed_on(self) -> list[Event]:
        """The events that become blocks."""
        return [(row, block) for row, block in self.events if block not in (UNTRUSTED, LEAD_OFF)]

    def marked(self, event: Notice) -> list[int]:
        """The rows that this event comes before."""
        return [row for row, block in self.events if block is event]


def windows(
    chunks: Iterable[Rows], mend: Callable[[Rows], Rows] | None = None
) -> Iterator[tuple[Rows, int, int]]:
    """Rows with the range of them that is new. The others are context on either side.

    Windows are cut by row, so the result does not depend on how long the lines were.
    `mend` may drop or reorder the rows that are yet to be new.
    """
    past, held = Rows(), Rows()
    for rows in chunks:
        held += rows
        while len(held) >= _WINDOW + REACH:
            ahead, held = held.split(_WINDOW + REACH)
            ahead = mend(ahead) if mend else ahead
            new, later = ahead.split(max(len(ahead) - REACH, len(ahead) // 2))
            window = past + Rows(ahead.times, ahead.values, new.events)
            yield window, len(past), len(past) + len(new)
            past, held = Rows(new.times[-REACH:], new.values[-REACH:]), later + held
    window = past + (mend(held) if mend and len(held) else held)
    yield window, len(past), len(window)
