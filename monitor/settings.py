"""Everything that decides which events an input gives, and each profile's defaults."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from ecgmon.monitor.events import Priority

PROFILES = ("bedside", "treadmill", "wearable")
DETECTORS = ("default", "classic")
DEFAULT_WINDOW = 300
MIN_WINDOW, MAX_WINDOW = 32, 5000


@dataclass(frozen=True)
class Alarm:
    """When one alert goes on and off.

    Its condition must hold for `delay` seconds, and be over for `clear_delay`. An alarm on a
    `metric` has one limit, `below` or `above`, and is over once back past it by `hysteresis`.
    With `notify`, it is sent to any notification URL once it has been on for `notify_after`.
    `ventricular` also goes on at a run of `beats` ventricular beats at a rate `above` its limit.
    """

    priority: Priority
    delay: float
    clear_delay: float = 0.0
    metric: str | None = None
    below: float | None = None
    above: float | None = None
    hysteresis: float = 0.0
    enabled: bool = True
    notify: bool = True
    notify_after: float = 0.0
    beats: int = 0


_BEDSIDE: Mapping[str, Alarm] = {
    "asystole": Alarm("high", delay=4),
    "ventricular": Alarm("high", delay=4, clear_delay=4, above=100, beats=5),
    "pause": Alarm("medium", delay=3, clear_delay=10),
    "bradycardia": Alarm("medium", 1.5, 3, metric="hr", below=40, hysteresis=5),
    "tachycardia": Alarm("medium", 4, 3, metric="hr", above=150, hysteresis=10),
    "af": Alarm("medium", delay=30),
    "frequent_pvcs": Alarm("low", 0, 60, metric="pvc_per_min", above=10, hysteresis=4),
    "low_variability": Alarm("low", 120, 60, metric="plvar10", above=0.6, hysteresis=0.2),
    "lead_off": Alarm("medium", delay=2, clear_delay=2),
    "no_data": Alarm("medium", delay=4, clear_delay=1),
    "poor_signal": Alarm("low", delay=8, clear_delay=5),
    "low_battery": Alarm("low", 0, metric="battery", below=15, hysteresis=5),
    "recording_failed": Alarm("medium", delay=0),
}

_LASTING_S = 300.0
_CHANGES: Mapping[str, Mapping[str, Mapping[str, Any]]] = {
    "bedside": {},
    "treadmill": {"tachycardia": {"above": 220}, "low_variability": {"enabled": False}},
    "wearable": {
        "pause": {"notify": False},
        "frequent_pvcs": {"notify": False},
        "bradycardia": {"below": 30, "delay": 10, "notify": False},
        "tachycardia": {"above": 200, "delay": 30, "notify": False},
        "low_variability": {"enabled": False, "notify": False},
        "lead_off": {"notify_after": _LASTING_S},
        "no_data": {"notify_after": _LASTING_S},
        "poor_signal": {"delay": 60, "clear_delay": 30, "notify_after": _LASTING_S},
    },
}


@dataclass(frozen=True)
class Settings:
    """The pipeline's settings. Build them with `for_profile`."""

    profile: str
    window: int
    correction: bool
    alarms: Mapping[str, Alarm]
    detector: str = "default"

    @classmethod
    def for_profile(
        cls,
        profile: str = "bedside",
        *,
        window: int = DEFAULT_WINDOW,
        correction: bool = True,
        detector: str = "default",
    ) -> "Settings":
        """The defaults of `bedside`, `treadmill` or `wearable`."""
        if profile not in PROFILES:
            raise ValueError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
        if detector not in DETECTORS:
            raise ValueError(f"unknown detector {detector!r}; choose from {', '.join(DETECTORS)}")
        changes = _CHANGES[profile]
        alarms = {name: replace(a, **changes.get(name, {})) for name, a in _BEDSIDE.items()}
        return cls(profile, window, correction, alarms, detector)

    def as_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` reads back."""
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Settings":
        """Read `as_dict`'s output. What an older version lacks takes the defaults."""
        base = cls.for_profile(
            data["profile"],
            window=data["window"],
            correction=data["correction"],
            detector=data.get("detector", "default"),
        )
        stored = {name: Alarm(**fields) for name, fields in data["alarms"].items()}
        if "ventricular" in stored and not stored["ventricular"].beats:
            usual = base.alarms["ventricular"]
            stored["ventricular"] = replace(
                stored["ventricular"], above=usual.above, beats=usual.beats
            )
        return replace(base, alarms={**base.alarms, **stored})
