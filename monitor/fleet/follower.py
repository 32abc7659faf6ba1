"""From a person's input log to their steps. It does no I/O and reads no clock.

Everything that changes a person's events is in that log, acknowledgements and a sender's silence
too. So a worker that takes over, and a ward that watches, come to the very same steps.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Notice
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.events import Alert, Status
from ecgmon.monitor.fleet.wire import MalformedError, Parcel, decode, read_opening
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.snapshot import restore, snapshot
from ecgmon.monitor.pipeline.step import Latest, Step
from ecgmon.monitor.session.annunciator import Annunciator, ShownAlert

LATE_S = 5.0
_SILENT = "No data: the sender is silent. Check its machine and its network"


class Follower:
    """`pipeline` is None between runs. `alerts` are those on show, acknowledged or not."""

    def __init__(self) -> None:
        self.pipeline: Pipeline | None = None
        self.alerts = Annunciator()
        self.sequence = 0  # of the last message taken
        self.parcels = 0  # taken from a sender, by this object
        self.is_silent = False
        self.opening: Mapping[str, Any] | None = None
        self._run, self._next_number = "", 0
        self._refusing = False

    def take(self, sequence: int, data: bytes, waited_s: float = 0.0) -> list[Step]:
        """The steps of the next message, which has waited so long in the broker."""
        self.sequence, steps = sequence, list[Step]()
        try:
            parcel = decode(data)
            (self._from_sender if parcel.run else self._from_watcher)(parcel, steps)
            is_late, self._refusing = parcel.age + waited_s > LATE_S, False
        except (MalformedError, ValueError, TypeError, LookupError, OverflowError) as error:
            is_late, was_refusing, self._refusing = False, self._refusing, True
            if not was_refusing:  # once for a stream of them
                steps.append(
                    self.status("warning", message=f"A message was refused: {error!s:.100}")
                )
        for step in steps:
            if is_late and step.alerts:
                step.alerts = [replace(alert, late=True) for alert in step.alerts]
            follow_alerts(self.alerts, step)
        return steps

    def status(self, name: str, **details: str) -> Step:
        """A step that takes no time."""
        step = self._still_step()
        step.statuses = [Status(step.end, step.end, name, details)]
        return step

    def checkpoint(self) -> bytes:
        """All that `restored` needs."""
        state = {
            "sequence": self.sequence,
            "run": [self._run, self._next_number, self.is_silent, self._refusing],
            "opening": self.opening,
            "alerts": [asdict(shown) for shown in self.alerts.standing],
        }
        return (
            json.dumps(state).encode() + b"\n" + (snapshot(self.pipeline) if self.pipeline else b"")
        )

    @classmethod
    def restored(cls, checkpoint: bytes) -> "Follower":
        """If another version of ecgmon wrote it, the next parcel starts a new pipeline."""
        follower, (text, _, saved) = cls(), checkpoint.partition(b"\n")
        state = json.loads(text)
        follower.sequence, follower.opening = state["sequence"], state["opening"]
        follower._run, follower._next_number, follower.is_silent, follower._refusing = state["run"]
        follower.alerts.standing = tuple(
            ShownAlert(**shown | {"alert": Alert(**shown["alert"])}) for shown in state["alerts"]
        )
        if saved and follower.opening:
            with suppress(InputError):
                follower.pipeline = restore(saved)[0]
                follower.pipeline.info = read_opening(follower.opening)[0]
        return follower

    def _from_sender(self, parcel: Parcel, steps: list[Step]) -> None:
        is_same_run = parcel.run == self._run
        if is_same_run and parcel.number < self._next_number:
            return  # sent again, for want of an acknowledgement
        if not is_same_run:
            # Of two senders with one name, the later start wins.
            if not parcel.opening or (parcel.number and self.pipeline and not self.is_silent):
                return
            read_opening(parcel.opening)
            self._end_run(steps)
            self._run, self._next_number, self.opening = parcel.run, 0, parcel.opening
        self._set_silent(False, steps)
        pipeline = self.pipeline or self._begin_run(parcel, steps)
        blocks: list[Block] = list(parcel.blocks)
        if parcel.number > self._next_number and parcel.t > pipeline.now:
            blocks.insert(0, Gap(parcel.t - pipeline.now, "lost_in_transit"))
        self._next_number, self.parcels = parcel.number + 1, self.parcels + 1
        steps.extend(map(pipeline.push, blocks))
        if parcel.ending is not None:
            if parcel.ending:
                steps.append(self.status("failed", message=parcel.ending))
            self._end_run(steps)

    def _from_watcher(self, parcel: Parcel, steps: list[Step]) -> None:
        if self.pipeline is not None:
            if parcel.silent:
                self._set_silent(True, steps)
            steps.extend(self.pipeline.push(b) for b in parcel.blocks if isinstance(b, Notice))

    def _begin_run(self, parcel: Parcel, steps: list[Step]) -> Pipeline:
        self.pipeline = pipeline = Pipeline(*read_opening(self.opening or {}))
        steps.append(pipeline.start())
        if parcel.t:
            steps.append(pipeline.push(Gap(parcel.t, LEAD_IN)))
        return pipeline

    def _end_run(self, steps: list[Step]) -> None:
        if self.pipeline is not None:
            self._set_silent(False, steps)
            steps.append(self.pipeline.finish())
            self.pipeline = None

    def _set_silent(self, is_silent: bool, steps: list[Step]) -> None:
        """The pipeline is left as it is, since the missing signal may yet come."""
        if is_silent == self.is_silent or self.pipeline is None:
            return
        self.is_silent, alarm = is_silent, self.pipeline.settings.alarms["no_data"]
        steps.append(step := self._still_step())
        shown = [each.alert for each in self.alerts.standing if each.alert.name == "no_data"]
        if alarm.enabled and all(alert.kind for alert in shown):  # the device's own may be on
            t, kind = step.end, "silent_sender"
            onset = Alert("no_data", "on", alarm.priority, t, t, _SILENT, kind)
            ending = replace(onset, state="off", message="No data: ended")
            step.alerts = [onset if is_silent else ending]

    def _still_step(self) -> Step:
        if self.pipeline is None:
            return Step(None, 0.0, 0.0)
        latest = Latest("no_data") if self.is_silent else self.pipeline.latest()
        return Step(None, self.pipeline.now, self.pipeline.now, latest=latest)


def follow_alerts(alerts: Annunciator, step: Step) -> None:
    """Keep up with a step's alerts, and with what was acknowledged anywhere in the fleet."""
    for alert in step.alerts:
        alerts.update(alert)
    take_acknowledgements(alerts, step)


def take_acknowledgements(alerts: Annunciator, step: Step) -> None:
    for status in step.statuses:
        if status.name == "acknowledged":
            names = str(status.details.get("alerts")).split(", ")
            alerts.acknowledge(tuple(each for each in alerts.standing if each.alert.name in names))
