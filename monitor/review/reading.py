"""The corrections of what a command names."""

from collections.abc import Callable, Sequence
from contextlib import closing

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import Source
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.review.places import place_of
from ecgmon.monitor.review.store import load
from ecgmon.monitor.sources import open_recording
from ecgmon.monitor.sources.joined import Joined

CorrectionsOf = Callable[[], tuple[Sequence[Correction], list[str]]]


def no_corrections() -> tuple[Sequence[Correction], list[str]]:
    return [], []


def corrections_of(
    name: str, source: Source, reading: ReadOptions
) -> tuple[Sequence[Correction], list[str]]:
    """Those in force, and a note on any that cannot be used.

    Ask once the source has been read, for only then is it known where each of its parts begins.
    """
    if isinstance(source, Joined):
        corrections, notes = list[Correction](), list[str]()
        for part, offset in zip(source.names, source.offsets, strict=False):
            with closing(open_recording(part, reading)) as alone:
                own, told = corrections_of(part, alone, reading)
            corrections += [correction.shifted(offset) for correction in own]
            notes += told
        return corrections, notes
    try:
        stored = load(place_of(name, source, reading))
    except InputError as error:
        return [], [f"No corrections were used: {error}"]
    return list(stored.done.values()), stored.notes
