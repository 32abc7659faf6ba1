"""The one interface behind files, devices and the simulator."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple, Protocol

from ecgmon.drivers.blocks import Block

MIN_FS = 50.0
MAX_FS = 2048.0


class Guess(NamedTuple):
    """Something inferred of a file: what was taken, why, and the flag that overrides it."""

    topic: str
    value: str
    reason: str
    flag: str


@dataclass(frozen=True, kw_only=True)
class SourceInfo:
    """What is known of a source once it is open.

    Attributes
    ----------
    content : a waveform (`ecg`) or intervals (`rr`).
    format : the file format or device protocol.
    fs : sample rate in Hz, until a `Rate` block says otherwise; None for intervals.
    unit : of the samples: `mV`, or `counts` where the scale is unknown.
    channel, channels : the first lead that is read, and all that the source has.
    leads : a name for each column of the samples. A source of one lead may leave it empty.
    start : the time of t = 0, where known. Naive where the source names no time zone.
    duration_s : where a header gives it, for progress bars.
    live : true if data is lost when nobody reads it.
    notes : what was inferred rather than read, as sentences for the user.
    plan : every choice that a file's reader made. The doubtful ones are in `notes` too.
    identity : names, birth dates and the like. Never shown or stored unless the user asks.
    """

    content: Literal["ecg", "rr"]
    format: str
    fs: float | None = None
    unit: Literal["mV", "counts"] = "mV"
    channel: str | None = None
    channels: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    start: datetime | None = None
    duration_s: float | None = None
    live: bool = False
    notes: tuple[str, ...] = ()
    plan: tuple[Guess, ...] = ()
    identity: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def lead_names(self) -> tuple[str, ...]:
        """A name for each column of the samples; none for intervals."""
        return () if self.content == "rr" else self.leads or (self.channel or "ECG",)


class Source(Protocol):
    """An open file or device."""

    @property
    def info(self) -> SourceInfo: ...

    def blocks(self) -> Iterator[Block]:
        """Yield the data in order, once. A silent device keeps yielding short gaps."""

    def close(self) -> None:
        """Release the file or device. Safe to repeat.

        A live source may be closed from another thread, which ends `blocks` promptly.
        """
