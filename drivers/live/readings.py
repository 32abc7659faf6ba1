"""What decoders yield besides blocks. A timeline turns these into blocks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ecgmon.drivers.blocks import Block, Intervals, Notice, Samples


@dataclass(frozen=True, slots=True)
class Lost:
    """Samples are missing here: as many as a counter or timestamp says, or None if unknown."""

    samples: float | None


@dataclass(frozen=True, slots=True)
class Blank:
    """Lines that a board printed in place of samples, not necessarily at the sample rate."""

    lines: int


@dataclass(frozen=True, slots=True)
class LeadOff:
    """The device's own word on its electrodes. It may repeat."""

    off: bool


Reading = Block | Lost | Blank | LeadOff


def takes_time(reading: Reading) -> bool:
    """Whether it is data rather than news."""
    return isinstance(reading, Samples | Intervals | Blank)


def count_samples(readings: Iterable[Reading]) -> int:
    return sum(len(r.values) for r in readings if isinstance(r, Samples))


def warning(message: str) -> Notice:
    """Something that the user should know."""
    return Notice("warning", {"message": message})


@dataclass(frozen=True, kw_only=True)
class StreamFormat:
    """What a decoder knows about its stream.

    Attributes
    ----------
    fs : the nominal rate; None if there is none.
    plausible : ranges of rates that a measurement may replace `fs` with. Empty: do not measure.
    provisional : `fs` is a placeholder, so samples mean nothing until the rate is measured.
    leads : a name for each column of the samples, where there are several.
    stated : the user gave `fs`, so a measurement outside `plausible` only draws a warning.
    rails : the values at which the input is saturated.
    wrap : samples after which the device's counter repeats; 0 without one, infinite for a clock.
    lossless : the data is not live: none is lost, however late it comes.
    """

    content: Literal["ecg", "rr"] = "ecg"
    fs: float | None = None
    plausible: tuple[tuple[float, float], ...] = ()
    provisional: bool = False
    stated: bool = False
    unit: Literal["mV", "counts"] = "counts"
    channel: str | None = None
    channels: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    rails: tuple[float, ...] = ()
    wrap: float = 0
    lossless: bool = False
    notes: tuple[str, ...] = ()


def around(fs: float, percent: float) -> tuple[float, float]:
    """A range for `StreamFormat.plausible`."""
    return fs * (1 - percent / 100), fs * (1 + percent / 100)
