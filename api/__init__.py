"""A real-time monitor for wearable and Holter ECG. Research software, not a medical device.

`read` opens a file, `analyze` analyses it, `Monitor` takes samples as they come, and `stream`
gives the events of a device or file. Nothing is loaded until it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecgmon._analysis import Result, analyze
    from ecgmon._monitoring import Monitor
    from ecgmon._reading import Recording, read
    from ecgmon._streaming import EventStream, stream
    from ecgmon.drivers.errors import InputError
    from ecgmon.monitor.events import (
        Alert,
        Beat,
        BeatLabel,
        Event,
        ExerciseMetrics,
        Metrics,
        RhythmFinding,
        Status,
    )

__all__ = [
    "Alert",
    "Beat",
    "BeatLabel",
    "Event",
    "EventStream",
    "ExerciseMetrics",
    "InputError",
    "Metrics",
    "Monitor",
    "Recording",
    "Result",
    "RhythmFinding",
    "Status",
    "analyze",
    "read",
    "stream",
]

_HOMES = {
    "InputError": "drivers.errors",
    "Monitor": "_monitoring",
    **dict.fromkeys(("Recording", "read"), "_reading"),
    **dict.fromkeys(("Result", "analyze"), "_analysis"),
    **dict.fromkeys(("EventStream", "stream"), "_streaming"),
}


def _load(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = import_module(f"{__name__}.{_HOMES.get(name, 'monitor.events')}")
    found = globals()[name] = getattr(home, name)
    return found


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # or a type checker would accept any name at all
    __getattr__ = _load
