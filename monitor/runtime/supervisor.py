"""The thread that watches the monitor itself, and proves to others that it lives."""

import threading
import time
from collections.abc import Callable, Sequence

from ecgmon.monitor.runtime.engine import Engine
from ecgmon.monitor.runtime.liveness import Heartbeat, Systemd
from ecgmon.monitor.runtime.person import Monitored

STALL_S = 6.0  # longer than any interval, and than a silent device takes to report a gap
_TICK_S = 0.25
_LONGEST_LOOK_S = 1.0  # while the whole process was suspended, no station could have moved


class Supervisor:
    """Notices a signal time that stands still, which a person's own alarms cannot.

    It also runs `chores`, each a few times a second. They must be quick.
    """

    def __init__(
        self,
        engine: Engine,
        people: Callable[[], Sequence[Monitored]],
        tell: Callable[[str], None],
    ) -> None:
        self.chores: list[Callable[[], None]] = []
        self._engine, self._people, self._tell = engine, people, tell
        self._systemd = Systemd()
        self._heartbeat: Heartbeat | None = None
        self._progress: dict[Monitored, tuple[float, float]] = {}  # signal time, seconds at it
        self._looked_at = self._turned_at = self._hung_s = 0.0
        self._faults: set[str] = set()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="supervisor", daemon=True)

    def send_heartbeats(self, url: str, every_s: float) -> None:
        self._heartbeat = Heartbeat(url, every_s, self._is_well, self._tell)

    def start(self) -> None:
        self._looked_at = time.monotonic()
        self._thread.start()
        self._systemd.send("READY=1")
        if self._heartbeat:
            self._heartbeat.start()

    def await_the_end(self) -> bool:
        """False if the pipeline's thread hangs, so that the engine will never finish."""
        while not self._engine.wait(0.2):  # short waits let Windows deliver Ctrl-C
            if self._engine.was_quit and self._hung_s >= STALL_S:
                return False
        return True

    def stop(self) -> None:
        self._stopping.set()
        if self._heartbeat:
            self._heartbeat.stop()
        if self._thread.is_alive():
            self._thread.join(_LONGEST_LOOK_S)
        self._systemd.send("STOPPING=1")

    def _is_well(self) -> bool:
        """Somebody is being monitored, and nobody's monitoring has stalled."""
        people = self._people()
        is_stuck = self._hung_s >= STALL_S or any(person.is_stalled for person in people)
        return not is_stuck and any(person.station.is_open for person in people)

    def _run(self) -> None:
        while not self._stopping.wait(_TICK_S):
            for chore in (self._look, *self.chores):
                try:
                    chore()
                except Exception as error:
                    if (fault := type(error).__name__) not in self._faults:
                        self._faults.add(fault)
                        self._tell(f"Internal error: {error!r:.200}. Monitoring goes on.")

    def _look(self) -> None:
        engine, now = self._engine, time.monotonic()
        elapsed, self._looked_at = min(now - self._looked_at, _LONGEST_LOOK_S), now
        self._hung_s = self._hung_s + elapsed if engine.turned_at == self._turned_at else 0.0
        self._turned_at = engine.turned_at
        played = 0.0 if engine.paused else elapsed * min(engine.speed or 1.0, 1.0)
        before, self._progress = self._progress, {}
        for person in self._people():
            station = person.station
            reached, waited = before.get(person, (-1.0, 0.0))
            is_still = station.is_open and station.now == reached
            waited = waited + (elapsed if station.is_device else played) if is_still else 0.0
            self._progress[person] = station.now, waited
            person.set_stalled(waited >= STALL_S)
        running = [person for person in self._progress if person.station.is_open]
        is_stuck = bool(running) and all(p.is_stalled and p.station.is_device for p in running)
        if self._hung_s < STALL_S and not is_stuck:  # a restart would cost the others their watch
            self._systemd.pet_the_watchdog(now)
