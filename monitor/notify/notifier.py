"""Which alerts are sent, to whom, and in what words."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta

from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor import wording
from ecgmon.monitor.events import Alert, Priority
from ecgmon.monitor.notify.delivery import DeliveryQueue, Timing
from ecgmon.monitor.notify.message import Message
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.text import printable

_WHEN = "on %Y-%m-%d at %H:%M:%S"


class Notifier:
    """A queue for each target, however many people share it. `tell` shows the user a line."""

    def __init__(self, tell: Callable[[str], None], timing: Timing | None = None) -> None:
        self._tell, self._timing = tell, timing or Timing()
        self._queues: dict[str, list[DeliveryQueue]] = {}
        self._adding = threading.Lock()

    def prepare(self, urls: Iterable[str]) -> list[DeliveryQueue]:
        """The queues of these URLs. Raises InputError for one that Apprise cannot use."""
        queues = []
        with self._adding:
            for url in dict.fromkeys(urls):
                if url not in self._queues:
                    from ecgmon.monitor.notify.targets import targets_of  # Apprise is slow to load

                    targets = targets_of(url, len(self._queues) + 1)
                    self._queues[url] = [
                        DeliveryQueue(t, self._tell, self._timing) for t in targets
                    ]
                queues += self._queues[url]
        return queues

    def post(self, urls: Iterable[str], message: Message) -> None:
        for queue in self.prepare(urls):
            queue.post(message)

    def announce(
        self, urls: Iterable[str], person: str | None, text: str, priority: Priority | None
    ) -> None:
        """Send news of the monitoring itself, such as its end."""
        text = _prefix(person) + printable(" ".join(text.split())).rstrip(".")
        body = f"{text}. Noticed {datetime.now():{_WHEN}}."
        self.post(
            urls, Message(f"ecgmon: {text.split('. ')[0]:.150}", body, priority, person or "")
        )

    def close(self) -> list[str]:
        """Make the last attempts, and say what was not delivered."""
        queues = self.prepare(list(self._queues))
        for queue in queues:
            queue.hurry()
        deadline = time.monotonic() + self._timing.closing_s
        lost = [(q.join(max(0.0, deadline - time.monotonic())), q.label) for q in queues]
        return [f"{count} notification(s) failed to reach {to}." for count, to in lost if count]


class AlertSink:
    """Posts an alert once it has been on for its `notify_after`, and then its end."""

    def __init__(
        self, notifier: Notifier, urls: Sequence[str], settings: Settings, person: str | None
    ) -> None:
        notifier.prepare(urls)
        self.urls = urls
        self._notifier, self._alarms = notifier, settings.alarms
        self._prefix = _prefix(person)
        self._start: datetime | None = None
        self._live = False
        self._held: dict[str, Alert] = {}
        self._sent: set[str] = set()

    def begin(self, info: SourceInfo) -> None:
        self._start, self._live = info.start if info.live else None, info.live

    def write(self, step: Step) -> None:
        for alert in step.alerts:
            if self._alarms[alert.name].notify:
                self._follow(alert)
        if self._held:
            self._release(step.end)

    def close(self) -> None:
        """The queues are shared, so the notifier closes them."""

    def _follow(self, alert: Alert) -> None:
        self._release(alert.at)
        if alert.state == "on":
            self._held[alert.name] = alert
            return
        self._held.pop(alert.name, None)
        if alert.name in self._sent:
            self._sent.remove(alert.name)
            self._post(alert)

    def _release(self, now: float) -> None:
        for name, alert in list(self._held.items()):
            if now >= alert.at + self._alarms[name].notify_after:
                self._sent.add(name)
                self._post(self._held.pop(name))

    def _post(self, alert: Alert) -> None:
        text, when = self._prefix + printable(alert.message), self._when(alert.t)
        text += " (late: its signal was held up)" * alert.late
        is_on = alert.state == "on"
        began = f"{text}. Began {when} ({alert.name}, {alert.priority} priority)."
        body, priority = (began, alert.priority) if is_on else (f"{text} {when}.", None)
        message = Message(f"ecgmon: {text}", body, priority, self._prefix + alert.name)
        self._notifier.post(self.urls, message)

    def _when(self, t: float) -> str:
        if moment := wording.moment(self._start, t):
            return f"{moment:{_WHEN}}"
        return f"{timedelta(seconds=round(t))} into {'the run' if self._live else 'a replay'}"


def _prefix(person: str | None) -> str:
    return f"{printable(person)}: " if person else ""
