"""Scores `asystole` and `ventricular` alerts against annotated rhythms and beats."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from itertools import groupby
from statistics import median

import numpy as np

from ecgmon.drivers.files.annotations import BEAT_SYMBOLS, Annotations
from ecgmon.monitor.evaluation.af import Span, percent, shown
from ecgmon.monitor.evaluation.beats import MATCH_S, annotated_beats, annotated_flutter
from ecgmon.monitor.events import Alert

_FIBRILLATION = ("(VFL", "(VF", "(VFIB")
_PAUSE_S = 4.0 - MATCH_S
_SUSTAINED_S = _IN_TIME_S = 10.0
_SHORTEST_RUN = 3  # beats, as for the `(VT` of MIT-BIH
_LAG_S = 3.0  # a rhythm is judged on the seconds before the alert's `t`


@dataclass(frozen=True)
class ArrestScore:
    """Counts, which add up over records. An alert is false if it meets no annotated episode.

    Each episode of 10 s or more has a delay until `ventricular` was on, infinite if it never was.
    """

    seconds: float = 0.0
    asystole_alerts: int = 0
    false_asystole: int = 0
    ventricular_alerts: int = 0
    false_ventricular: int = 0
    sustained: int = 0  # ventricular episodes of 10 s or more, of any kind
    sustained_found: int = 0
    fibrillation_delays: tuple[float, ...] = ()
    tachycardia_delays: tuple[float, ...] = ()
    asystole_s: float = 0.0  # annotated as such, after its first 4 s
    asystole_shown_s: float = 0.0

    def __add__(self, other: "ArrestScore") -> "ArrestScore":
        return ArrestScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def as_dict(self) -> dict[str, float]:
        """The figures, with NaN where undefined."""
        false = self.false_asystole + self.false_ventricular
        figures: dict[str, float] = {
            "hours": self.seconds / 3600,
            "asystole_alerts": self.asystole_alerts,
            "false_asystole": self.false_asystole,
            "ventricular_alerts": self.ventricular_alerts,
            "false_ventricular": self.false_ventricular,
            "false_per_day": 86400 * false / self.seconds if self.seconds else math.nan,
            "sustained_ventricular": self.sustained,
            "sustained_ventricular_found": self.sustained_found,
            "asystole_shown_pct": percent(self.asystole_shown_s, self.asystole_s),
        }
        for kind, delays in self._delays().items():
            middle = median(delays) if delays else math.nan
            figures[f"{kind}_episodes"] = len(delays)
            figures[f"{kind}_within_10s"] = sum(delay <= _IN_TIME_S for delay in delays)
            figures[f"{kind}_median_s"] = middle if math.isfinite(middle) else math.nan
        return figures

    def lines(self) -> list[str]:
        """The figures as text."""
        figures = self.as_dict()
        lines = [
            f"False alerts: {self.false_asystole} of {self.asystole_alerts} asystole, "
            f"{self.false_ventricular} of {self.ventricular_alerts} ventricular "
            f"({shown(figures['false_per_day'], 1, 'a day')})",
            f"Ventricular episodes found: {self.sustained_found} of {self.sustained} "
            f"that last {_SUSTAINED_S:g} s or more",
        ]
        lines += [
            f"Ventricular {kind} alarmed within {_IN_TIME_S:g} s: {figures[f'{kind}_within_10s']} "
            f"of {len(delays)}, median {shown(figures[f'{kind}_median_s'], 1, 's')}"
            for kind, delays in self._delays().items()
            if delays
        ]
        if self.asystole_s:
            share = shown(figures["asystole_shown_pct"], 0, "%")
            lines.append(f"Asystole shown as such: {share} of {self.asystole_s:.0f} s")
        return lines

    def _delays(self) -> dict[str, tuple[float, ...]]:
        return {"fibrillation": self.fibrillation_delays, "tachycardia": self.tachycardia_delays}


def score_arrest(annotations: Annotations, alerts: Sequence[Alert], end: float) -> ArrestScore:
    """Score one record from its start to `end`. No alert is false in a stretch marked as noise."""
    flutter = annotated_flutter(annotations) + _rhythms(annotations, *_FIBRILLATION)
    fibrillation, tachycardia = _merged(flutter, end), _merged(_rhythms(annotations, "(VT"), end)
    episodes, unreadable = _merged(fibrillation + tachycardia, end), _rhythms(annotations, "(NOISE")
    beats, standstills = annotated_beats(annotations), _merged(_rhythms(annotations, "(ASYS"), end)
    pauses = [(beats[k], beats[k + 1]) for k in np.flatnonzero(np.diff(beats) >= _PAUSE_S)]
    asystole = _alerted(alerts, "asystole", "t", end)
    ventricular = [(on - _LAG_S, off) for on, off in _alerted(alerts, "ventricular", "t", end)]
    true_asystole = _count_meeting(asystole, standstills + pauses + unreadable)
    true_ventricular = _count_meeting(ventricular, episodes + _runs(annotations) + unreadable)
    sounding = _alerted(alerts, "ventricular", "at", end)
    due = [(start + 4, stop) for start, stop in standstills if stop > start + 4]
    return ArrestScore(
        seconds=end,
        asystole_alerts=len(asystole),
        false_asystole=len(asystole) - true_asystole,
        ventricular_alerts=len(ventricular),
        false_ventricular=len(ventricular) - true_ventricular,
        sustained=len(_sustained(episodes)),
        sustained_found=_count_meeting(_sustained(episodes), ventricular),
        fibrillation_delays=tuple(_delay(one, sounding) for one in _sustained(fibrillation)),
        tachycardia_delays=tuple(_delay(one, sounding) for one in _sustained(tachycardia)),
        asystole_s=_overlap(due, [(0.0, end)]),
        asystole_shown_s=_overlap(due, _alerted(alerts, "asystole", "at", end)),
    )


def _rhythms(annotations: Annotations, *labels: str) -> list[Span]:
    marks = zip(annotations.times.tolist(), annotations.notes, strict=True)
    changes = [(t, note.strip()) for t, note in marks if note.startswith("(")]
    ends = [t for t, _ in changes[1:]] + [math.inf]
    return [(t, stop) for (t, note), stop in zip(changes, ends, strict=False) if note in labels]


def _runs(annotations: Annotations) -> list[Span]:
    marks = zip(annotations.times.tolist(), annotations.symbols, strict=True)
    beats = ((t, symbol) for t, symbol in marks if symbol in BEAT_SYMBOLS)
    runs = (list(run) for is_v, run in groupby(beats, lambda beat: beat[1] == "V") if is_v)
    return [(run[0][0], run[-1][0]) for run in runs if len(run) >= _SHORTEST_RUN]


def _merged(spans: Iterable[Span], end: float) -> list[Span]:
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1]:
            start, earlier_stop = merged.pop()
            stop = max(stop, earlier_stop)
        merged.append((start, min(stop, end)))
    return merged


def _sustained(spans: Iterable[Span]) -> list[Span]:
    return [(start, stop) for start, stop in spans if stop - start >= _SUSTAINED_S]


def _alerted(alerts: Iterable[Alert], name: str, clock: str, end: float) -> list[Span]:
    """An alert goes on and off by turns, and is off at the end of the input."""
    times = [getattr(alert, clock) for alert in alerts if alert.name == name]
    return [(on, off) for on, off in zip(times[::2], times[1::2], strict=True) if on < end]


def _delay(episode: Span, sounding: Sequence[Span]) -> float:
    start, stop = episode
    delays = (max(on - start, 0.0) for on, off in sounding if off > start and on < stop + _LAG_S)
    return min(delays, default=math.inf)


def _overlap(spans: Iterable[Span], others: Sequence[Span]) -> float:
    return sum(max(min(stop, b) - max(start, a), 0.0) for start, stop in spans for a, b in others)


def _count_meeting(spans: Iterable[Span], others: Sequence[Span]) -> int:
    return sum(any(start < b and a < stop for a, b in others) for start, stop in spans)
