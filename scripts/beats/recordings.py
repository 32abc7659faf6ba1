"""Clips cut from annotated Holter recordings, and the noise recordings that go with them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly
from scipy.signal.windows import tukey

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.evaluation.beats import match
from scripts.beats.clip import COUNT, FS, SECONDS, Clip, Span, to_unit_beats
from scripts.training.datasets import dataset

_WIDE = dict.fromkeys("VLRE/", 1.0) | dict.fromkeys("NAJSje", 0.0)
_WIDE |= dict.fromkeys("FfaQB", np.nan)
# The stress test adds noise from minute 5 on, two minutes in every four, at the noise's own time.
SCORED_MINUTES = ((5, 7), (9, 11), (13, 15), (17, 19), (21, 23), (25, 27), (29, 30))
_FITTED_MINUTES = ((0, 5), (7, 9), (11, 13), (15, 17), (19, 21), (23, 25), (27, 29))


@dataclass
class Recording:
    name: str
    leads: np.ndarray
    beats: Floats
    symbols: np.ndarray
    wide: Floats
    flutter: list[Span]
    hard: Floats  # times at which a plain detector errs


def read_leads(path: Path) -> np.ndarray:
    """A record as (leads, samples) at the clips' rate."""
    record = wfdb.rdrecord(str(path.with_suffix("")))
    leads = np.nan_to_num(record.p_signal.T).astype(np.float32)
    return resample_poly(leads, int(FS), int(record.fs), axis=1, padtype="edge").copy()


def read_recording(path: Path) -> Recording:
    leads, notes = read_leads(path), wfdb.rdann(str(path.with_suffix("")), "atr")
    times, symbols = notes.sample / notes.fs, np.array(notes.symbol)
    flutter = list(zip(times[symbols == "["], times[symbols == "]"], strict=True))
    is_beat = np.isin(symbols, list(_WIDE))
    times, symbols = times[is_beat], symbols[is_beat]
    wide = np.array([_WIDE[symbol] for symbol in symbols])
    if path.parent.name != "mitdb":  # only there is bundle branch block told from normal
        wide[wide == 0] = np.nan
    plain = sleepecg.detect_heartbeats(leads[0].astype(float), FS) / FS
    found, true = match(times, plain)
    hard = np.r_[times[~found], plain[~true]]
    return Recording(path.stem, leads, times, symbols, wide, flutter, hard)


def read_noise(name: str, minutes: tuple[tuple[int, int], ...] = _FITTED_MINUTES) -> Floats:
    """Both channels of `em`, `ma` or `bw`, with steps over 11 ms of about unit size."""
    noise = read_leads(dataset("nstdb") / name).astype(float)
    steps = np.hstack([np.diff(noise[:, a * COUNT : b * COUNT]) for a, b in minutes])
    noise = np.cumsum(steps, axis=1)  # so that the parts join without a jump
    return noise / np.diff(noise[:, ::4]).std(axis=1, keepdims=True)


def recorded_clip(rng: np.random.Generator, recording: Recording) -> Clip:
    """A minute of both leads, or of leads between the two."""
    room = recording.leads.shape[1] - COUNT
    rare = recording.beats[recording.symbols != recording.symbols[len(recording.beats) // 2]]
    first, notable = int(rng.integers(room)), rare if rng.random() < 0.4 else recording.hard
    if len(notable) and rng.random() < 0.55:
        first = int(np.clip((rng.choice(notable) - rng.uniform(5, 55)) * FS, 0, room))
    turns = rng.uniform(-1.2, 1.2, 2) * (rng.random(2) < (0.25, 0.45))
    angles = np.array([0, np.pi / 2]) + turns
    signal = np.c_[np.cos(angles), np.sin(angles)] @ recording.leads[:, first : first + COUNT]
    times = recording.beats - first / FS
    keep = (times > -0.2) & (times < SECONDS + 0.2)
    clip = Clip(to_unit_beats(signal, times[keep]), times[keep], recording.wide[keep])
    clip.is_paced = bool(keep.any() and np.mean(recording.symbols[keep] == "/") > 0.6)
    clip.unscored = [(start - first / FS, stop - first / FS) for start, stop in recording.flutter]
    clip.unscored = [(start, stop) for start, stop in clip.unscored if stop > 0 and start < SECONDS]
    return clip


def one_beat(rng: np.random.Generator, recordings: list[Recording], kind: str) -> Floats:
    """A real complex of a kind with its T wave, in two leads: 0.6 s, marked 0.15 s in."""
    while True:
        recording = recordings[rng.integers(len(recordings))]
        times = recording.beats[2:-2][recording.symbols[2:-2] == kind]
        if len(times) >= 10:
            beat = recording.leads[:, int((rng.choice(times) - 0.15) * FS) :][:, : int(0.6 * FS)]
            beat = level_ends(beat, 10) * tukey(beat.shape[1], 0.25)
            return beat / (np.ptp(beat, axis=1, keepdims=True) + 1e-6)


def level_ends(piece: Floats, count: int) -> Floats:
    """Less the straight line that joins the means of its first and last samples."""
    ends = piece[:, :count].mean(axis=1), piece[:, -count:].mean(axis=1)
    return piece - np.linspace(*ends, piece.shape[1], axis=1)
