"""What the pipeline hands to its consumers."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from ecgmon.algorithms.live.correction import CorrectedInterval
from ecgmon.drivers.blocks import Block
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import Event

Signal = Literal["good", "learning", "poor_signal", "lead_off", "no_data"]


class Vitals(NamedTuple):
    """The state at the end of a step. While `hr` is NaN, no earlier metric is current."""

    signal: Signal
    hr: float
    af_likelihood: float
    af_burden_pct: float


@dataclass(slots=True)
class Step:
    """One block, which covers signal time `start` to `end`, and all that it led to.

    `block` is None in the first and the last step. `series` continues the corrected intervals
    that the metrics see; an `rr` of NaN in it marks a break.
    """

    block: Block | None
    start: float
    end: float
    events: list[Event]
    series: list[CorrectedInterval]
    vitals: Vitals


class Sink(Protocol):
    """A consumer of steps. `write` runs on the pipeline's thread, so it must never wait."""

    def begin(self, info: SourceInfo) -> None: ...

    def write(self, step: Step) -> None: ...

    def close(self) -> None:
        """Finish pending work. Also called if the source never opened."""
