"""From the flags and the config file to the beds of a session."""

import argparse
import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from ecgmon.drivers.devices import DeviceOptions, is_device, open_device
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.folders import recordings_folder
from ecgmon.drivers.simulator.demos import Demo
from ecgmon.drivers.source import Source
from ecgmon.monitor.cli.device_options import device_options
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.reading import read_options
from ecgmon.monitor.config.alarms import idle_rules
from ecgmon.monitor.config.file import Choices, Config, Person, locate
from ecgmon.monitor.config.table import suggest
from ecgmon.monitor.events import EVENT_TYPES
from ecgmon.monitor.recording.naming import check_free, new_path_in
from ecgmon.monitor.runtime.plan import Bed, Opener, Plan
from ecgmon.monitor.runtime.session import run_session
from ecgmon.monitor.runtime.signals import interrupt_on_termination
from ecgmon.monitor.runtime.station import Playback
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording, recorded_settings
from ecgmon.monitor.text import say

_Options = TypeVar("_Options", ReadOptions, DeviceOptions)
_MOST_SOURCES = 2000
_WARD_STEP_S = 0.56  # files then come as a Polar H10's packets do


class Setup(ExitStack):
    """Collects beds, then runs them. Whatever it opened is closed however that ends."""

    def __init__(self, args: argparse.Namespace, *, ward: bool = False) -> None:
        super().__init__()
        if args.events and not args.jsonl:
            raise UsageError("--events chooses what --jsonl writes. Add `--jsonl -` or a path.")
        _check_measures(args.show or ())
        self._args, self._ward = args, ward
        self._config = Config(args.config)
        self._beds: list[Bed] = []
        self._record_paths: set[Path] = set()
        self.enter_context(interrupt_on_termination())

    def add_demo(self, name: str, demo: Demo) -> None:
        source = self._open_file(str(demo.path), None)
        settings = self._settings(None, Settings.for_profile(demo.profile))
        playback = replace(self._playback(), lead_in=demo.lead_in_s)
        self._add(f"demo {name} (synthetic)", _opened(source), settings, playback, None)

    def add_file(self, name: str, person: Person | None = None) -> None:
        try:
            source = self._open_file(locate(person) if person else name, person)
        except InputError as error:
            if not self._ward:
                raise
            opener, recorded = _failed(error), None
        else:
            opener, recorded = _opened(source), recorded_settings(source)
        self._add(name, opener, self._settings(person, recorded), self._playback(), person)

    def add_device(self, name: str, person: Person | None = None) -> None:
        spec = person.source if person else name
        options = _overridden(device_options(self._args, self._config.raw(person)), person)

        def open_it(report: Callable[[str], None], cancel: threading.Event) -> Source:
            return open_device(spec, options, report=report, cancel=cancel)

        playback = Playback(is_device=True, duration=self._args.duration or math.inf)
        self._add(name, open_it, self._settings(person, None), playback, person)

    def add_ward(self, sources: Sequence[str]) -> None:
        people = self._config.people
        known = {p.source: p for p in people} | {p.name: p for p in people}
        chosen = [(s, known.get(s)) for s in sources] or [(p.name, p) for p in people]
        _check_ward([person.source if person else spec for spec, person in chosen])
        for spec, person in chosen:
            add = self.add_device if is_device(person.source if person else spec) else self.add_file
            add(person.name if person else spec, person)

    def run(self) -> int:
        args = self._args
        events = args.events or EVENT_TYPES
        return run_session(Plan(self._beds, self._ward, args.jsonl, events, args.show or ()))

    def _open_file(self, name: str, person: Person | None) -> Source:
        source = open_recording(name, _overridden(read_options(self._args), person))
        self.callback(source.close)
        return source

    def _settings(self, person: Person | None, fallback: Settings | None) -> Settings:
        flags = Choices(self._args.profile, self._args.window, self._args.correction)
        settings = self._config.settings(flags, person, fallback)
        for name in idle_rules(settings):
            say(f"The rule `{name}` will never sound: its metric needs --profile treadmill.")
        return settings

    def _playback(self) -> Playback:
        args = self._args
        playback = Playback(
            speed=args.speed, chunk=getattr(args, "chunk", None), duration=args.duration or math.inf
        )
        return replace(playback, step=_WARD_STEP_S) if self._ward else playback

    def _add(
        self, name: str, opener: Opener, settings: Settings, how: Playback, person: Person | None
    ) -> None:
        urls = [*(self._args.notify or ()), *self._config.notify_urls()]
        urls += self._config.notify_urls(person) if person else []
        record = self._record_path(name, how.is_device)
        self._beds.append(Bed(name, opener, settings, how, record, tuple(dict.fromkeys(urls))))

    def _record_path(self, name: str, by_default: bool) -> Path | None:
        named: Path | None = self._args.record
        if named and not self._ward:
            if self._args.jsonl and Path(self._args.jsonl).resolve() == named.resolve():
                raise UsageError("--record and --jsonl name the same file. Change one.")
            return check_free(named)
        if not named and (not by_default or self._args.no_record):
            return None
        label = "stdin" if name == "-" else name if by_default else Path(name).name
        path = new_path_in(named or recordings_folder(), label, self._record_paths)
        self._record_paths.add(path)
        return path


def _opened(source: Source) -> Opener:
    return lambda report, cancel: source


def _failed(error: InputError) -> Opener:
    def fail(report: Callable[[str], None], cancel: threading.Event) -> Source:
        raise error

    return fail


def _overridden(options: _Options, person: Person | None) -> _Options:
    """A person's own rate, channel or protocol wins over a flag meant for everyone."""
    given: Any = person.overrides if person else {}
    return replace(options, **{f.name: given[f.name] for f in fields(options) if f.name in given})


def _check_ward(specs: Sequence[str]) -> None:
    if not specs:
        raise UsageError("name at least one SOURCE, or give a --config file with [people.NAME].")
    if len(specs) > _MOST_SOURCES:
        raise UsageError(f"a ward takes at most {_MOST_SOURCES} sources. Run several wards.")
    for spec, count in Counter(specs).items():
        if count > 1 and is_device(spec):
            raise UsageError(f"the device {spec} is named {count} times. Name each device once.")


def _check_measures(keys: Sequence[str]) -> None:
    if keys:
        from ecgmon.algorithms.measures import MEASURES

        for key in keys:
            if key not in MEASURES:
                raise UsageError(f"--show: {key!r} is not a measure. {suggest(key, MEASURES)}")
