"""Keeping a running ward in step with its config file."""

import threading
from collections.abc import Callable
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.beds import BedRequest, Beds
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.config.file import Config
from ecgmon.monitor.runtime.monitoring import Monitoring
from ecgmon.monitor.runtime.person import Monitored
from ecgmon.monitor.runtime.plan import Bed

_LOOK_EVERY_S = 0.5


class Roster:
    """Who is monitored, and what was asked for each of them."""

    def __init__(
        self, run: Monitoring, beds: Beds, choose: Callable[[Beds], list[BedRequest]]
    ) -> None:
        self._run, self._beds, self._choose = run, beds, choose
        self._requests: dict[Monitored, BedRequest] = {}

    def admit(self, request: BedRequest, bed: Bed) -> None:
        self._requests[self._run.add_bed(bed)] = request

    def follow(self, path: Path) -> None:
        """Reload the file whenever it has changed and then lain still, until the run ends."""

        def watch() -> None:
            applied = seen = self._beds.config.version
            while not self._run.wait(_LOOK_EVERY_S):
                seen, before = Config.version_of(path), seen
                if seen == before != applied and self._run.started:
                    applied = seen
                    self._reload(path)

        threading.Thread(target=watch, name="config", daemon=True).start()

    def _reload(self, path: Path) -> None:
        try:
            self._beds.config = Config(path)
            self._run.tell_everyone(f"Reloaded {path.name}: {self._apply()}.", lasting=False)
        except (InputError, UsageError, OSError) as error:
            self._run.tell_everyone(f"The ward goes on as it was: {error}")
        except Exception as error:
            self._run.tell_everyone(f"Reloading {path.name} failed: {error!r:.200}")

    def _apply(self) -> str:
        """Everything that can be refused comes before the first change."""
        run, wanted = self._run, self._choose(self._beds)
        run.notifier.prepare(url for request in wanted for url in request.notify)
        staying, leaving, arriving = self._sorted(wanted)
        made = [self._beds.make(request, run.tell_everyone) for request in arriving]
        came, went = {r.name for r in arriving}, {person.bed.name for person in leaving}
        for person, request in staying.items():
            run.redirect(person, request.notify)
        for person in leaving:
            del self._requests[person]
            if person.bed.name not in came and not person.station.done:
                person.announce("Monitoring stopped: removed from the config file.", "medium")
        with run.held():
            run.remove(leaving)
            for request, bed in zip(arriving, made, strict=True):
                self.admit(request, bed)
        changes = {"added": came - went, "removed": went - came, "restarted": came & went}
        said = [f"{what} {', '.join(sorted(who))}" for what, who in changes.items() if who]
        return "; ".join(said) or "the same people"

    def _sorted(
        self, wanted: list[BedRequest]
    ) -> tuple[dict[Monitored, BedRequest], list[Monitored], list[BedRequest]]:
        """Those who stay, those who leave and those who arrive. A changed person does both."""
        by_name: dict[str, list[BedRequest]] = {}
        for request in wanted:
            by_name.setdefault(request.name, []).append(request)
        staying, leaving = {}, []
        for person, request in self._requests.items():
            if request in (namesakes := by_name.get(request.name, [])):
                staying[person] = namesakes.pop(namesakes.index(request))
            else:
                leaving.append(person)
        return staying, leaving, [request for rest in by_name.values() for request in rest]
