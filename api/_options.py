"""The keyword arguments that the library's functions share. Each is a flag of the commands."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.config.file import Choices, Config
from ecgmon.monitor.config.table import suggest
from ecgmon.monitor.events import ALL_EVENT_TYPES
from ecgmon.monitor.settings import DETECTORS, MAX_WINDOW, MIN_WINDOW, PROFILES, Settings

FileName = str | os.PathLike[str]
Profile = Literal["bedside", "treadmill", "wearable"]


class ReadingFlags(TypedDict, total=False):
    """What would otherwise be inferred of a file."""

    fs: float | None
    channel: str | int | Sequence[str | int] | None
    annotations: str | None
    kind: Literal["ecg", "rr", "beats"] | None
    unit: str | None
    time_column: str | None
    time_unit: str | None
    decimal: str | None
    encoding: str | None
    member: str | None
    keep_repeats: bool | None


class PipelineFlags(TypedDict, total=False):
    """What decides the events. `config` is a config file, which may also set the alarms."""

    profile: Profile | None
    window: int | None
    correction: bool | Literal["auto", "none"] | None
    detector: Literal["default", "classic"] | None
    config: FileName | None


def refuse_unknown(given: Mapping[str, object], *known: Collection[str]) -> None:
    """A misspelt keyword must not pass for a default."""
    names = [name for group in known for name in group]
    for name in given:
        if name not in names:
            raise TypeError(f"unexpected keyword argument {name!r}. {suggest(name, names)}")


def reading_options(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `ReadOptions` among the flags."""
    options = {name: flags[name] for name in ReadingFlags.__annotations__ if name in flags}
    if (channel := options.get("channel")) is not None:
        several = isinstance(channel, Sequence) and not isinstance(channel, str)
        options["channel"] = ",".join(map(str, channel)) if several else str(channel)
    return options


def choices_from(flags: Mapping[str, Any]) -> Choices:
    """The flags that choose among settings, checked."""
    profile, window, detector = flags.get("profile"), flags.get("window"), flags.get("detector")
    correction = flags.get("correction")
    correction = {True: "auto", False: "none"}.get(correction, correction)  # type: ignore[arg-type]
    allowed = {"profile": PROFILES, "detector": DETECTORS, "correction": ("auto", "none")}
    for (name, known), value in zip(allowed.items(), (profile, detector, correction), strict=True):
        if value not in (None, *known):
            raise InputError(f"{value!r} is no {name}. Choose from {', '.join(known)}.")
    if window is not None and window not in range(MIN_WINDOW, MAX_WINDOW + 1):
        raise InputError(f"window must be {MIN_WINDOW} to {MAX_WINDOW} beats, not {window!r}.")
    return Choices(profile, window and int(window), correction, detector)


def settings_from(flags: Mapping[str, Any], recorded: Settings | None = None) -> Settings:
    """Flags win over their config file, and that over the settings of a recording."""
    path = flags.get("config")
    return Config(path and Path(path)).settings(choices_from(flags), fallback=recorded)


def event_types(names: Collection[str] | None) -> Collection[str]:
    """All of them, unless some are named."""
    chosen = ALL_EVENT_TYPES if names is None else [names] if isinstance(names, str) else names
    for name in chosen:
        if name not in ALL_EVENT_TYPES:
            raise InputError(f"{name!r} is no type of event. {suggest(name, ALL_EVENT_TYPES)}")
    return frozenset(chosen)
