"""Playing an annotated WFDB record through the monitor, and scoring what comes out."""

from array import array
from contextlib import closing
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgmon.algorithms.rhythm.af import Verdict
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import holds_beats, read_annotations
from ecgmon.drivers.files.binary.wfdb_header import header_path, read_header
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.monitor.evaluation.af import AfScore, score_af
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels, score_verdict
from ecgmon.monitor.evaluation.arrest import ArrestScore, score_arrest
from ecgmon.monitor.evaluation.beats import BeatScore, annotated_beats, score_beats
from ecgmon.monitor.events import Alert, Beat
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.settings import Settings

_DETECTED_BEATS = "qrs"  # where PhysioNet keeps beats that nobody has checked


@dataclass(frozen=True)
class Rules:
    """How records are read and scored. `labels` gives whole records' rhythms, by header."""

    reference: str = "atr"
    start_s: float = 0.0
    reading: ReadOptions = NO_OVERRIDES
    labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Scores:
    """Each is None where the record or its annotations do not allow it."""

    beats: BeatScore | None = None
    af: AfScore | None = None
    arrest: ArrestScore | None = None
    verdicts: VerdictScore | None = None

    def parts(self) -> dict[str, Any]:
        """Those that there are, by name."""
        named = {part.name: getattr(self, part.name) for part in fields(self)}
        return {name: score for name, score in named.items() if score is not None}

    def __add__(self, other: "Scores") -> "Scores":
        mine, theirs = self.parts(), other.parts()
        both = {name: mine[name] + theirs[name] for name in mine.keys() & theirs.keys()}
        return Scores(**(mine | theirs | both))


def find_records(path: Path, reference: str) -> tuple[list[Path], dict[str, str]]:
    """The annotated records in a folder, or the one that is named, and any labels of theirs."""
    if path.is_dir():
        headers, folder = sorted(path.glob("[!.]*.hea")), path
    elif header_path(path).is_file():
        headers, folder = [header_path(path)], path.parent
    else:
        raise InputError(f"{path}: no such folder or WFDB record.")
    named = read_labels(folder)
    if named and path.is_dir():  # the Challenge's archive has a subfolder for each thousand
        headers += sorted(path.glob("*/[!.]*.hea"))
    if not headers:
        raise InputError(f"{path} holds no WFDB records. Name the folder that has the .hea files.")
    labels = {header.name: named[header.stem] for header in headers if header.stem in named}
    found = [one for one in headers if one.name in labels or _beside(one, reference).is_file()]
    if not found:
        raise InputError(
            f"{path} has no .{reference} annotations to score against. "
            "If they have another extension, give it with --reference."
        )
    return found, labels


def score_record(header: Path, rules: Rules) -> Scores:
    """Every score that the record's annotations allow."""
    reading = _reading(header, rules)
    run = _Run()
    verdict = run.play(header, reading)
    label = rules.labels.get(header.name)
    scores = Scores(verdicts=score_verdict(label, verdict) if label else None)
    if not _beside(header, rules.reference).is_file():
        return scores
    annotations = read_annotations(header, rules.reference)
    if not len(annotations.times):
        raise InputError(f"{_beside(header, rules.reference)} holds no annotations.")
    times, trusted = np.array(run.beats).reshape(-1, 2).T
    has_beats = len(annotated_beats(annotations)) > 0
    end = float(annotations.times.max()) if has_beats else run.end
    if has_beats and reading.annotations != rules.reference:
        beats = score_beats(annotations, times, trusted > 0, start=rules.start_s)
        scores = replace(scores, beats=beats)
    if reading.annotations is None:
        scores = replace(scores, arrest=score_arrest(annotations, run.alerts, end))
    return replace(scores, af=score_af(annotations, run.alerts, end))


def _beside(header: Path, extension: str) -> Path:
    return header.parent / f"{header.stem}.{extension}"


def _reading(header: Path, rules: Rules) -> ReadOptions:
    """A record without its waveform is played from its beat times."""
    if rules.reading.annotations:
        return rules.reading
    try:
        stated = read_header(header)
    except InputError as error:
        raise InputError(f"{header}: {error}") from None
    if stated.segments or any((header.parent / one.file).is_file() for one in stated.signals):
        return rules.reading
    usable = (e for e in (rules.reference, _DETECTED_BEATS) if holds_beats(_beside(header, e)))
    return replace(rules.reading, annotations=next(usable, None))


class _Run:
    """What the monitor reported."""

    def __init__(self) -> None:
        self.beats = array("d")  # time and trust by turns
        self.alerts: list[Alert] = []
        self.end = 0.0

    def play(self, header: Path, reading: ReadOptions) -> Verdict:
        with closing(open_file(header, reading)) as source:
            pipeline = Pipeline(source.info, Settings.for_profile(), metrics=False)
            for block in source.blocks():
                self._take(pipeline.push(block))
        self._take(pipeline.finish())
        return pipeline.rhythm.verdict()

    def _take(self, step: Step) -> None:
        self.end = step.end
        for event in step.events:
            if isinstance(event, Beat):
                self.beats.extend((event.t, event.trusted))
            elif isinstance(event, Alert):
                self.alerts.append(event)
