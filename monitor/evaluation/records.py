"""Playing an annotated WFDB record through the monitor, and scoring what comes out."""

from contextlib import closing
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.annotations import Annotations, holds_beats, read_annotations
from ecgmon.drivers.files.binary.wfdb_header import header_path, read_header
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.monitor.evaluation.af import AfScore, score_af
from ecgmon.monitor.evaluation.af_verdicts import VerdictScore, read_labels, score_verdict
from ecgmon.monitor.evaluation.alarms import (
    AlarmScore,
    JudgedAlarm,
    challenge_settings,
    read_alarms,
    score_alarm,
)
from ecgmon.monitor.evaluation.arrest import ArrestScore, score_arrest
from ecgmon.monitor.evaluation.beats import (
    BeatScore,
    annotated_beats,
    annotated_flutter,
    score_beats,
)
from ecgmon.monitor.evaluation.classes import ClassScore, score_classes
from ecgmon.monitor.evaluation.playing import Played, play
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings

_DETECTED_BEATS = "qrs"  # where PhysioNet keeps beats that nobody has checked


@dataclass(frozen=True)
class RecordLabels:
    """What a folder says of whole records, by their names: a rhythm, or a judged alarm."""

    rhythms: dict[str, str] = field(default_factory=dict)
    alarms: dict[str, JudgedAlarm] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.rhythms or name in self.alarms


@dataclass(frozen=True)
class Rules:
    """How records are read, played and scored."""

    reference: str = "atr"
    start_s: float = 0.0
    reading: ReadOptions = NO_OVERRIDES
    labels: RecordLabels = field(default_factory=RecordLabels)
    detector: str = "default"

    def settings(self) -> Settings:
        """The bedside profile, with this detector."""
        return Settings.for_profile(detector=self.detector)


@dataclass(frozen=True)
class Scores:
    """Each is None where the record or its annotations do not allow it."""

    beats: BeatScore | None = None
    classes: ClassScore | None = None
    af: AfScore | None = None
    arrest: ArrestScore | None = None
    verdicts: VerdictScore | None = None
    alarms: AlarmScore | None = None

    def parts(self) -> dict[str, Any]:
        """Those that there are, by name."""
        named = {part.name: getattr(self, part.name) for part in fields(self)}
        return {name: score for name, score in named.items() if score is not None}

    def __add__(self, other: "Scores") -> "Scores":
        mine, theirs = self.parts(), other.parts()
        both = {name: mine[name] + theirs[name] for name in mine.keys() & theirs.keys()}
        return Scores(**(mine | theirs | both))


def find_records(path: Path, reference: str) -> tuple[list[Path], RecordLabels]:
    """The annotated records in a folder, or the one that is named, and any labels of theirs."""
    if path.is_dir():
        headers, folder = sorted(path.glob("[!.]*.hea")), path
    elif header_path(path).is_file():
        headers, folder = [header_path(path)], path.parent
    else:
        raise InputError(f"{path}: no such folder or WFDB record.")
    labels = RecordLabels(read_labels(folder), read_alarms(folder))
    if (
        labels.rhythms and path.is_dir()
    ):  # the Challenge's archive has a subfolder for each thousand
        headers += sorted(path.glob("*/[!.]*.hea"))
    if not headers:
        raise InputError(f"{path} holds no WFDB records. Name the folder that has the .hea files.")
    found = [one for one in headers if one.stem in labels or _beside(one, reference).is_file()]
    if not found:
        raise InputError(
            f"{path} has no .{reference} annotations to score against. "
            "If they have another extension, give it with --reference."
        )
    return found, labels


def score_record(header: Path, rules: Rules) -> Scores:
    """Every score that the record's annotations allow."""
    reading = _reading(header, rules)
    rhythm, alarm = rules.labels.rhythms.get(header.stem), rules.labels.alarms.get(header.stem)
    settings = challenge_settings(rules.settings()) if alarm else rules.settings()
    with closing(open_file(header, reading)) as source:
        played = play(Pipeline(source.info, settings, metrics=False), source.blocks())
    scores = Scores(
        verdicts=score_verdict(rhythm, played.verdict) if rhythm else None,
        alarms=score_alarm(alarm, played.alerts, played.end) if alarm else None,
    )
    if not _beside(header, rules.reference).is_file():
        return scores
    annotations = read_annotations(header, rules.reference)
    if not len(annotations.times):
        raise InputError(f"{_beside(header, rules.reference)} holds no annotations.")
    return scores + _score_annotated(annotations, played, replace(rules, reading=reading))


def _score_annotated(annotations: Annotations, played: Played, rules: Rules) -> Scores:
    times, start = played.labels["t"], rules.start_s
    beats = classes = arrest = None
    end = played.end
    if len(annotated_beats(annotations)):
        end = float(annotations.times.max())
        classes = score_classes(annotations, times, played.labels["label"], start=start)
        if rules.reading.annotations != rules.reference:
            beats = score_beats(annotations, times, played.labels["trusted"], start=start)
    if rules.reading.annotations is None:
        # No beats are marked in fibrillation, so there the marks may stop before the record does.
        last = played.end if annotated_flutter(annotations) else end
        arrest = score_arrest(annotations, played.alerts, last)
    return Scores(beats, classes, score_af(annotations, played.alerts, end), arrest)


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
