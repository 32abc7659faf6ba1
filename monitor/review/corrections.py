"""What a correction is. It names beats by their times, so it outlasts a change of detector."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, get_args

from ecgmon.algorithms.tables import Label
from ecgmon.monitor.wording import alert_name, count, span

Action = Literal["add", "delete", "move", "relabel", "noise", "af", "confirm", "reject"]
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Correction:
    """One step that can be undone. Raises ValueError if it makes no sense.

    `add` puts a beat with `label` at `t`, and `move` takes the one at `t` to `end`. `delete` and
    `relabel` concern the beats at `times`. `noise` and `af` mark the stretch from `t` to `end`.
    `confirm` and `reject` judge the alert or finding of this `name` in that stretch.
    """

    action: Action
    t: float
    end: float
    label: str = ""
    name: str = ""
    times: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.action not in get_args(Action):
            raise ValueError("an unknown action")
        if not all(map(math.isfinite, (self.t, self.end, *self.times))):
            raise ValueError("a time that is no number")
        if self.action in ("add", "relabel") and self.label not in Label.__members__:
            raise ValueError(f"a label other than {', '.join(Label.__members__)}")
        if self.action in ("noise", "af") and self.end <= self.t:
            raise ValueError("a stretch that ends before it begins")
        if len(self.name) > _LONGEST_NAME:
            raise ValueError("too long a name")

    @classmethod
    def from_row(cls, action: Any, t: Any, end: Any, details: Mapping[str, Any]) -> Self:
        label, name = str(details.get("label", "")), str(details.get("name", ""))
        times = tuple(map(float, details.get("times", ())))
        return cls(action, float(t), float(end), label, name, times)

    @property
    def details(self) -> dict[str, Any]:
        fields = {"label": self.label, "name": self.name, "times": self.times}
        return {key: value for key, value in fields.items() if value}

    def shifted(self, seconds: float) -> Self:
        times = tuple(t + seconds for t in self.times)
        return replace(self, t=self.t + seconds, end=self.end + seconds, times=times)

    def __str__(self) -> str:
        beats, length = count(len(self.times), "beat"), span(self.end - self.t)
        return {
            "add": f"beat added as {self.label}",
            "delete": f"{beats} deleted",
            "move": f"beat moved by {1000 * (self.end - self.t):+.0f} ms",
            "relabel": f"{beats} relabelled {self.label}",
            "noise": f"{length} marked as noise",
            "af": f"{length} marked as AF",
            "confirm": f"{alert_name(self.name)} confirmed",
            "reject": f"{alert_name(self.name)} rejected",
        }[self.action]
