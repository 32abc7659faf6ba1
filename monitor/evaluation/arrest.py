"""Scores `asystole` and `ventricular` alerts against annotations."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.evaluation.af import Span, shown
from ecgmon.monitor.evaluation.beats import MATCH_S, annotated_beats, annotated_flutter
from ecgmon.monitor.events import Alert

_VENTRICULAR = ("(VT", "(VFL", "(VF", "(VFIB")
_PAUSE_S = 4.0 - MATCH_S
_SUSTAINED_S = 10.0
_LAG_S = 3.0  # a rhythm is judged on the seconds before the alert's `t`


@dataclass(frozen=True)
class ArrestScore:
    """Counts, which add up over records. An alert is false if it meets no annotated episode."""

    seconds: float = 0.0
    asystole_alerts: int = 0
    false_asystole: int = 0
    ventricular_alerts: int = 0
    false_ventricular: int = 0
    sustained: int = 0  # ventricular episodes of 10 s or more
    sustained_found: int = 0

    def __add__(self, other: "ArrestScore") -> "ArrestScore":
        return ArrestScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def as_dict(self) -> dict[str, float]:
        """The figures, with NaN where undefined."""
        false = self.false_asystole + self.false_ventricular
        return {
            "hours": self.seconds / 3600,
            "asystole_alerts": self.asystole_alerts,
            "false_asystole": self.false_asystole,
            "ventricular_alerts": self.ventricular_alerts,
            "false_ventricular": self.false_ventricular,
            "false_per_day": 86400 * false / self.seconds if self.seconds else math.nan,
            "sustained_ventricular": self.sustained,
            "sustained_ventricular_found": self.sustained_found,
        }

    def lines(self) -> list[str]:
        """The figures as text."""
        return [
            f"False alerts: {self.false_asystole} of {self.asystole_alerts} asystole, "
            f"{self.false_ventricular} of {self.ventricular_alerts} ventricular "
            f"({shown(self.as_dict()['false_per_day'], 1, 'a day')})",
            f"Ventricular episodes found: {self.sustained_found} of {self.sustained} "
            f"that last {_SUSTAINED_S:g} s or more",
        ]


def score_arrest(annotations: Annotations, alerts: Sequence[Alert], end: float) -> ArrestScore:
    """Score one record from its start to `end`."""
    episodes = _merged(annotated_flutter(annotations) + _rhythms(annotations, _VENTRICULAR), end)
    beats = annotated_beats(annotations)
    pauses = _rhythms(annotations, ("(ASYS",))
    pauses += [(beats[k], beats[k + 1]) for k in np.flatnonzero(np.diff(beats) >= _PAUSE_S)]
    asystole = _alerted(alerts, "asystole", end)
    ventricular = [(on - _LAG_S, off) for on, off in _alerted(alerts, "ventricular", end)]
    sustained = [(start, stop) for start, stop in episodes if stop - start >= _SUSTAINED_S]
    return ArrestScore(
        seconds=end,
        asystole_alerts=len(asystole),
        false_asystole=len(asystole) - _count_meeting(asystole, pauses),
        ventricular_alerts=len(ventricular),
        false_ventricular=len(ventricular) - _count_meeting(ventricular, episodes),
        sustained=len(sustained),
        sustained_found=_count_meeting(sustained, ventricular),
    )


def _rhythms(annotations: Annotations, labels: tuple[str, ...]) -> list[Span]:
    marks = zip(annotations.times.tolist(), annotations.notes, strict=True)
    changes = [(t, note.strip()) for t, note in marks if note.startswith("(")]
    ends = [t for t, _ in changes[1:]] + [math.inf]
    return [(t, stop) for (t, note), stop in zip(changes, ends, strict=False) if note in labels]


def _merged(spans: Iterable[Span], end: float) -> list[Span]:
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1]:
            start, earlier_stop = merged.pop()
            stop = max(stop, earlier_stop)
        merged.append((start, min(stop, end)))
    return merged


def _alerted(alerts: Iterable[Alert], name: str, end: float) -> list[Span]:
    """An alert goes on and off by turns, and is off at the end of the input."""
    times = [alert.t for alert in alerts if alert.name == name]
    return [(on, off) for on, off in zip(times[::2], times[1::2], strict=True) if on < end]


def _count_meeting(spans: Iterable[Span], others: Sequence[Span]) -> int:
    return sum(any(start < b and a < stop for a, b in others) for start, stop in spans)
