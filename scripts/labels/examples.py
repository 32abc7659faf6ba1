"""Runs clips through the detector and the labeller, and pairs the cues with the true classes."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.labels.network import LOOK_CUES
from ecgmon.algorithms.tables import BEAT, NO_WAVE, TICK, Sensed, Table
from scripts.labels import recordings
from scripts.labels.clip import ANY, FS, FUSION, Clip, N, P, Q, S, V, log_uniform
from scripts.labels.composing import KINDS, beats_of, compose
from scripts.labels.disturbances import disturb
from scripts.labels.recordings import FOLDS, Recording, fold
from scripts.labels.rhythms import classes_of, recorded_rhythm, scripted_rhythm

_MATCH_S = 0.15
_CLIP_S = 240
_COMPOSED_BEATS = 220


class Examples(NamedTuple):
    context: np.ndarray
    looks: np.ndarray  # (examples, 2 leads, cues), or no leads for intervals
    classes: np.ndarray
    folds: np.ndarray
    made_up: np.ndarray


class Sources(NamedTuple):
    annotated: list[Recording]
    unmarked: list[Recording]
    days: list[Recording]
    noises: list[np.ndarray]


def read_sources() -> Sources:
    annotated = [
        r for name in ("mitdb", "svdb", "cpsc2021", "qtdb") for r in recordings.annotated(name)
    ]
    unmarked = recordings.malignant() + recordings.intensive_care() + recordings.hand_held()
    days = recordings.days("ltafdb") + recordings.days("nsrdb")
    return Sources(annotated, unmarked, days, recordings.noises())


def _of_fold(some: list[Recording], number: int) -> list[Recording]:
    return [r for r in some if fold(r.database, r.name) == number]


def _recorded_clips(
    rng: np.random.Generator, recording: Recording, passes: float
) -> Iterator[Clip]:
    """Stretches that cover a recording `passes` times, and more often where it has odd beats."""
    clip = recording.clip
    odd = np.r_[clip.times[clip.classes & (S | V) > 0], [span[0] for span in clip.spans]]
    if recording.database == "vfdb":
        passes *= 0.3
    elif recording.database.startswith("cinc"):
        passes *= 0.12
    elif len(odd) < 20:
        passes *= 0.5
    for _ in range(int(passes * max(clip.seconds / _CLIP_S, 1) + rng.random())):
        start = rng.uniform(0, clip.seconds + 0.6 * _CLIP_S) - 0.8 * _CLIP_S
        if len(odd) and (rng.random() < 0.3 or recording.database == "vfdb"):
            start = rng.choice(odd) - rng.uniform(0, 0.9 * _CLIP_S)
        yield clip.part(max(min(start, clip.seconds - _CLIP_S), 0), _CLIP_S)


def _composed_clips(
    rng: np.random.Generator, sources: Sources, number: int, count: int
) -> Iterator[Clip]:
    people, days = _of_fold(sources.annotated, number), _of_fold(sources.days, number)
    donors = {kind: [beats for r in people if (beats := beats_of(r, kind))] for kind in KINDS}
    donors["blocked"] = donors["blocked"] or donors["usual"]
    for _ in range(count):
        if rng.random() < 0.35:
            rhythm = recorded_rhythm(rng, days[rng.integers(len(days))].clip, _COMPOSED_BEATS)
        else:
            rhythm = scripted_rhythm(rng, _COMPOSED_BEATS)
        yield compose(rng, rhythm, donors)


def _true_classes(clip: Clip, times: np.ndarray, context: Table) -> np.ndarray:
    if len(clip.times) < 2:
        common = (context["is_reference"] > 0) & (context["trusted"] > 0)
        common &= (context["share"] > 0.5) | (context["count"] < 2)
        classes = np.where(common, clip.usual, ANY)
    else:
        after = np.searchsorted(clip.times, times).clip(1, len(clip.times) - 1)
        nearest = after - (times - clip.times[after - 1] < clip.times[after] - times)
        off = np.abs(clip.times[nearest] - times)
        classes = np.where(off < _MATCH_S, clip.classes[nearest], Q)
    for start, end, allowed in clip.spans:
        classes[(times > start) & (times < end)] = allowed
    return _knowable(classes.astype(np.uint8), context)


def _knowable(classes: np.ndarray, context: Table) -> np.ndarray:
    """Leave out what only an earlier part of the recording could have told.

    Otherwise the network learns to take a steady bundle branch block for a ventricular rhythm,
    and a fast sinus rhythm for a supraventricular one.
    """
    usual = (context["is_reference"] > 0) & (context["share"] > 0.5) | (
        context["reference_count"] < 1
    )
    classes[usual & (classes == V) & (context["rr"] > np.log(0.4))] = ANY
    level = (context["rush"] == 0) & (context["quantiles"][:, -1] < 0.12)
    classes[level & (classes == S) & (context["next"] < 0.1)] = N | S
    return classes


def _from_clip(rng: np.random.Generator, clip: Clip, guide: Path) -> tuple[np.ndarray, ...]:
    fs = FS * log_uniform(rng, 0.88, 1.14)  # played a little faster or slower
    sensed = BeatFinder(fs, len(clip.signal)).push(clip.signal.T)
    labels, context, looks = Labeller(fs, len(clip.signal), guide).push_with_cues(sensed)
    classes = _true_classes(clip, labels["t"] * fs / FS, context)
    kept = (context["unrest"] != 0) & (classes != ANY) & (looks["weight"].max(axis=1) > 0)
    both = np.zeros((kept.sum(), 2, LOOK_CUES), np.float16)
    both[:, : len(clip.signal)] = looks["all"][kept]
    return context["all"][kept].astype(np.float16), both, classes[kept]


def _joined(parts: list[tuple]) -> Examples:
    """From parts that each hold three arrays, their fold, and whether they are made up."""
    columns, sizes = list(zip(*parts, strict=True)), [len(part[0]) for part in parts]
    return Examples(*map(np.concatenate, columns[:3]), *(np.repeat(c, sizes) for c in columns[3:]))


def wave_examples(
    rng: np.random.Generator, sources: Sources, guide: Path, passes: float
) -> Examples:
    """The labeller follows `guide`'s verdicts in choosing each person's usual shape."""
    parts = []
    for number in range(FOLDS):
        for recording in _of_fold(sources.annotated + sources.unmarked, number):
            for clip in _recorded_clips(rng, recording, passes):
                disturb(rng, clip, sources.noises, 0.45)
                parts.append((*_from_clip(rng, clip, guide), number, False))
        if _of_fold(sources.days, number):
            for clip in _composed_clips(rng, sources, number, int(140 * passes)):
                disturb(rng, clip, sources.noises, 0.5)
                parts.append((*_from_clip(rng, clip, guide), number, True))
    return _joined(parts)


def as_intervals(times: np.ndarray) -> Sensed:
    """Beats at these times, as a strap without a waveform gives them."""
    beats = np.zeros(len(times), BEAT)
    beats["t"] = beats["at"] = times
    beats["rr"], beats["index"] = 1000 * np.diff(times, prepend=np.nan), np.nan
    beats["trusted"], beats["usable"] = True, np.isfinite(beats["rr"])
    return Sensed(beats, np.zeros(0, TICK), NO_WAVE)


def _strap_faults(rng: np.random.Generator, times: np.ndarray, classes: np.ndarray) -> tuple:
    """Miss some beats and add some false ones."""
    missed, false = (log_uniform(rng, 0.003, most) * (rng.random() < 0.7) for most in (0.3, 0.06))
    extra = np.flatnonzero(rng.random(len(times) - 1) < false)
    added = times[extra] + np.diff(times)[extra] * rng.uniform(0.25, 0.75, len(extra))
    kept = rng.random(len(times)) > missed
    times, classes = np.r_[times[kept], added], np.r_[classes[kept], np.full(len(added), Q)]
    order = np.argsort(times)
    return times[order], classes[order].astype(np.uint8)


def _from_beats(
    rng: np.random.Generator, times: np.ndarray, classes: np.ndarray, guide: Path
) -> tuple:
    classes = np.select(
        [classes == V, classes == P, classes & FUSION > 0], [S, N, N | S], classes.astype(int)
    )
    times = times * log_uniform(rng, 0.8, 1.2) + 0.002 * rng.standard_normal(len(times))
    if rng.random() < 0.25:
        times, classes = _strap_faults(rng, times, classes)
    _, context, _ = Labeller(None, 1, guide).push_with_cues(as_intervals(times))
    classes = classes[: len(context)].astype(np.uint8)
    kept = (context["unrest"] != 0) & (classes != ANY)
    return context["all"][kept].astype(np.float16), np.zeros((kept.sum(), 0, 0)), classes[kept]


def interval_examples(
    rng: np.random.Generator, sources: Sources, guide: Path, passes: int
) -> Examples:
    """Any ectopic beat is of class S here."""
    parts = []
    for recording in sources.annotated * passes:
        clip, number = recording.clip, fold(recording.database, recording.name)
        first = rng.integers(len(clip.times) // 4 + 1)
        parts.append(
            (*_from_beats(rng, clip.times[first:], clip.classes[first:], guide), number, False)
        )
    for day in sources.days * 12 * passes:
        made_up = rng.random() < 0.25
        rr, kinds = scripted_rhythm(rng, 250) if made_up else recorded_rhythm(rng, day.clip, 250)
        examples = _from_beats(rng, np.cumsum(rr), classes_of(kinds), guide)
        parts.append((*examples, fold(day.database, day.name), True))
    return _joined(parts)
