"""The events that leave the pipeline, and their JSON form. An undefined number is NaN."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, Literal

from ecgmon.drivers.blocks import Detail

Priority = Literal["high", "medium", "low"]


@dataclass(frozen=True, slots=True)
class Beat:
    """A heartbeat. `rr` is the uncorrected interval that it ends, in ms."""

    type: ClassVar[Literal["beat"]] = "beat"
    t: float
    at: float
    rr: float
    trusted: bool


@dataclass(frozen=True, slots=True)
class BeatLabel:
    """The kind of the beat at `t`."""

    type: ClassVar[Literal["label"]] = "label"
    t: float
    at: float
    label: Literal["N", "S", "V", "P", "E", "Q"]


@dataclass(frozen=True, slots=True)
class RhythmFinding:
    """A pause or a pattern of ectopic beats, from `t` to `end`. `rate` is in bpm."""

    type: ClassVar[Literal["finding"]] = "finding"
    t: float
    at: float
    name: Literal["pause", "couplet", "v_run", "s_run", "bigeminy", "trigeminy"]
    end: float
    beats: int
    rate: float


@dataclass(frozen=True, slots=True)
class Metrics:
    """The sliding-window metrics after one interval. `withheld` says why variability is NaN."""

    type: ClassVar[Literal["metrics"]] = "metrics"
    t: float
    at: float
    n: int
    corrected_pct: float
    hr: float
    rmssd: float
    sampen: float
    sd1: float
    sd2: float
    plvar10: float
    phvar10: float
    dfa_alpha1: float
    af_likelihood: float
    sinus: bool
    pvc_per_min: float = math.nan
    breathing_rate: float = math.nan
    withheld: str | None = None


@dataclass(frozen=True, slots=True)
class ExerciseMetrics(Metrics):
    """Metrics under the treadmill profile. Zones are 1 (easy), 2 and 3 (hard)."""

    exercise_alpha1: float = math.nan
    zone: int | None = None
    exercise_corrected_pct: float = math.nan


@dataclass(frozen=True, slots=True)
class Alert:
    """An alert going on or off. `t` is when the condition began or ended.

    The `kind` of `ventricular` is `tachycardia` or `fibrillation`. In a fleet, `no_data` may be of
    the kind `silent_sender`, and an alert is `late` if its signal was held up on the way.
    """

    type: ClassVar[Literal["alert"]] = "alert"
    name: str
    state: Literal["on", "off"]
    priority: Priority
    t: float
    at: float
    message: str
    kind: str | None = None
    late: bool = False


@dataclass(frozen=True, slots=True)
class Status:
    """News of the source or the session. Its details can be read like its other fields."""

    type: ClassVar[Literal["status"]] = "status"
    t: float
    at: float
    name: str
    details: Mapping[str, Detail] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name != "details" and name in self.details:
            return self.details[name]
        raise AttributeError(f"this status has no {name!r}")


Event = Beat | BeatLabel | RhythmFinding | Metrics | Alert | Status
EVENT_TYPES = ("beat", "metrics", "alert", "status")  # those that come unasked
ALL_EVENT_TYPES = (*EVENT_TYPES, "label", "finding")
_WORDS = ("label", "withheld")  # fields that hold a plain word of ours
_SPELLINGS = (
    *((f":{word}", ":null") for word in ("nan", "inf", "-inf", "None")),
    (":True", ":true"),
    (":False", ":false"),
    ("'", '"'),
)


def as_dict(event: Event) -> dict[str, Detail]:
    """The event's fields as JSON has them: times to the microsecond, and None in place of NaN."""
    fields: dict[str, Any] = {"type": event.type}
    fields |= {name: getattr(event, name) for name in event.__match_args__}
    fields["t"], fields["at"] = round(event.t, 6), round(event.at, 6)
    if isinstance(event, Status):
        del fields["details"]
        fields |= {key: value for key, value in event.details.items() if key not in fields}
    elif isinstance(event, Alert):
        fields = {k: v for k, v in fields.items() if v or k not in ("kind", "late")}
    return {key: None if _undefined(value) else value for key, value in fields.items()}


def as_json(event: Event, source: str | None = None) -> str:
    """One line of JSON, naming the `source` in a ward."""
    if isinstance(event, Beat | Metrics | BeatLabel):
        text = _numbers_as_json(event)
    else:
        text = json.dumps(as_dict(event), separators=(",", ":"), allow_nan=False)
    return text if source is None else f'{text[:-1]},"source":{json.dumps(source)}}}'


def _numbers_as_json(event: Beat | Metrics | BeatLabel) -> str:
    """What `json.dumps` gives, in half the time: a day has 200,000 of these."""
    template, fields = _layout(event.type, event.__match_args__)
    text = template % (round(event.t, 6), round(event.at, 6), *fields(event)[2:])
    for python, in_json in _SPELLINGS:
        text = text.replace(python, in_json)
    return text


@cache
def _layout(kind: str, names: tuple[str, ...]) -> "tuple[str, attrgetter[tuple[object, ...]]]":
    fields = "".join(
        f',"{name}":%{"r" if name in ("label", "withheld") else "s"}' for name in names
    )
    return f'{{"type":"{kind}"{fields}}}', attrgetter(*names)


def _undefined(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
