"""Counting what a source holds, by reading it to its end."""

from dataclasses import dataclass, field

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.files.stream import BRIDGED
from ecgmon.drivers.source import Source

_MOST_WARNINGS = 20


@dataclass
class Census:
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


def take_census(source: Source) -> Census:
    """Read the source through."""
    census = Census(fs=source.info.fs)
    fs, in_gap = source.info.fs or np.nan, False
    rates: set[float] = set()
    for block in source.blocks():
        match block:
            case Samples(values) if len(values):
                census.count += len(values)
                census.invalid += int(np.count_nonzero(np.isnan(values)))
                census.seconds += len(values) / fs
                rates.add(fs)
                in_gap = False
            case Intervals(rr_ms) if len(rr_ms):
                census.count += len(rr_ms)
                census.seconds += float(rr_ms.sum()) / 1000
                in_gap = False
            case Gap(seconds, reason) if reason != LEAD_IN:
                census.gaps += not in_gap
                census.gap_seconds += seconds
                in_gap = True
            case Rate():
                fs = block.fs
            case Notice():
                _count_notice(census, block, fs)
    if rates:
        census.fs = rates.pop() if len(rates) == 1 else census.count / census.seconds
    return census


def _count_notice(census: Census, notice: Notice, fs: float) -> None:
    census.markers += notice.name == "marker"
    if notice.name == "warning" and len(census.warnings) < _MOST_WARNINGS:
        census.warnings.append(str(notice.details.get("message")))
    if isinstance(bridged := notice.details.get(BRIDGED), int) and 0 < bridged < census.count:
        census.count -= bridged
        census.seconds -= bridged / fs
