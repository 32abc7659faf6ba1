"""The events that leave the pipeline, and their JSON form. An undefined number is NaN."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter
from typing import ClassVar, Literal

from ecgmon.drivers.blocks import Detail

Priority = Literal["high", "medium", "low"]


@dataclass(slots=True)
class Beat:
    """A heartbeat. `rr` is the uncorrected interval that it ends, in ms."""

    type: ClassVar[str] = "beat"
    t: float
    at: float
    rr: float
    trusted: bool


@dataclass(slots=True)
class Metrics:
    """The sliding-window metrics after one corrected interval."""

    type: ClassVar[str] = "metrics"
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
    sinus: bool  # false while the window holds intervals from an AF episode


@dataclass(slots=True)
class ExerciseMetrics(Metrics):
    """Metrics under the treadmill profile. Zones are 1 (easy), 2 and 3 (hard)."""

    exercise_alpha1: float
    zone: int | None
    exercise_corrected_pct: float


@dataclass(slots=True)
class Alert:
    """An alert going on or off. `t` is when the condition began or ended."""

    type: ClassVar[str] = "alert"
    name: str
    state: Literal["on", "off"]
    priority: Priority
    t: float
    at: float
    message: str


@dataclass(slots=True)
class Status:
    """News of the source or the session. In JSON the details stand beside the other fields."""

    type: ClassVar[str] = "status"
    t: float
    at: float
    name: str
    details: Mapping[str, Detail] = field(default_factory=dict)


Event = Beat | Metrics | Alert | Status
EVENT_TYPES = ("beat", "metrics", "alert", "status")
_SPELLINGS = (
    *((f":{word}", ":null") for word in ("nan", "inf", "-inf", "None")),
    (":True", ":true"),
    (":False", ":false"),
)


def as_dict(event: Event) -> dict[str, Detail]:
    """The event's fields as JSON has them: times to the microsecond, and None in place of NaN."""
    fields = {"type": event.type} | {name: getattr(event, name) for name in event.__match_args__}
    fields["t"], fields["at"] = round(event.t, 6), round(event.at, 6)
    if isinstance(event, Status):
        del fields["details"]
        fields |= {key: value for key, value in event.details.items() if key not in fields}
    return {key: None if _undefined(value) else value for key, value in fields.items()}


def as_json(event: Event, source: str | None = None) -> str:
    """One line of JSON, naming the `source` in a ward."""
    if isinstance(event, Beat | Metrics):
        text = _numbers_as_json(event)
    else:
        text = json.dumps(as_dict(event), separators=(",", ":"), allow_nan=False)
    return text if source is None else f'{text[:-1]},"source":{json.dumps(source)}}}'


def _numbers_as_json(event: Beat | Metrics) -> str:
    """What `json.dumps` gives, in half the time: a day has 200,000 of these."""
    template, later_fields = _layout(event.type, event.__match_args__)
    text = template % (round(event.t, 6), round(event.at, 6), *later_fields(event))
    for python, in_json in _SPELLINGS:
        text = text.replace(python, in_json)
    return text


@cache
def _layout(kind: str, names: tuple[str, ...]) -> "tuple[str, attrgetter[tuple[object, ...]]]":
    fields = "".join(f',"{name}":%s' for name in names)
    return f'{{"type":"{kind}"{fields}}}', attrgetter(*names[2:])


def _undefined(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
