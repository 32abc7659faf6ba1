"""`ecgmon.Monitor`."""

import math
from collections.abc import Collection
from typing import Literal, Self, Unpack

from numpy.typing import ArrayLike

from ecgmon._arrays import RR_INFO, as_intervals, as_samples, ecg_info
from ecgmon._options import (
    PipelineFlags,
    event_types,
    refuse_unknown,
    settings_from,
)
from ecgmon.drivers.blocks import Block, Gap, Intervals, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.events import Event
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.snapshot import restore, snapshot
from ecgmon.monitor.pipeline.step import Step, events_of
from ecgmon.monitor.runtime.warmup import warm_up


class Monitor:
    """The monitor's pipeline, fed by the caller. The events are the same for any size of push.

    Parameters
    ----------
    fs, leads : the sample rate in Hz and the number of leads, for `kind="ecg"`.
    kind : `rr` for intervals in ms instead of samples.
    events : the types that are wanted. All of them by default.

    Examples
    --------
    >>> monitor = Monitor(kind="rr", events=["beat"])
    >>> [beat.t for beat in monitor.push([800, 700]) + monitor.flush()]
    [0.0, 0.8, 1.5]
    """

    def __init__(
        self,
        fs: float | None = None,
        *,
        leads: int = 1,
        kind: Literal["ecg", "rr"] = "ecg",
        events: Collection[str] | None = None,
        **flags: Unpack[PipelineFlags],
    ) -> None:
        refuse_unknown(flags, PipelineFlags.__annotations__)
        if kind not in ("ecg", "rr"):
            raise InputError(f'kind must be "ecg" or "rr", not {kind!r}.')
        info = ecg_info(fs, leads) if kind == "ecg" else RR_INFO
        self._types, self._started = event_types(events), False
        self._pipeline = Pipeline(info, settings_from(flags))
        warm_up([self._pipeline.settings])

    @property
    def now(self) -> float:
        """The seconds of signal so far."""
        return self._pipeline.now

    def push(self, values: ArrayLike) -> list[Event]:
        """The events that these samples, of shape (n,) or (n, leads), or intervals make known."""
        info = self._pipeline.info
        if info.content == "rr":
            return self._take(Intervals(as_intervals(values)))
        samples = as_samples(values)
        if len(samples) and samples.shape[1] != len(info.leads):
            raise InputError(
                f"this monitor has leads={len(info.leads)}, and the samples have "
                f"{samples.shape[1]}. Give them the shape (n, {len(info.leads)})."
            )
        return self._take(Samples(samples))

    def gap(self, seconds: float) -> list[Event]:
        """Say that this much time passed without data, or 0 if its length is unknown."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"a gap must last 0 seconds or more, not {seconds}.")
        return self._take(Gap(float(seconds)))

    def flush(self) -> list[Event]:
        """End the input: the last beats, every alert off, and the `end` status."""
        return self._opening() + self._events(self._pipeline.finish())

    def snapshot(self) -> bytes:
        """All that the monitor knows, for `restore`."""
        return snapshot(self._pipeline, {"events": sorted(self._types), "started": self._started})

    @classmethod
    def restore(cls, data: bytes) -> Self:
        """A monitor that carries on exactly where the snapshot was taken.

        Raises InputError if it is damaged, or comes from a version whose stages differ.
        """
        monitor = cls.__new__(cls)
        monitor._pipeline, notes = restore(bytes(data))
        monitor._types, monitor._started = event_types(notes["events"]), notes["started"]
        warm_up([monitor._pipeline.settings])
        return monitor

    def _take(self, block: Block) -> list[Event]:
        return self._opening() + self._events(self._pipeline.push(block))

    def _opening(self) -> list[Event]:
        if self._started:
            return []
        self._started = True
        return self._events(self._pipeline.start())

    def _events(self, step: Step) -> list[Event]:
        return events_of(step, self._types)
