"""A whole run, for one person or many: the engine, its outputs and its supervision."""

import gc
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from ecgmon.monitor.notify.notifier import Notifier
from ecgmon.monitor.outbox import Outbox
from ecgmon.monitor.runtime.engine import Engine
from ecgmon.monitor.runtime.marks import MarkInbox
from ecgmon.monitor.runtime.outputs import Output
from ecgmon.monitor.runtime.person import Monitored
from ecgmon.monitor.runtime.plan import CROWD, Bed, Plan
from ecgmon.monitor.runtime.supervisor import Supervisor
from ecgmon.monitor.runtime.warmup import warm_up
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings

if TYPE_CHECKING:
    from ecgmon.monitor.runtime.extras import ExtraMeasures

_RELEASE_S = 10.0
_MOST_FORMER = 200
# Each thread that waits for the interpreter wakes this often. At Python's 5 ms, a few hundred
# devices' threads on a busy machine use up the time that they are waiting for.
_CROWDED_SWITCH_S = 0.1


class Monitoring(Engine):
    """`add_bed` for each person, `start`, `wait`, then `close`. It is a screen's `Controls`.

    `say` gets the lines that a user without a screen should see, and must not wait. `views`
    gives a person's further outputs. The caller closes the notifier afterwards.
    """

    def __init__(
        self,
        plan: Plan,
        notifier: Notifier,
        say: Callable[[str], None],
        views: Callable[[Monitored], Iterable[Output]] = lambda person: (),
    ) -> None:
        super().__init__(waits=plan.waits)
        self.plan = plan
        self.people: tuple[Monitored, ...] = ()
        self.sessions: tuple[Session, ...] = ()
        self.former: deque[Monitored] = deque(maxlen=_MOST_FORMER)  # removed while running
        self.supervisor = Supervisor(self, lambda: self.people, self.tell_everyone)
        if plan.heartbeat:
            self.supervisor.send_heartbeats(plan.heartbeat, plan.heartbeat_every)
        self.notifier, self._say, self._views = notifier, _harmless(say), views
        self._closer: Outbox[Monitored] = Outbox(_close_all, room=2**31)
        self._closing = ExitStack()
        self._closing.callback(self._closer.close)
        self._closing.callback(self.release)
        self._is_closed = False
        self._extras: ExtraMeasures | None = None
        if plan.show:
            from ecgmon.monitor.runtime import extras

            self._extras = extras.ExtraMeasures(plan.show, self.tell_everyone)
            self._closing.callback(self._extras.close)
        self._cut_off: list[Monitored] = []
        self._warm: set[tuple[str, str]] = set()
        self._editing = threading.Lock()

    def add_bed(self, bed: Bed) -> Monitored:
        """Raises InputError for a notification URL that cannot be used."""
        # Not on the pipeline's thread, where it would hold up everyone's alarms, and not while
        # hundreds of devices compete for the interpreter.
        if self.started or self.plan.crowded:
            self._warm_up(bed.settings)
        if len(self.people) >= CROWD and bed.spec.is_device:
            sys.setswitchinterval(_CROWDED_SWITCH_S)
        person = Monitored(bed, self.plan, self.notifier, self._say)
        for output in self._views(person):
            person.attach(output)
        if self._extras:
            window = self._extras.sink(bed.settings.window, person.session.set_extras)
            person.attach(Output("the further measures", window))
        person.on_end = self._on_end
        self._set_people(lambda people: (*people, person))
        if not self.add(person.station):
            person.close()
        return person

    def remove(self, leaving: Sequence[Monitored]) -> None:
        """End these people's monitoring, and wait until their devices are free."""
        for person in leaving:
            person.station.stop()
        for person in leaving:
            if person.station.is_device:
                person.station.released.wait(_RELEASE_S)
        self._set_people(lambda people: tuple(p for p in people if p not in leaving))
        self.former.extend(leaving)

    def redirect(self, person: Monitored, urls: tuple[str, ...]) -> None:
        """Send this person's alerts to other URLs from now on."""
        self.notifier.prepare(urls)
        person.alerts.urls, person.bed = urls, replace(person.bed, notify=urls)

    def start(self) -> None:
        """Load the kernels, or compile them while the devices fill their rings, and begin."""
        self._warm_up(*(person.bed.settings for person in self.people))
        if self._extras:
            self._extras.warm_up()
        self._accept_marks()
        gc.freeze()  # else each full collection walks all of Numba, and holds up the pipeline
        super().start()
        self.supervisor.start()

    def tell_everyone(self, text: str, *, lasting: bool = True) -> None:
        """`lasting` news stands beside each person until it is acknowledged."""
        for session in self.sessions if lasting else ():
            session.notice(text)
        self._say(text)

    def close(self) -> list[str]:
        """Quit if need be, and finish every output. Returns what made the run a failure."""
        if self._is_closed:
            return []
        self._is_closed = True
        if not self.finished:
            self.quit()
        if not self.started:
            self._abort()
        with self._closing:
            self._closing.callback(self.supervisor.stop)
            has_ended = self.supervisor.await_the_end()
            self._announce_the_end()
        problems = [text for person in (*self.former, *self.people) for text in person.problems]
        return problems if has_ended else [*problems, "internal error: the pipeline hangs."]

    def _warm_up(self, *settings: Settings) -> None:
        kinds = {(one.profile, one.detector): one for one in settings}
        if new := [one for kind, one in kinds.items() if kind not in self._warm]:
            warm_up(new)
        self._warm.update(kinds)

    def _accept_marks(self) -> None:
        def people() -> dict[str, bool]:
            return {p.bed.name: p.station.is_device for p in self.people if not p.station.done}

        def mark(name: str, label: str) -> bool:
            return any(s.mark(label) is not None for s in self.sessions if s.name == name)

        try:
            inbox = self._closing.enter_context(closing(MarkInbox(people, mark)))
        except OSError as error:
            if any(people().values()):
                self._say(f"`ecgmon mark` cannot reach this monitor: {error.strerror}.")
        else:
            self.supervisor.chores.append(inbox.poll)

    def _abort(self) -> None:
        """The pipeline's thread never ran, so nothing else will end the stations."""
        for person in self.people:
            person.station.stop()
            person.close()
            if person.station.is_device:
                self._ending.append(person.station)
        self._finished.set()

    def _on_end(self, person: Monitored) -> None:
        if self.was_quit:  # Ctrl-C also ends the program that feeds standard input
            self._cut_off.append(person)
        else:
            person.announce_if_dry()
        self._closer.put(person)

    def _announce_the_end(self) -> None:
        """One message for all who were still being monitored, however large the ward."""
        affected = self._cut_off + [person for person in self.people if not person.station.done]
        if self.cause and self.started:
            urls = [url for person in affected for url in person.alerts.urls]
            whose = " of the ward" if self.plan.ward else ""
            self.notifier.announce(urls, None, f"Monitoring{whose} stopped: {self.cause}", "high")

    def _set_people(self, change: Callable[[tuple[Monitored, ...]], tuple[Monitored, ...]]) -> None:
        with self._editing:
            self.people = change(self.people)
            self.sessions = tuple(person.session for person in self.people)


def _harmless(say: Callable[[str], None]) -> Callable[[str], None]:
    """Having nobody to tell must not end the thread that has news."""

    def try_to_say(text: str) -> None:
        with suppress(Exception):
            say(text)

    return try_to_say


def _close_all(people: list[Monitored]) -> None:
    for person in people:
        person.close()
