"""What the heart was doing when a marker was set."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.tables import Finding, Label, Table
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, mean_rate
from ecgmon.monitor.session.episodes import TECHNICAL
from ecgmon.monitor.session.history import Marker
from ecgmon.monitor.wording import FINDINGS, LABELS, alert_name, count, describe_finding

BEFORE_S, AFTER_S = 45.0, 15.0  # people press the button after they feel something
_RATE_WITHIN_S = 10.0
_MOSTLY = 0.5


class MarkedRhythm(NamedTuple):
    """A marker, the rate around it, and in words what was found shortly before and after."""

    t: float
    label: str
    hr: float
    rhythm: str


def marked_rhythm(found: AnnotatedBeats, marker: Marker) -> MarkedRhythm:
    start = max(marker.t - BEFORE_S, found.start_s)
    end = min(marker.t + AFTER_S, found.end_s)
    beats = found.beats_in(start, end)
    parts = [*_alerts(found, start, end), *_findings(found, start, end), *_ectopy(beats)]
    readable_s = float(beats["rr"][beats["usable"]].sum()) / 1000
    if readable_s <= _MOSTLY * (end - start):
        parts.append("much of the signal unreadable" if readable_s else "no readable signal")
    near = found.beats_in(marker.t - _RATE_WITHIN_S, marker.t + _RATE_WITHIN_S)
    rhythm = ", ".join(parts) or "no extra beat, pause or AF found"
    return MarkedRhythm(marker.t, marker.label, mean_rate(near), rhythm)


def _alerts(found: AnnotatedBeats, start: float, end: float) -> list[str]:
    names = [
        "possible AF" if episode.name == "af" else f"{alert_name(episode.name)} alert"
        for episode in found.episodes
        if episode.start_s <= end and episode.end_s >= start
        if episode.name not in TECHNICAL and episode.name != "pause"
    ]
    if found.rhythm == "af" and not found.episodes_of("af"):
        names.append("possible AF")
    return list(dict.fromkeys(names))


def _findings(found: AnnotatedBeats, start: float, end: float) -> Iterator[str]:
    near = found.findings[(found.findings["t"] <= end) & (found.findings["end"] >= start)]
    for kind in Finding:
        rows = near[near["name"] == kind]
        if len(rows) and kind is Finding.COUPLET:
            yield count(len(rows), FINDINGS[kind])
        elif len(rows):
            yield describe_finding(rows[np.argmax(rows["end"] - rows["t"])])


def _ectopy(beats: Table) -> Iterator[str]:
    for label in (Label.V, Label.S, Label.E, Label.P):
        if number := int(np.count_nonzero(beats["label"] == label)):
            yield count(number, f"{LABELS[label.name]} beat")
