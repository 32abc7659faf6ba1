"""What is to be monitored, and where the results go."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecgmon.drivers.source import Source
from ecgmon.monitor.events import EVENT_TYPES
from ecgmon.monitor.runtime.lines import LineWriter
from ecgmon.monitor.runtime.spec import SourceSpec
from ecgmon.monitor.settings import Settings

CROWD = 16  # more beds than this are too many to keep a long past, or to print a line, for each


@dataclass(frozen=True)
class Bed:
    """One person. `notify` holds Apprise URLs, and `source` is for one that is open already."""

    name: str
    spec: SourceSpec
    settings: Settings
    record: Path | None = None
    notify: tuple[str, ...] = field(default=(), repr=False)
    source: Source | None = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What all the beds share.

    Attributes
    ----------
    ward : events and messages name their person, and one failure does not end the rest.
    crowded : see `CROWD`.
    waits : go on trying absent devices, even while nobody else is monitored.
    events, event_types : where JSON Lines go, and which.
    show : offline measures to compute for each person's window.
    heartbeat, heartbeat_every : a URL to request, and how often, while all is well.
    """

    ward: bool = False
    crowded: bool = False
    waits: bool = False
    events: LineWriter | None = None
    event_types: Collection[str] = EVENT_TYPES
    show: Sequence[str] = ()
    heartbeat: str | None = field(default=None, repr=False)
    heartbeat_every: float = 60.0
