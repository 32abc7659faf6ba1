"""The config file as a whole. docs/configuration.md describes it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ecgmon.drivers.devices import check_raw, is_device
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import MAX_FS, MIN_FS
from ecgmon.monitor.config.alarms import change_alarms
from ecgmon.monitor.config.analysis import read_study
from ecgmon.monitor.config.table import Table
from ecgmon.monitor.settings import DETECTORS, MAX_WINDOW, MIN_WINDOW, PROFILES, Settings

_SETTING_KEYS = ("profile", "window", "correction", "detector", "alarms", "notify", "raw")
_PERSON_KEYS = ("source", "protocol", "baud", "fs", "channel", "annotations", "member")


@dataclass(frozen=True)
class Choices:
    """The settings that both flags and the file can give. None leaves one open."""

    profile: str | None = None
    window: int | None = None
    correction: str | None = None
    detector: str | None = None

    def over(self, other: "Choices") -> "Choices":
        """These choices, with `other`'s for those left open."""
        return Choices(
            self.profile or other.profile,
            self.window or other.window,
            self.correction or other.correction,
            self.detector or other.detector,
        )


@dataclass(frozen=True)
class Person:
    """A `[people.NAME]` table. `overrides` are its ways of opening the source."""

    name: str
    source: str
    overrides: Mapping[str, Any]
    table: Table


class Config:
    """A config file, checked in full when it is read. Without a path it is empty."""

    def __init__(self, path: Path | None = None) -> None:
        self.version = self.version_of(path) if path else None
        self._top = Table.read(path) if path else Table({}, Path(), [])
        self._top.allow_only(
            (*_SETTING_KEYS, "profiles", "people", "heartbeat", "heartbeat_every", "analysis")
        )
        self.study = read_study(self._top.table("analysis"))
        self.heartbeat = self._top.text("heartbeat")
        self.heartbeat_every = self._top.number("heartbeat_every", 1, 86_400) or 60.0
        self._check_profiles()
        self.people = [_person(name, table) for name, table in self._top.table("people").tables()]
        for person in (None, *self.people):
            self.settings(Choices(), person)
            self.notify_urls(person)
            if raw := self.raw(person):
                check_raw(raw)

    @staticmethod
    def urls_in(path: Path | None) -> list[str]:
        """Where everyone's alerts go, if that much can be read of a file with a mistake in it."""
        with suppress(InputError):
            return Table.read(path).texts("notify") if path and path.is_file() else []
        return []

    @staticmethod
    def version_of(path: Path) -> tuple[int, ...] | None:
        """Something that changes whenever the file is saved."""
        try:
            status = path.stat()
        except OSError:
            return None
        return (status.st_mtime_ns, status.st_size, status.st_ino) if path.is_file() else None

    def settings(
        self, flags: Choices, person: Person | None = None, fallback: Settings | None = None
    ) -> Settings:
        """Flags win over the person, the person over the file, and the file over `fallback`."""
        chosen = flags.over(_choices(person.table)) if person else flags
        chosen = chosen.over(_choices(self._top))
        fallback = fallback or Settings.for_profile()
        profile = chosen.profile or fallback.profile
        settings = replace(
            fallback if profile == fallback.profile else Settings.for_profile(profile),
            window=chosen.window or fallback.window,
            correction=chosen.correction == "auto" if chosen.correction else fallback.correction,
            detector=chosen.detector or fallback.detector,
        )
        layers = [self._top, self._top.table("profiles").table(profile)]
        for layer in (*layers, person.table) if person else layers:
            settings = change_alarms(settings, layer.table("alarms"))
        return settings

    def notify_urls(self, person: Person | None = None) -> list[str]:
        """Where everyone's alerts go, or where this person's go as well."""
        return (person.table if person else self._top).texts("notify")

    def raw(self, person: Person | None = None) -> Mapping[str, Any] | None:
        """The description of a device's binary frames."""
        table = person.table if person and "raw" in person.table else self._top
        return {key.lower(): value for key, value in table.table("raw").data.items()} or None

    def _check_profiles(self) -> None:
        profiles = self._top.table("profiles")
        profiles.allow_only(PROFILES)
        for name, table in profiles.tables():
            table.allow_only(("alarms",))
            self.settings(Choices(profile=name.lower()))


def _choices(table: Table) -> Choices:
    return Choices(
        table.choice("profile", PROFILES),
        table.integer("window", MIN_WINDOW, MAX_WINDOW),
        table.choice("correction", ("auto", "none")),
        table.choice("detector", DETECTORS),
    )


def _person(name: str, table: Table) -> Person:
    table.allow_only((*_PERSON_KEYS, *_SETTING_KEYS))
    source = table.text("source")
    if not source:
        raise table.problem("source", 'is missing. Give one, such as source = "ble:Polar H10".')
    overrides = {
        "protocol": table.text("protocol"),
        "baud": table.integer("baud", 50, 12_000_000),
        "fs": table.number("fs", MIN_FS, MAX_FS),
        "channel": table.names("channel"),
        "annotations": table.text("annotations"),
        "member": table.text("member"),
    }
    return Person(name, source, {k: v for k, v in overrides.items() if v is not None}, table)


def locate(person: Person) -> str:
    """The person's source. A file's path counts from the config file, if it is there."""
    if is_device(person.source):
        return person.source
    beside = person.table.path.parent / person.source
    is_there = beside.exists() or beside.with_name(f"{beside.name}.hea").exists()
    return str(beside) if is_there else person.source
