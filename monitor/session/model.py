"""One person's session as it stands now, and what a watcher can do about it."""

import math
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from ecgmon.algorithms.tables import Row
from ecgmon.drivers.blocks import Detail, Notice
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.step import Latest, Step
from ecgmon.monitor.session.annunciator import SILENCE_S, Annunciator, ShownAlert
from ecgmon.monitor.session.history import LIVE, Retention, SessionHistory
from ecgmon.monitor.session.metrics import STALE_S
from ecgmon.monitor.session.paced import Pacer
from ecgmon.monitor.session.phrases import no_rate
from ecgmon.monitor.session.record import SessionRecord
from ecgmon.monitor.settings import Settings

LONGEST_LABEL = 80
_STALLED = "Monitoring has stalled: no alarm can be raised"


class ExtraValue(NamedTuple):
    """One of the further measures of `--show`."""

    name: str
    value: float
    unit: str


class Session(SessionRecord):
    """A sink that views read, and act on, from their own threads.

    Actions reach the recording and every other consumer through `send`, which the engine sets to
    put a notice into this person's stream. Times called `wall` are on the monotonic clock.
    """

    def __init__(self, name: str, settings: Settings, retention: Retention = LIVE) -> None:
        super().__init__(settings, retention)
        self.name = name
        self.info: SourceInfo | None = None
        self.send: Callable[[Notice], None] | None = None
        self.recording: str | None = None
        self.closed = False
        self.stalled = False
        self.alerts = Annunciator()
        self.pacer = Pacer(self, self._log)
        self.extras: tuple[ExtraValue, ...] = ()
        self.news: str | None = None  # the latest notice, until it is acknowledged
        self.last_notice: str | None = None
        self._latest = Latest("no_data")
        self._lapsed = True  # the rate has been lost since the last metrics
        self._default_labels = 0

    @property
    def start(self) -> datetime | None:
        """The date and time of t = 0, where known."""
        return self.info.start if self.info else None

    @property
    def has_waveform(self) -> bool:
        return self.info is not None and self.info.content == "ecg"

    @property
    def leads(self) -> tuple[str, ...]:
        return self.info.lead_names if self.info else ()

    @property
    def latest(self) -> Latest:
        """Without a rate whenever it would be stale."""
        if self.closed or self.stalled:
            return Latest("no_data", af_burden_pct=self._latest.af_burden_pct)
        return self._latest

    @property
    def metrics(self) -> Row | None:
        """The current row of METRICS; None whenever it would be stale."""
        row = self.last_metrics
        if row is None or self._lapsed or self.closed or self.stalled:
            return None
        return row if self.now - row["at"] <= STALE_S else None

    @property
    def not_sinus(self) -> bool:
        """Whether the metrics on show are of a rhythm in which they lose their usual meaning."""
        row = self.metrics
        return row is not None and (self.episodes.is_on("af") or not row["sinus"])

    @property
    def why_no_rate(self) -> str | None:
        """What stands in place of the numbers, if there are none."""
        if self.closed:
            return "ended" if self.info else "failed"
        if self.info is None:
            return "connecting"
        if self.stalled:
            return "stalled"
        if not math.isnan(self._latest.hr):
            return None
        return no_rate(self._latest.signal, self.episodes.is_on)

    @property
    def attention(self) -> int:
        """Sorts a ward: by priority, then ongoing before ended, and new before acknowledged."""
        if standing := self.alerts.standing:
            rank, ongoing, new, _ = standing[0].urgency
            return 4 * rank + 2 * ongoing + new
        return 1 if self.news else -self.closed

    def begin(self, info: SourceInfo) -> None:
        with self._lock:
            self._history = SessionHistory(
                self.retention, self.settings.window, len(info.lead_names)
            )
            self.news = self.last_notice = None  # they were about connecting
            self._latest, self.info = Latest("learning"), info
        for note in info.notes:
            self._log.add(0.0, 0.0, note)

    def write(self, step: Step) -> None:
        with self._lock:
            super().write(step)
            for alert in step.alerts:
                self.alerts.update(alert)
            self._latest = step.latest
            self._lapsed = math.isnan(step.latest.hr) or (self._lapsed and not len(step.metrics))
            for status in step.statuses:
                self.closed |= status.name == "end"
                if status.name == "warning":
                    self.news = " ".join(str(status.details.get("message")).split())
        if self.pacer.searching:  # outside the lock, since a view takes the pacer's first
            self.pacer.advance()

    def close(self) -> None:
        self.closed = True

    def notice(self, text: str) -> None:
        """Show progress in connecting, or a problem such as a failed delivery."""
        self.news = self.last_notice = " ".join(text.split())
        self._log.add(self.now, self.now, self.news, "low" if self.info else None)

    def set_extras(self, extras: Sequence[tuple[str, float, str]]) -> None:
        """Replace the further measures on show: each one's name, value and unit."""
        self.extras = tuple(ExtraValue(*extra) for extra in extras)

    def acknowledge(self, seen: tuple[ShownAlert, ...] | None = None) -> bool:
        """Acknowledge the alerts that were `seen`, by default all, or failing that the news.

        Returns whether there was anything to acknowledge.
        """
        if names := self.alerts.acknowledge(self.alerts.standing if seen is None else seen):
            self._send("acknowledged", alerts=", ".join(names))
            return True
        news = self.news
        if self.info:
            self.news = None
        return news is not None

    def silence(self, wall: float | None = None) -> None:
        """Keep every view quiet for two minutes, unless something more urgent begins."""
        self.alerts.silence(time.monotonic() if wall is None else wall)
        self._send("silenced", seconds=SILENCE_S)

    def end_silence(self) -> None:
        self.alerts.end_silence()
        self._send("silence_ended")

    def mark(self, label: str = "") -> str | None:
        """Set a marker now. Returns its label, or None if the source is not running."""
        if self.info is None or self.closed or self.send is None:
            return None
        if not (label := label.strip()[:LONGEST_LABEL]):
            with self._lock:  # presses can outrun the stream, so both are counted
                self._default_labels = max(self._default_labels, self._totals.markers) + 1
                label = f"{'stage' if self.workout else 'marker'} {self._default_labels}"
        self._send("marker", label=label)
        return label

    def set_stalled(self, stalled: bool) -> None:
        """Say that steps have stopped coming, or are back. A stalled writer cannot delay this."""
        if stalled != self.stalled:
            self.stalled, t = stalled, self.now
            message = _STALLED if stalled else "Monitoring resumed"
            self.alerts.update(
                Alert("stalled", "on" if stalled else "off", "medium", t, t, message)
            )
            self._log.add(t, t, message, "medium" if stalled else None)

    def _send(self, name: str, **details: Detail) -> None:
        if self.send:
            self.send(Notice(name, details))
