"""A source described as plain data, so that any process can open it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, TypeVar

from ecgmon.drivers.devices import DeviceOptions, is_device, open_device
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import Source
from ecgmon.monitor.config.table import suggest
from ecgmon.monitor.sources import open_recording

_Options = TypeVar("_Options", ReadOptions, DeviceOptions)
OPTIONS = tuple(dict.fromkeys(f.name for f in (*fields(ReadOptions), *fields(DeviceOptions))))


@dataclass(frozen=True)
class SourceSpec:
    """What to open and how to play it. A device sets its own pace.

    Attributes
    ----------
    source : a device or a file, as on the command line.
    options : fields of `ReadOptions` and `DeviceOptions`. Those of the other kind are ignored.
    speed : times real time; None for as fast as possible.
    start : the second of a file at which to begin.
    duration : the seconds of signal after which to stop.
    chunk : the samples or intervals in each block, instead of `step` seconds of wall time.
    lead_in : the seconds at the beginning that are played at once.
    """

    source: str
    options: Mapping[str, Any] = field(default_factory=dict)
    speed: float | None = None
    start: float = 0.0
    duration: float | None = None
    chunk: int | None = None
    step: float = 0.05
    lead_in: float = 0.0

    def __post_init__(self) -> None:
        for name in self.options:
            if name not in OPTIONS:
                raise InputError(f"{name!r} is not an option. {suggest(name, OPTIONS)}")
        for name in ("speed", "duration", "chunk", "step"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"{name} must be above 0, not {value}.")
        if self.start and self.is_device:
            raise InputError("a device has no past to start in. Leave the start out.")

    @property
    def is_device(self) -> bool:
        return is_device(self.source)

    def open(
        self,
        report: Callable[[str], None] = lambda text: None,
        cancel: threading.Event | None = None,
    ) -> Source:
        """Raises InputError. A device reports its progress, and gives up once `cancel` is set."""
        if self.is_device:
            return open_device(self.source, self._as(DeviceOptions), report=report, cancel=cancel)
        return open_recording(self.source, self._as(ReadOptions))

    def as_dict(self) -> dict[str, Any]:
        """What JSON can hold, and `SourceSpec(**data)` reads back."""
        return asdict(self)

    def _as(self, kind: type[_Options]) -> _Options:
        known = {f.name for f in fields(kind)}
        return kind(**{name: value for name, value in self.options.items() if name in known})
