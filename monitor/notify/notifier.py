"""Which alerts are sent, and in what words."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import Alert
from ecgmon.monitor.notify.courier import Courier, Timing
from ecgmon.monitor.notify.destination import Destination, Message
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import printable

_CLOSING_S = 12.0


class Notifier:
    """A courier for each URL, however many people share it. `tell` shows the user a line."""

    def __init__(self, tell: Callable[[str], None], timing: Timing | None = None) -> None:
        self._tell, self._timing = tell, timing or Timing()
        self._couriers: dict[str, Courier] = {}

    def sink(self, urls: Sequence[str], settings: Settings, person: str | None) -> "AlertSink":
        """Raises InputError for a URL that Apprise cannot use."""
        for url in urls:
            if url not in self._couriers:
                destination = Destination(url, len(self._couriers) + 1)
                self._couriers[url] = Courier(destination, self._tell, self._timing)
        return AlertSink([self._couriers[url] for url in urls], settings, person)

    def close(self) -> list[str]:
        """Make the last attempts, and say what was not delivered."""
        couriers = self._couriers.values()
        for courier in couriers:
            courier.hurry()
        deadline = time.monotonic() + _CLOSING_S
        lost = [(c.join(max(0.0, deadline - time.monotonic())), c.label) for c in couriers]
        return [f"{count} notification(s) failed to reach {to}." for count, to in lost if count]


class AlertSink:
    """Posts an alert once it has been on for its `notify_after`, and then its end."""

    def __init__(self, couriers: Sequence[Courier], settings: Settings, person: str | None) -> None:
        self._couriers, self._alarms = couriers, settings.alarms
        self._prefix = f"{printable(person)}: " if person else ""
        self._info: SourceInfo | None = None
        self._held: dict[str, Alert] = {}
        self._sent: set[str] = set()

    def begin(self, info: SourceInfo) -> None:
        self._info = info

    def write(self, step: Step) -> None:
        for event in step.events:
            if isinstance(event, Alert) and self._alarms[event.name].notify:
                self._follow(event)
        self._release(step.end)

    def close(self) -> None:
        """The couriers are shared, so the notifier closes them."""

    def _follow(self, alert: Alert) -> None:
        self._release(alert.at)
        if alert.state == "on":
            self._held[alert.name] = alert
        elif self._held.pop(alert.name, None) is None and alert.name in self._sent:
            self._sent.remove(alert.name)
            self._post(alert)

    def _release(self, now: float) -> None:
        for name, alert in list(self._held.items()):
            if now >= alert.at + self._alarms[name].notify_after:
                self._sent.add(name)
                self._post(self._held.pop(name))

    def _post(self, alert: Alert) -> None:
        text = self._prefix + printable(alert.message)
        if alert.state == "on":
            body = f"{text}. Began {self._when(alert.t)} ({alert.name}, {alert.priority} priority)."
            message = Message(f"ecgmon: {text}", body, alert.priority)
        else:
            message = Message(f"ecgmon: {text}", f"{text} {self._when(alert.t)}.", None)
        for courier in self._couriers:
            courier.post(message)

    def _when(self, t: float) -> str:
        assert self._info is not None
        start: datetime | None = self._info.start
        if self._info.live and start:
            return f"on {start + timedelta(seconds=t):%Y-%m-%d at %H:%M:%S}"
        return f"{timedelta(seconds=round(t))} into {'the run' if self._info.live else 'a replay'}"
