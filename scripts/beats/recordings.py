"""Clips cut from the MIT-BIH Arrhythmia Database, and its companion noise recordings."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal.windows import tukey

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import FS, SECONDS, Clip, Span, random_span, samples_of, within
from scripts.beats.hearts import draw, p_wave

_WIDE = dict.fromkeys("VLRE/", 1.0) | dict.fromkeys("NAJSje", 0.0) | dict.fromkeys("FfaQ", np.nan)
_COUNT = int(SECONDS * FS)


@dataclass
class Recording:
    name: str
    leads: np.ndarray
    beats: Floats
    symbols: np.ndarray
    flutter: list[Span]


def read_recording(path: Path) -> Recording:
    leads = wfdb.rdrecord(str(path)).p_signal.T.astype(np.float32)
    notes = wfdb.rdann(str(path), "atr")
    times, symbols = notes.sample / FS, np.array(notes.symbol)
    is_beat = np.isin(symbols, list(_WIDE))
    flutter = list(zip(times[symbols == "["], times[symbols == "]"], strict=True))
    return Recording(path.name, leads, times[is_beat], symbols[is_beat], flutter)


def read_recordings(folder: Path) -> list[Recording]:
    """All but the two people from whom the noise stress test was made."""
    names = sorted({path.stem for path in folder.glob("*.hea")} - {"118", "119"})
    return [read_recording(folder / name) for name in names]


def fold_of(name: str, folds: int) -> int:
    """Records 201 and 202 are of one person."""
    return int(name.replace("202", "201")) % folds


def read_noises(folder: Path) -> list[Floats]:
    """All but the first channel of `em`, which is the noise in the stress test's scored lead."""
    em, ma, bw = (wfdb.rdrecord(str(folder / name)).p_signal.T for name in ("em", "ma", "bw"))
    return [noise / np.diff(noise[::4]).std() for noise in (em[1], em[1], em[1], *ma, *bw)]


def recorded_clip(rng: np.random.Generator, recording: Recording) -> Clip:
    """A minute of either lead, or of a lead between the two."""
    first = int(rng.integers(recording.leads.shape[1] - _COUNT))
    rare = recording.beats[recording.symbols != recording.symbols[len(recording.beats) // 2]]
    if len(rare) and rng.random() < 0.3:
        first = int((rng.choice(rare) - rng.uniform(5, 55)) * FS) % (
            recording.leads.shape[1] - _COUNT
        )
    angle = rng.choice([0, np.pi / 2, rng.uniform(-1.2, 1.2)], p=[0.55, 0.15, 0.3])
    signal = np.array([np.cos(angle), np.sin(angle)]) @ recording.leads[:, first : first + _COUNT]
    times = recording.beats - first / FS
    keep = (times > -0.2) & (times < SECONDS + 0.2)
    times, symbols = times[keep], recording.symbols[keep]
    around = np.clip((times * FS).astype(int)[:, None] + np.arange(-25, 26), 0, _COUNT - 1)
    signal /= np.median(np.ptp(signal[around], axis=1)) if len(times) else 1.0
    clip = Clip(signal, times, np.array([_WIDE[symbol] for symbol in symbols]))
    # Real flutter is too scarce to fit on: it is kept as the test.
    clip.unscored = [(start - first / FS, stop - first / FS) for start, stop in recording.flutter]
    ectopic = symbols == "V"
    runs = times[1:-1][ectopic[:-2] & ectopic[1:-1] & ectopic[2:]]
    clip.unsure = clip.unscored + [(time - 0.6, time + 0.6) for time in runs]
    return clip


def _one_beat(rng: np.random.Generator, recordings: list[Recording], kinds: str) -> Floats:
    while True:
        recording = recordings[rng.integers(len(recordings))]
        times = recording.beats[2:-2][np.isin(recording.symbols[2:-2], list(kinds))]
        if len(times) >= 10:
            first = int((rng.choice(times) - 0.15) * FS)
            beat = recording.leads[int(rng.random() < 0.35), first : first + int(0.6 * FS)]
            beat = beat - np.linspace(beat[:10].mean(), beat[-10:].mean(), len(beat))
            return beat * tukey(len(beat), 0.25) / np.ptp(beat)


def ventricular_beat(rng: np.random.Generator, recordings: list[Recording]) -> Floats:
    """A real ventricular or paced complex with its T wave: 0.6 s, marked 0.15 s in."""
    return _one_beat(rng, recordings, "VE/")


def normal_beat(rng: np.random.Generator, recordings: list[Recording]) -> Floats:
    """Likewise a normal one."""
    return _one_beat(rng, recordings, "N")


def stop_heart(rng: np.random.Generator, clip: Clip) -> None:
    """Replace a stretch with a quiet line, with or without P waves or a pacemaker's spikes."""
    span = random_span(rng, 2, 100)
    gaps = (clip.beats[:-1] + 0.6 * np.diff(clip.beats))[4:]
    if not len(gaps) or clip.unscored:
        return
    start, stop = (gaps[np.abs(gaps - edge).argmin()] for edge in span)
    span = (start, SECONDS if span[1] == SECONDS else stop)
    part = samples_of(span)
    if part.stop <= part.start:
        return
    line = np.linspace(clip.signal[part.start], clip.signal[part.stop - 1], part.stop - part.start)
    lost = clip.beats[within(clip.beats, [span])]
    what = rng.choice(["nothing", "p", "spikes"], p=[0.2, 0.55, 0.25])
    if what == "p":
        lead, *shape = p_wave(rng)
        line += draw([(time + lead, *shape) for time in lost])[part]
    elif what == "spikes":
        clip.spikes = lost
    clip.signal[part] = line + rng.uniform(0.002, 0.02) * rng.standard_normal(len(line))
    clip.drop_beats(*span)
    clip.stopped.append(span)
