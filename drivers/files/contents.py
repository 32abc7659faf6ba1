"""Counting what a source holds, by reading it to its end."""

from dataclasses import dataclass, field

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.files.stream import BRIDGED
from ecgmon.drivers.source import Source

_MOST_WARNINGS = 20


@dataclass
class Contents:
    """`count` is of the samples or intervals in the file, and `seconds` is how long they last.

    `fs` is the mean rate, which differs from the first if the measured rate changed.
    """

    count: int = 0
    invalid: int = 0
    seconds: float = 0.0
    fs: float | None = None
    gaps: int = 0
    gap_seconds: float = 0.0
    markers: int = 0
    warnings: list[str] = field(default_factory=list)


def count_contents(source: Source) -> Contents:
    """Read the source through."""
    contents = Contents(fs=source.info.fs)
    fs, in_gap = source.info.fs or np.nan, False
    rates: set[float] = set()
    for block in source.blocks():
        match block:
            case Samples(values) if len(values):
                contents.count += len(values)
                contents.invalid += _invalid(block)
                contents.seconds += len(values) / fs
                rates.add(fs)
                in_gap = False
            case Intervals(rr_ms) if len(rr_ms):
                contents.count += len(rr_ms)
                contents.seconds += float(rr_ms.sum()) / 1000
                in_gap = False
            case Gap(seconds, reason) if reason != LEAD_IN:
                contents.gaps += not in_gap
                contents.gap_seconds += seconds
                in_gap = True
            case Rate():
                fs = block.fs
            case Notice():
                _count_notice(contents, block, fs)
    if rates:
        contents.fs = rates.pop() if len(rates) == 1 else contents.count / contents.seconds
    return contents


def _invalid(block: Samples) -> int:
    """The moments at which no lead has a value."""
    missing = np.isnan(block.by_lead)
    return int(np.count_nonzero(missing.all(axis=1))) if missing.any() else 0


def _count_notice(contents: Contents, notice: Notice, fs: float) -> None:
    contents.markers += notice.name == "marker"
    if notice.name == "warning" and len(contents.warnings) < _MOST_WARNINGS:
        contents.warnings.append(str(notice.details.get("message")))
    if isinstance(bridged := notice.details.get(BRIDGED), int) and 0 < bridged < contents.count:
        contents.count -= bridged
        contents.seconds -= bridged / fs
