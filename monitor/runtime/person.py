"""One monitored person: their station, its outputs, and who is told when it fails."""

from collections.abc import Callable
from pathlib import Path

from ecgmon.drivers.blocks import Notice
from ecgmon.drivers.source import Source
from ecgmon.monitor.events import Priority, Status, as_json
from ecgmon.monitor.notify.notifier import AlertSink, Notifier
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.runtime.lines import JsonLines
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.plan import Bed, Plan
from ecgmon.monitor.runtime.station import Station, StationListener
from ecgmon.monitor.session.history import LIVE, WARD
from ecgmon.monitor.session.model import Session


class Monitored(StationListener):
    """`say` shows a line where there is no screen. `on_end` is called after the last step."""

    def __init__(
        self, bed: Bed, plan: Plan, notifier: Notifier, say: Callable[[str], None]
    ) -> None:
        self.bed = bed
        self.label = bed.name if plan.ward else None
        self.station = Station(bed.spec, bed.settings, bed.source)
        self.session = Session(bed.name, bed.settings, retention=WARD if plan.crowded else LIVE)
        self.alerts = AlertSink(notifier, bed.notify, bed.settings, self.label)
        self.on_end: Callable[[Monitored], None] = lambda person: None
        self.is_stalled = False
        self._is_announced = False  # as not being monitored
        self._plan, self._notifier, self._say = plan, notifier, say
        self._recorder: Recorder | None = None
        self._faults: dict[str, str] = {}
        self.station.listener, self.session.send = self, self.station.note
        self.attach(Output("sending alerts", self.alerts))  # first, since it matters most
        if plan.events:
            lines = JsonLines(plan.events, plan.event_types, self.label)
            self.attach(Output("writing events", lines, plan.events.outbox))
        if bed.record:
            self._record(bed.record)
        self.attach(Output("the session", self.session))

    def attach(self, output: Output) -> None:
        """Add an output. One that comes late begins with the next step."""

        def report(text: str) -> None:
            self._faults[output.name] = text
            self.station.note(Notice("warning", {"message": f"{text}. Monitoring goes on."}))

        output.on_failure = report
        if self.session.info:
            output.begin(self.session.info)
        self.station.outputs.append(output)

    @property
    def problems(self) -> list[str]:
        """All that makes this run a failure."""
        found = [*self._faults.values(), *filter(None, [self.station.failure])]
        if self._recorder and self._recorder.failure:
            found.insert(
                0, f"part of the recording {self.bed.record} is missing: {self._recorder.failure}"
            )
        return [f"{self.label}: {text}" if self.label else text for text in found]

    def tell(self, text: str) -> None:
        self.session.notice(text)
        self._say(f"{self.bed.name}: {text}")

    def announce(self, text: str, priority: Priority | None = "high") -> None:
        """Notify of the monitoring itself. Without a priority it is good news."""
        self._notifier.announce(self.alerts.urls, self.label, text, priority)

    def announce_if_dry(self) -> None:
        """A device's stream is not meant to end, as a file is."""
        if self.station.ran_dry:
            what = "standard input" if self.bed.spec.source == "-" else "the device's stream"
            self.announce(f"Monitoring stopped: {what} ended.")

    def set_stalled(self, is_stalled: bool) -> None:
        if is_stalled == self.is_stalled:
            return
        self.is_stalled = is_stalled
        self.session.set_stalled(is_stalled)
        if self.station.is_device and (is_stalled or not self.station.done):
            text = "Monitoring has stalled: no alarm can be raised."
            text = text if is_stalled else "Monitoring has resumed."
            self._say(f"{self.bed.name}: {text}")
            self.announce(text, "high" if is_stalled else None)

    def close(self) -> None:
        """May wait for the disk."""
        for output in reversed(self.station.outputs):
            output.close()

    def progress(self, text: str) -> None:
        self.tell(text)

    def opened(self, source: Source) -> None:
        if (self._plan.ward or self._plan.waits) and not self._plan.crowded:
            for note in source.info.notes:
                self._say(f"{self.bed.name}: {note}")
        if self._is_announced:
            self._is_announced = False
            self.announce("Monitoring has started.", None)

    def failed(self, message: str) -> None:
        if not self._is_announced:
            self._is_announced = True
            what = "did not start" if self.station.is_absent else "stopped"
            self.announce(f"Monitoring {what}: {message}")
        if self._plan.events and "status" in self._plan.event_types:
            event = Status(self.station.now, self.station.now, "failed", {"message": message})
            self._plan.events.offer(as_json(event, self.label), important=True)
        if self._plan.ward or self._plan.waits:  # otherwise the run ends, and says why
            self.tell(message)

    def ended(self) -> None:
        self.on_end(self)

    def _record(self, path: Path) -> None:
        def show_path(current: Path) -> None:
            self.session.recording = str(current)

        self._recorder = Recorder(path, self.bed.settings, self.station.note, show_path)
        output = Output("recording", self._recorder, self._recorder.outbox)
        self._recorder.outbox.on_error = output.fail
        self.attach(output)
