"""What a session is asked to do."""

import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ecgmon.drivers.source import Source
from ecgmon.monitor.runtime.station import Playback
from ecgmon.monitor.settings import Settings

# Takes a function for progress messages, and an event that is set when it should give up.
Opener = Callable[[Callable[[str], None], threading.Event], Source]


@dataclass(frozen=True)
class Bed:
    """One person: where the data comes from, and where the recording and the alerts go."""

    name: str
    open: Opener
    settings: Settings
    playback: Playback
    record: Path | None
    notify: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    """The beds and what they share: the events' destination and types, and measures to show."""

    beds: Sequence[Bed]
    ward: bool
    jsonl: str | None
    events: Collection[str]
    show: Sequence[str]

    @property
    def is_crowded(self) -> bool:
        """Too many beds to keep a long past, or to print a line, for each."""
        return len(self.beds) > 16
