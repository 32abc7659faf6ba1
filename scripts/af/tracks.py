"""Beats with their shapes, as the beat finder reports them from real and simulated ECGs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.random import Generator
from scipy.ndimage import median_filter

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.labels.labeller import Labeller
from ecgmon.algorithms.rhythm.atria import SHAPE_MEMORY
from ecgmon.algorithms.tables import Singles
from ecgmon.drivers.simulator.beats import ATRIAL, NORMAL, VENTRICULAR, Beats, Episode
from ecgmon.drivers.simulator.waveform import Morphology, render
from ecgmon.monitor.evaluation.af_verdicts import read_labels
from scripts.af.features import shape_features, timing_features
from scripts.af.records import Record, annotated_record, is_possible
from scripts.af.rhythms import log_uniform
from scripts.af.sequences import Stretches, draw_piece
from scripts.training.datasets import dataset, headers
from scripts.training.folds import FOLDS, fold_of

_NOISE_FS = 360
_SIMULATED_BEATS = 200
_REGULAR = 0.03  # the median step from one interval to the next


class Track(NamedTuple):
    """The usable intervals of one lead: when each ends, and the beat that ends it."""

    source: str
    fold: int
    times: Floats
    timing: Singles
    shapes: Singles
    whole: np.ndarray
    labels: np.ndarray
    af: Floats


def all_tracks(records: Sequence[Record]) -> list[Track]:
    """Everything that the waveform network is fitted on."""
    noises = read_noises()
    return [
        *hand_held_tracks(noises, copies=4),
        *holter_tracks("mitdb", noises, copies=4),
        *holter_tracks("svdb", noises, copies=3),
        *simulated_tracks(records, noises, count=1500),
    ]


def find_track(source: str, fold: int, ecg: Floats, fs: float, speed: float = 1.0) -> Track:
    """Play `ecg` at `speed`. Times are those of the original, and no beat is marked as AF."""
    sensed = BeatFinder(fs * speed).push(ecg)
    beats = Labeller(fs * speed).push(sensed)
    usable = beats["usable"] & is_possible(beats["rr"])
    beats, breaks = beats[usable], ~np.append(False, usable[:-1])[: len(usable)][usable]
    timing = timing_features(beats["rr"].copy(), breaks)
    memory, (values, first) = np.zeros(1, SHAPE_MEMORY)[0], sensed.wave
    shapes, whole = shape_features(memory, beats, values[0], first, timing)
    labels, af = beats["label"].copy(), np.zeros(len(beats))
    return Track(source, fold, beats["t"] * speed, timing, shapes, whole, labels, af)


def read_noises() -> list[Floats]:
    """Muscle noise, electrode motion and wander, scaled alike in the band of the P wave."""
    leads = [lead for name in ("ma", "em", "bw") for lead in _read(dataset("nstdb") / name)[0]]
    return [lead / np.diff(lead[::12]).std() for lead in leads]


def _read(record: Path) -> tuple[Floats, float]:
    read = wfdb.rdrecord(str(record))
    return read.p_signal.T, read.fs


def _spoiled(rng: Generator, ecg: Floats, fs: float, noises: Sequence[Floats]) -> Floats:
    noise = noises[rng.integers(len(noises))]
    places = rng.integers(len(noise)) + np.arange(len(ecg)) * _NOISE_FS / fs
    size = np.ptp(np.nanquantile(np.diff(ecg[:: round(fs / 30)]), [0.01, 0.99]))
    return ecg + size * log_uniform(rng, 0.003, 0.07) * noise[places.astype(int) % len(noise)]


def hand_held_tracks(noises: Sequence[Floats], copies: int) -> Iterator[Track]:
    """cinc2017: each record as it is, then at other speeds and with more noise."""
    rng = np.random.default_rng(0)
    for name, label in read_labels(dataset("cinc2017")).items():
        path = dataset("cinc2017") / name
        (ecg,), fs = _read(path)
        fold = fold_of("cinc2017", path)
        for copy in range(copies * (3 if label == "A" else 1)):
            played = _spoiled(rng, ecg, fs, noises) if copy and rng.random() < 0.6 else ecg
            speed = np.exp(rng.normal(0, 0.1)) if copy else 1.0
            track = find_track("cinc2017", fold, played[rng.integers(2 * fs) :], fs, speed)
            yield track._replace(af=track.af + _hand_held_label(label, track.times))


def _hand_held_label(label: str, times: Floats) -> float:
    """Some records labelled AF are as regular as flutter. They would teach that a run is AF."""
    if label != "A":
        return 0.0
    rr = np.diff(times)
    return 1.0 if len(rr) > 2 and np.median(np.abs(np.diff(np.log(rr)))) > _REGULAR else np.nan


def holter_tracks(database: str, noises: Sequence[Floats], copies: int) -> Iterator[Track]:
    """Both leads as they are, then leads between them, at other speeds and with noise."""
    rng = np.random.default_rng(1)
    for header in headers(database):
        leads, fs = _read(header.with_suffix(""))
        record = annotated_record(database, header)
        for copy in range(copies):
            if copy < 2:
                ecg, speed = leads[copy], 1.0
            else:
                angle, speed = rng.uniform(-1, 1), np.exp(rng.normal(0, 0.1))
                ecg = _spoiled(rng, np.array([np.cos(angle), np.sin(angle)]) @ leads, fs, noises)
            track = find_track(database, record.fold, ecg, fs, speed)
            yield track._replace(
                af=record.af[np.searchsorted(record.times[:-1], track.times - 0.1)]
            )


def simulated_tracks(
    records: Sequence[Record], noises: Sequence[Floats], count: int
) -> Iterator[Track]:
    """The interval network's rhythms drawn as ECGs: only these show many hearts change rhythm."""
    rng = np.random.default_rng(2)
    for fold in range(FOLDS):
        stretches = Stretches([record for record in records if record.fold == fold])
        for _ in range(count // FOLDS):
            beats, af = _simulated_beats(rng, stretches)
            fs = rng.choice([130.0, 200.0])
            noise, seed = log_uniform(rng, 0.003, 0.04), int(rng.integers(1 << 30))
            ecg = render(beats, fs, shape=_morphology(rng), noise=noise, seed=seed)
            track = find_track("simulated", fold, _spoiled(rng, ecg, fs, noises), fs)
            nearest = np.searchsorted(beats.times[:-1], track.times - 0.1)
            yield track._replace(af=af[nearest])


def _simulated_beats(rng: Generator, stretches: Stretches) -> tuple[Beats, Floats]:
    pieces: list[tuple[Floats, Floats]] = []
    while sum(len(rr) for rr, _ in pieces) < _SIMULATED_BEATS:
        pieces.append(draw_piece(rng, stretches, int(rng.integers(30, 150))))
    rr, af = map(np.concatenate, zip(*pieces, strict=True))
    times = np.cumsum(np.clip(rr, 250, 3500)) / 1000
    # Of the early beats, some hearts make every one in the ventricles, and some none.
    early = rr < 0.86 * median_filter(rr, 9)
    ventricular = rng.random(len(rr)) < rng.choice([0, 0, 0.3, 1]) * np.where(af == 0, 1, 0.5)
    kinds = np.where(early, np.where(ventricular, VENTRICULAR, ATRIAL), NORMAL)
    edges = np.append(0, times)[np.flatnonzero(np.diff(af != 0, prepend=False, append=False))]
    episodes = tuple(Episode("af", start, end) for start, end in edges.reshape(-1, 2))
    return Beats(times, kinds, episodes=episodes), af


def _morphology(rng: Generator) -> Morphology:
    """A lead of any kind, including those that show no P wave."""
    return Morphology(
        p=rng.choice([1, -1, 0], p=[0.7, 0.15, 0.15]) * log_uniform(rng, 0.02, 0.25),
        q=rng.uniform(0, 0.2),
        r=rng.uniform(0.5, 1.8),
        s=log_uniform(rng, 0.05, 1.2),
        t=rng.uniform(-0.3, 0.6),
        qrs_s=log_uniform(rng, 0.07, 0.16),
        pr_s=log_uniform(rng, 0.11, 0.27),
        t_width_s=rng.uniform(0.15, 0.3),
        wide=rng.choice([1, -1]) * rng.uniform(0.7, 2),
        f=log_uniform(rng, 0.004, 0.12),
    )
