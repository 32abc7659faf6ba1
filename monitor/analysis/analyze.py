"""From a recording to its analysis."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.source import Source, SourceInfo
from ecgmon.monitor.analysis import phases
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, annotations_of, corrected
from ecgmon.monitor.analysis.breathing import BreathingReadings
from ecgmon.monitor.analysis.holter.summary import holter_summary
from ecgmon.monitor.analysis.methods import methods_of
from ecgmon.monitor.analysis.overlap import EarlySegments, made_ahead
from ecgmon.monitor.analysis.progress import Progress, silently
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.spans import Measurer, segment_keys
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.review.reading import CorrectionsOf, corrections_of, no_corrections
from ecgmon.monitor.runtime.warmup import warm_up
from ecgmon.monitor.session.history import WHOLE
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.sources import open_joined, open_recording, recorded_settings
from ecgmon.monitor.sources.moments import time_range
from ecgmon.monitor.sources.playing import play
from ecgmon.monitor.sources.spool import Spool
from ecgmon.monitor.sources.windows import EcgWindow, read_window

Files = str | Path | tuple[str | Path, ...]  # a recording, or the parts of one

_OVERLAP_FROM_S = 3600.0


@dataclass(frozen=True)
class Analysed:
    """An analysis, with all that it was made from. `ecg` is where strips are read from."""

    analysis: Analysis
    annotations: AnnotatedBeats
    session: Session
    request: Request
    ecg: Source | Spool | None

    def window(self, start: float, end: float) -> EcgWindow | None:
        """The ECG of a time range, if there is any."""
        return read_window(self.ecg, start, end) if self.ecg else None

    def revised(
        self,
        annotations: AnnotatedBeats | None = None,
        request: Request | None = None,
        progress: Progress = silently,
    ) -> "Analysed":
        """The result for corrected annotations, or other measures, without reading again."""
        annotations, request = annotations or self.annotations, request or self.request
        analysis = _conclude(self.session, Measurer(annotations, request, progress))
        return replace(self, analysis=analysis, annotations=annotations, request=request)

    def close(self) -> None:
        """Release the ECG."""
        if self.ecg:
            self.ecg.close()


def analyze(files: Files, request: Request, progress: Progress = silently) -> Analysis:
    """The figures of a recording. One without usable beats gives a result that says so."""
    return analyze_files(files, request, progress, keep_ecg=False).analysis


def analyze_files(
    files: Files,
    request: Request,
    progress: Progress = silently,
    *,
    keep_ecg: bool = True,
    keep_metrics: bool = False,
) -> Analysed:
    """Open and analyse a recording. With `keep_ecg`, the result must be closed."""
    names = [str(name) for name in (files if isinstance(files, tuple) else [files])]
    reading = request.reading
    source = open_joined(names, reading) if names[1:] else open_recording(names[0], reading)
    stored = partial(corrections_of, names[0], source, reading)
    with ExitStack() as held:
        held.callback(source.close)
        result = analyze_source(
            source,
            request,
            joint_name(names),
            progress,
            keep_ecg=keep_ecg,
            keep_metrics=keep_metrics,
            corrections=no_corrections if request.unreviewed else stored,
        )
        if result.ecg is source:
            held.pop_all()
        return result


def joint_name(names: Sequence[str]) -> str:
    return names[0] + (f" and {len(names) - 1} more" if names[1:] else "")


def analyze_source(
    source: Source,
    request: Request,
    name: str = "",
    progress: Progress = silently,
    *,
    keep_ecg: bool = True,
    keep_metrics: bool = False,
    corrections: CorrectionsOf = no_corrections,
) -> Analysed:
    """Analyse an open source, and leave it open.

    With `keep_ecg`, strips can be read afterwards: from the source if it can seek, and else from
    a temporary copy. With `keep_metrics`, the session keeps every row of the live metrics.
    """
    info, settings = source.info, request.settings(recorded_settings(source))
    start, end = time_range(request.start, request.end, info)
    keep_metrics |= settings.profile == "treadmill"
    session = Session(name, settings, WHOLE if keep_metrics else WHOLE._replace(metrics=0))
    session.begin(info)
    keep_ecg &= info.content == "ecg"
    seekable = getattr(source, "seekable", False)
    spool = Spool(info, exact=False) if keep_ecg and not seekable else None
    warm_up([settings])
    pipeline = Pipeline(info, settings)
    steps = play(pipeline, source, start, end)
    length = min(info.duration_s or math.nan, end) - start
    keys = [key for key in segment_keys(request) if not MEASURES[key].uncorrected]
    early, breathing = EarlySegments(request, keys, start), BreathingReadings()
    overlaps = bool(keys and request.segment_s and seekable and length > _OVERLAP_FROM_S)
    with closing(made_ahead(steps) if overlaps else steps) as coming:
        for step in coming:
            session.write(step)
            breathing.add(step.metrics)
            if spool:
                spool.write(step)
            if overlaps:
                early.measure(session.past.intervals)
            read = "" if length > 0 else f", {step.end / 3600:.1f} h read"
            progress(f"finding beats{read}", (step.end - start) / length)
    found = annotations_of(session, pipeline.rhythm.verdict(), start)
    found = replace(found, breathing=breathing.rows)
    made, notes = corrections()
    session.warnings.update(notes)
    found = corrected(found, made, settings)
    known = {} if found.review.corrections else early.results
    analysis = _conclude(session, Measurer(found, request, progress, known))
    return Analysed(analysis, found, session, request, (spool or source) if keep_ecg else None)


def _conclude(session: Session, measurer: Measurer) -> Analysis:
    info, found, request = session.info, measurer.found, measurer.request
    assert info is not None
    notes = [*found.review.sentences(), *info.notes, *session.warnings]
    settings = request.stated(session.settings)
    on_parts: list[str] = []
    stretches = _stretches(session.name, info, measurer, on_parts)
    return Analysis(
        file=session.name,
        source={
            "content": info.content,
            "format": info.format,
            "fs": info.fs,
            "channel": info.channel,
            "leads": list(info.lead_names),
        },
        start=info.start,
        identity=dict(info.identity) if request.identity else {},
        settings=settings,
        notes=notes + on_parts,
        corrections=len(found.review.corrections),
        rhythm=found.rhythm,
        af_burden_pct=found.af_burden_pct,
        alerts=list(found.episodes),
        holter=holter_summary(found, info.start),
        whole=measurer.measure(found.start_s, found.end_s, curves=request.curves or request.report),
        parts=request.parts,
        notes_on_parts=on_parts,
        stretches=stretches,
        methods=methods_of(request, settings, info.content),
        workout=session.workout.summary() if session.workout is not None else None,
    )


def _stretches(name: str, info: SourceInfo, measurer: Measurer, notes: list[str]) -> list[Span]:
    """The parts that the request asks for. What is amiss with them is added to `notes`."""
    found, request = measurer.found, measurer.request
    if request.moving_window:
        parts = phases.moving_windows(*request.moving_window, found, notes)
        spans = measurer.windows([(part.start_s, part.end_s) for part in parts])
    else:
        parts = phases.between_markers(found, notes) if request.between_markers else []
        if request.phases:
            parts = list(phases.listed_phases(request.phases, name, info, found, notes))
        spans = [measurer.measure(part.start_s, part.end_s) for part in parts]
    return [replace(span, label=part.label) for span, part in zip(spans, parts, strict=True)]
