"""From the flags and the config file to the beds that are monitored."""

import argparse
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ecgmon.drivers.devices import shown_name
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.folders import recordings_folder
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.source import Source
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.config.alarms import idle_rules
from ecgmon.monitor.config.file import Choices, Config, Person, locate
from ecgmon.monitor.recording.naming import check_free, new_path_in
from ecgmon.monitor.runtime.plan import Bed
from ecgmon.monitor.runtime.spec import OPTIONS, SourceSpec
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import recorded_settings, seconds_into

_MOST_SOURCES = 2000
_WARD_STEP_S = 0.56  # files then come as a Polar H10's packets do


@dataclass(frozen=True)
class BedRequest:
    """A bed before anything is opened. Equal requests can go on with the same monitoring."""

    name: str
    spec: SourceSpec
    settings: Settings
    notify: tuple[str, ...] = field(compare=False, repr=False)
    person: Person | None = field(compare=False)


class Beds:
    """`config` may be replaced while a ward runs."""

    def __init__(self, args: argparse.Namespace, config: Config, *, ward: bool) -> None:
        self.config, self.ward = config, ward
        self._args = args
        self._record_paths: set[Path] = set()
        self._first_people = {person.name for person in config.people}

    def shared_urls(self) -> list[str]:
        """Where everyone's alerts go."""
        return [*(self._args.notify or ()), *self.config.notify_urls()]

    def of_source(self, source: str) -> list[BedRequest]:
        return [self._request(source, source, None)]

    def of_demo(self, name: str) -> list[BedRequest]:
        demo = DEMOS[name]
        request = self._request(f"demo {name} (synthetic)", str(demo.path), None)
        settings = self._settings(None, Settings.for_profile(demo.profile))
        spec = replace(request.spec, lead_in=demo.lead_in_s)
        return [replace(request, spec=spec, settings=settings)]

    def of_ward(self, sources: Sequence[str]) -> list[BedRequest]:
        """Those named, or else everyone in the config file."""
        people = self.config.people
        known = {p.source: p for p in people} | {p.name: p for p in people}
        named = [(s, known.get(s)) for s in sources if s in known or s not in self._first_people]
        requests = [
            self._request(person.name, locate(person), person)
            if person
            else self._request(name, name, None)
            for name, person in (named if sources else [(p.name, p) for p in people])
        ]
        _check_ward([request.spec for request in requests])
        return requests

    def make(self, request: BedRequest, say: Callable[[str], None]) -> Bed:
        """Opens a file, since a recording brings its settings. The caller closes `source`."""
        spec, settings = request.spec, request.settings
        record = self._record_path(request.name, spec.is_device)
        source = None if spec.is_device else self._open_file(spec)
        if source:
            if recorded := recorded_settings(source):
                settings = self._settings(request.person, recorded)
            spec = replace(
                spec, start=seconds_into(getattr(self._args, "start", None), source.info)
            )
        for name in idle_rules(settings):
            say(f"The rule `{name}` will never sound: its metric needs --profile treadmill.")
        return Bed(request.name, spec, settings, record, request.notify, source)

    def _open_file(self, spec: SourceSpec) -> Source | None:
        try:
            return spec.open()
        except (InputError, OSError):
            if not self.ward:
                raise
            return None  # its station tries again, and reports the failure

    def _request(self, name: str, source: str, person: Person | None) -> BedRequest:
        args = self._args
        given = {key: getattr(args, key, None) for key in OPTIONS}
        given |= {"raw": self.config.raw(person), **(person.overrides if person else {})}
        speed = getattr(args, "speed", math.inf)
        spec = SourceSpec(
            source,
            {key: value for key, value in given.items() if value is not None},
            speed=speed if speed < math.inf else None,
            duration=args.duration,
            chunk=getattr(args, "chunk", None),
        )
        urls = [*self.shared_urls(), *(self.config.notify_urls(person) if person else ())]
        spec = replace(spec, step=_WARD_STEP_S) if self.ward else spec
        return BedRequest(
            shown_name(name), spec, self._settings(person), tuple(dict.fromkeys(urls)), person
        )

    def _settings(self, person: Person | None, fallback: Settings | None = None) -> Settings:
        args = self._args
        flags = Choices(args.profile, args.window, args.correction, args.detector)
        return self.config.settings(flags, person, fallback)

    def _record_path(self, name: str, by_default: bool) -> Path | None:
        named: Path | None = self._args.record
        if named and not self.ward:
            if self._args.jsonl and Path(self._args.jsonl).resolve() == named.resolve():
                raise UsageError("--record and --jsonl name the same file. Change one.")
            return check_free(named)
        if not named and (not by_default or self._args.no_record):
            return None
        label = "stdin" if name == "-" else name if by_default else Path(name).name
        path = new_path_in(named or recordings_folder(), label, self._record_paths)
        self._record_paths.add(path)
        return path


def _check_ward(specs: Sequence[SourceSpec]) -> None:
    if not specs:
        raise UsageError("name at least one SOURCE, or give a --config file with [people.NAME].")
    if len(specs) > _MOST_SOURCES:
        raise UsageError(f"a ward takes at most {_MOST_SOURCES} sources. Run several wards.")
    for source, count in Counter(spec.source for spec in specs if spec.is_device).items():
        if count > 1:
            raise UsageError(
                f"the device {shown_name(source)} is named {count} times. Name each device once."
            )
