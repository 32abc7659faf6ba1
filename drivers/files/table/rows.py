"""What a table's lines are read into."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ecgmon.drivers.blocks import Block, Notice
from ecgmon.drivers.files.limits import LARGEST_VALUE
from ecgmon.drivers.files.stream import Floats

# Events that change how rows are read, and are not passed on.
UNTRUSTED = Notice("untrusted")  # an event that is about its own row
LEAD_OFF = Notice("lead_off")  # lines of `!` that have no timestamps


@dataclass
class Rows:
    """Values with their timestamps (NaN if none), and events by the row that they come before."""

    times: Floats = field(default_factory=lambda: np.empty(0))
    values: Floats = field(default_factory=lambda: np.empty(0))
    events: list[tuple[int, Block]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, later: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.times, later.times]),
            np.concatenate([self.values, later.values]),
            self.events + [(row + len(self), block) for row, block in later.events],
        )

    def tidied(self) -> "Rows":
        """Without absurd numbers or repeated events."""
        for numbers in (self.times, self.values):
            numbers[np.abs(numbers) > LARGEST_VALUE] = np.nan
        return Rows(self.times, self.values, [event for event, _ in groupby(self.events)])

    def passed_on(self) -> list[tuple[int, Block]]:
        """The events that become blocks."""
        return [(row, block) for row, block in self.events if block not in (UNTRUSTED, LEAD_OFF)]

    def marked(self, event: Notice) -> list[int]:
        """The rows that this event comes before."""
        return [row for row, block in self.events if block is event]
