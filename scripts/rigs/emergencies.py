"""Emergencies and mishaps made from real people's recordings, for tests and benchmarks."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import butter, resample_poly, sosfilt
from scipy.signal.windows import tukey

from ecgmon.drivers.blocks import Block, Gap, Notice, Samples

FS = 360.0
NORMAL_S = 60.0
# The first twenty people of MIT-BIH Arrhythmia who begin in sinus rhythm with a visible P wave.
PEOPLE = [
    "100",
    "101",
    "103",
    "105",
    "106",
    "109",
    "111",
    "112",
    "113",
    "115",
    "116",
    "117",
    "118",
    "119",
    "121",
    "122",
    "123",
    "205",
    "209",
    "212",
]
STRAP_FS = 130.0
_P_FROM_S, _QRS_FROM_S, _T_UNTIL_S = 0.3, 0.075, 0.48


class Heart(NamedTuple):
    """A minute of a person's first lead, ending after a T wave, and their median waves."""

    minute: np.ndarray
    last_beat: float
    rr: float
    p_wave: np.ndarray
    qrst: np.ndarray

    @classmethod
    def of(cls, record: Path) -> "Heart":
        stop = int(2 * NORMAL_S * FS)
        signal = wfdb.rdrecord(str(record), sampto=stop, channels=[0]).p_signal[:, 0]
        marks = wfdb.rdann(str(record), "atr", sampto=stop - int(FS))
        beats = marks.sample[np.isin(marks.symbol, list("NLR")) & (marks.sample > FS)]
        p, qrs, end = (round(s * FS) for s in (_P_FROM_S, _QRS_FROM_S, _T_UNTIL_S))
        median = np.median([signal[r - p : r + end] - signal[r - qrs] for r in beats], axis=0)
        last, rr = beats[beats < NORMAL_S * FS][-1], np.percentile(np.diff(beats), 40) / FS
        waves = (_levelled(median[: p - qrs]), _levelled(median[p - qrs :]))
        return cls(signal[: last + min(end, int(0.6 * rr * FS))], last / FS, rr, *waves)

    def then(self, seconds: float, beats: Iterable[float] = (), p_waves: bool = True) -> np.ndarray:
        """The minute, and then a QRST only at `beats`, in seconds after the last normal beat."""
        rest = np.zeros(int((seconds + 2) * FS))
        offset = len(self.minute) / FS - self.last_beat
        atrial = np.arange(self.rr, seconds, self.rr) if p_waves else ()
        for times, wave, lead in (
            (atrial, self.p_wave, _P_FROM_S),
            (beats, self.qrst, _QRS_FROM_S),
        ):
            for start in (round((t - lead - offset) * FS) for t in times):
                if start >= 0:
                    rest[start : start + len(wave)] += wave
        rest += self.minute[-1] + np.random.default_rng(0).normal(0, 0.01, len(rest))
        return np.r_[self.minute, rest[: int(seconds * FS)]]


def _levelled(wave: np.ndarray) -> np.ndarray:
    return (wave - np.linspace(wave[0], wave[-1], len(wave))) * tukey(len(wave), 0.1)


def on_a_strap(signal: np.ndarray) -> np.ndarray:
    """From `FS` to `STRAP_FS`."""
    return resample_poly(signal - signal[0], 13, 36)


def mishaps(ecg: np.ndarray, motion: np.ndarray, seed: int) -> Iterator[tuple[str, list[Block]]]:
    """What befalls a strap, each once in every half minute of `ecg`. Both are at `STRAP_FS`."""
    rng, size = np.random.default_rng(seed), np.subtract(*np.percentile(ecg, [99.5, 0.5]))
    every = int(30 * STRAP_FS)
    starts = range(every, len(ecg) - every, every)
    spans = [slice(at, at + int(rng.uniform(1, 15) * STRAP_FS)) for at in starts]

    def moved(part: np.ndarray) -> np.ndarray:
        noise = motion[(at := rng.integers(len(motion) - len(part))) : at + len(part)]
        return part + (noise - noise[0]) / motion.std() * size * rng.uniform(0.2, 1.5)

    def jogged(part: np.ndarray) -> np.ndarray:
        phase = 2 * np.pi * np.cumsum(rng.normal(rng.uniform(2.3, 3.1), 0.5, len(part))) / STRAP_FS
        steps = np.sin(phase) + rng.uniform(0, 0.6) * np.sin(2 * phase + rng.uniform(0, 6))
        return part + steps * size * rng.uniform(0.1, 0.6) * tukey(len(part), 0.2)

    def lifted(part: np.ndarray) -> np.ndarray:
        t = np.arange(len(part)) / STRAP_FS
        drift = sosfilt(butter(2, 2, fs=STRAP_FS, output="sos"), rng.normal(0, 2, len(part)))
        return 8 * size * rng.choice([1, -1]) * np.exp(-t) + drift + 0.4 * np.sin(100 * np.pi * t)

    changes = {
        "movement": moved,
        "footfalls": jogged,
        "electrode lifted": lifted,
        "zeros": np.zeros_like,
        "held value": lambda part: np.full_like(part, part[0]),
        "at a rail": lambda part: np.full_like(part, 20.0),
        "invalid samples": lambda part: part * np.nan,
    }
    for name, change in changes.items():
        spoilt = ecg.copy()
        for span in spans:
            spoilt[span] = change(ecg[span])
        yield name, [Samples(spoilt)]
    yield "lost packets", _replaced(ecg, spans, lambda n: [Gap(n / STRAP_FS)])
    off, on = (Notice("lead_off", {"off": flag}) for flag in (True, False))
    yield (
        "off the skin",
        _replaced(ecg, spans, lambda n: [off, Samples(rng.normal(0, 0.01, n)), on]),
    )


def _replaced(ecg, spans, blocks_for) -> list[Block]:
    blocks, done = [], 0
    for span in spans:
        blocks += [Samples(ecg[done : span.start]), *blocks_for(span.stop - span.start)]
        done = span.stop
    return [*blocks, Samples(ecg[done:])]
