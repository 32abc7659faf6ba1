"""Beats with their shapes, as the beat finder reports them from real and simulated ECGs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.random import Generator
from scipy.ndimage import median_filter

from ecgmon.algorithms.beats.finder import BeatFinder, FoundBeat
from ecgmon.algorithms.beats.state import SHAPE_POINTS
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.rhythm.network import Singles
from ecgmon.drivers.files.annotations import read_annotations
from ecgmon.drivers.simulator.beats import ATRIAL, NORMAL, VENTRICULAR, Beats, Episode
from ecgmon.drivers.simulator.waveform import Morphology, render
from ecgmon.monitor.evaluation.af_verdicts import read_labels
from scripts.af.augment import log_uniform
from scripts.af.records import Record, is_possible, labels_at
from scripts.af.sequences import Stretches, draw_piece
from scripts.training.folds import FOLDS, fold_of

_NOISE_FS = 360
_SIMULATED_BEATS = 200
_REGULAR = 0.03  # the median step from one interval to the next


class Track(NamedTuple):
    """The usable intervals of one ECG: when each ends, and the shape of the beat that ends it."""

    source: str
    fold: int
    times: Floats
    rr: Floats
    breaks: np.ndarray
    shapes: Singles
    af: Floats


def all_tracks(data: Path, records: Sequence[Record]) -> list[Track]:
    """Everything that the waveform network is fitted on."""
    noises = read_noises(data)
    return [
        *hand_held_tracks(data, noises, copies=4),
        *holter_tracks(data, noises, copies=4),
        *simulated_tracks(records, noises, count=1500),
    ]


def find_track(source: str, fold: int, ecg: Floats, fs: float, speed: float = 1.0) -> Track:
    """Play `ecg` at `speed`. Times are those of the original, and the labels are all 0."""
    finder = BeatFinder(fs * speed)
    beats = [b for b in finder.push(ecg) + finder.interrupt() if isinstance(b, FoundBeat)]
    times = np.array([beat.position / fs for beat in beats])
    trusted = np.array([beat.trusted for beat in beats], bool)
    shapes = np.array([beat.shape for beat in beats], np.float32).reshape(-1, SHAPE_POINTS)
    rr = np.diff(times, prepend=np.nan) * 1000 / speed
    usable = trusted & np.roll(trusted, 1) & is_possible(rr)
    columns = times, rr, ~np.roll(usable, 1), shapes, np.zeros(len(rr))
    return Track(source, fold, *(column[usable] for column in columns))


def read_noises(data: Path) -> list[Floats]:
    """Muscle noise, electrode motion and wander, scaled alike in the band of the P wave."""
    leads = [lead for name in ("ma", "em", "bw") for lead in _read(data / "nstdb" / name)[0]]
    return [lead / np.diff(lead[::12]).std() for lead in leads]


def _read(record: Path) -> tuple[Floats, float]:
    read = wfdb.rdrecord(str(record))
    return read.p_signal.T, read.fs


def _spoiled(rng: Generator, ecg: Floats, fs: float, noises: Sequence[Floats]) -> Floats:
    noise = noises[rng.integers(len(noises))]
    places = rng.integers(len(noise)) + np.arange(len(ecg)) * _NOISE_FS / fs
    size = np.ptp(np.nanquantile(np.diff(ecg[:: round(fs / 30)]), [0.01, 0.99]))
    return ecg + size * log_uniform(rng, 0.003, 0.07) * noise[places.astype(int) % len(noise)]


def hand_held_tracks(data: Path, noises: Sequence[Floats], copies: int) -> Iterator[Track]:
    """cinc2017: each record as it is, then at other speeds and with more noise."""
    rng = np.random.default_rng(0)
    for name, label in read_labels(data / "cinc2017").items():
        path = data / "cinc2017" / name
        (ecg,), fs = _read(path)
        fold = fold_of("cinc2017", path)
        for copy in range(copies * (3 if label == "A" else 1)):
            played = _spoiled(rng, ecg, fs, noises) if copy and rng.random() < 0.6 else ecg
            speed = np.exp(rng.normal(0, 0.1)) if copy else 1.0
            track = find_track("cinc2017", fold, played[rng.integers(2 * fs) :], fs, speed)
            yield track._replace(af=track.af + _hand_held_label(label, track.rr))


def _hand_held_label(label: str, rr: Floats) -> float:
    """Some records labelled AF are as regular as flutter. They would teach that a run is AF."""
    if label != "A":
        return 0.0
    return 1.0 if len(rr) > 2 and np.median(np.abs(np.diff(np.log(rr)))) > _REGULAR else np.nan


def holter_tracks(data: Path, noises: Sequence[Floats], copies: int) -> Iterator[Track]:
    """mitdb: both leads as they are, then leads between them, at other speeds and with noise."""
    rng = np.random.default_rng(1)
    for header in sorted((data / "mitdb").glob("*.hea")):
        leads, fs = _read(header.with_suffix(""))
        annotations = read_annotations(header, "atr")
        for copy in range(copies):
            if copy < 2:
                ecg, speed = leads[copy], 1.0
            else:
                angle, speed = rng.uniform(-1, 1), np.exp(rng.normal(0, 0.1))
                ecg = _spoiled(rng, np.array([np.cos(angle), np.sin(angle)]) @ leads, fs, noises)
            track = find_track("mitdb", fold_of("mitdb", header), ecg, fs, speed)
            yield track._replace(af=labels_at(annotations, track.times))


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
