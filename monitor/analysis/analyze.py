"""From the name of a recording to its analysis."""

import math
from dataclasses import replace
from pathlib import Path

from ecgmon.monitor.analysis.observation import Marker, Observation, Progress, observe
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.spans import Measurer


def _silently(_phase: str, _share: float) -> None:
    """Show no progress."""


def analyze(name: str | Path, request: Request, progress: Progress = _silently) -> Analysis:
    """Analyse one recording. One without usable beats gives a result that says so."""
    seen = observe(str(name), request, progress)
    info = seen.info
    measurer = Measurer(seen.corrected(), _not_sinus(seen), request, progress)
    analysis = Analysis(
        file=str(name),
        source={
            "content": info.content,
            "format": info.format,
            "fs": info.fs,
            "channel": info.channel,
        },
        start=info.start,
        identity=dict(info.identity) if request.identity else {},
        settings=request.stated(seen.settings),
        notes=[*info.notes, *seen.warnings],
        rhythm=seen.rhythm,
        af_burden_pct=seen.af_burden_pct,
        alerts=[replace(episode, strip=None) for episode in seen.log.episodes],
        whole=measurer.measure(seen.start_s, seen.end_s, curves=request.curves or request.report),
        stretches=_stretches(seen, measurer) if request.between_markers else [],
        workout=seen.workout.summary() if seen.workout is not None else None,
    )
    if request.between_markers and not seen.markers:
        analysis.notes.append("The recording has no markers, so it is one stretch.")
    if request.report:
        from ecgmon.monitor.report.recording import recording_report

        progress("drawing the report", math.nan)
        analysis.report = recording_report(analysis, seen)
    if not request.curves:
        analysis.whole.curves = {}
    return analysis


def _not_sinus(seen: Observation) -> list[tuple[float, float]]:
    episodes = [episode for episode in seen.log.episodes if episode.name in ("af", "ventricular")]
    if seen.rhythm == "af" and all(episode.name != "af" for episode in episodes):
        return [(-math.inf, math.inf)]  # too short for an alert, or that alert is turned off
    return [(episode.start_s, episode.end_s) for episode in episodes]


def _stretches(seen: Observation, measurer: Measurer) -> list[Span]:
    """Each stretch is named after the marker that begins it."""
    marks = [Marker(seen.start_s, "start"), *seen.markers]
    ends = [*(mark.t for mark in seen.markers), seen.end_s]
    return [
        replace(measurer.measure(mark.t, end), label=mark.label)
        for mark, end in zip(marks, ends, strict=True)
        if end > mark.t
    ]
