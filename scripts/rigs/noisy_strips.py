"""Ten-second strips of annotated ECG with recorded noise, which no network was fitted on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

SECONDS = 10
# The minutes of nstdb's noise that its own test uses, and fitting leaves out.
_MINUTES = (5, 6, 9, 10, 13, 14, 17, 18, 21, 22, 25, 26, 29)
_NOISE_FS = 360
_SNR_DB = (-3.0, 12.0)


def _noise(rng: np.random.Generator, noises: list[np.ndarray], fs: int) -> np.ndarray:
    """Electrode movement or muscle: throughout, or in one burst."""
    noise = noises[rng.integers(len(noises))][:, rng.integers(2)]
    first = int((60 * rng.choice(_MINUTES) + rng.uniform(0, 60 - SECONDS)) * _NOISE_FS)
    piece = noise[first : first + SECONDS * _NOISE_FS]
    piece = resample_poly(piece - piece.mean(), fs, _NOISE_FS, padtype="edge")
    if rng.random() < 0.5:
        away = np.abs(np.arange(len(piece)) / fs - rng.uniform(0, SECONDS))
        piece *= 1.5 * np.clip(4 * (rng.uniform(1, 3) - away), 0, 1)
    # As the stress test does, take the noise's size within each second.
    return piece / np.median(noise[: 1800 * _NOISE_FS].reshape(-1, _NOISE_FS)[::9].std(axis=1))


def noisy_strips(
    records: list[Path], nstdb: Path, each: int
) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
    """`each` strips from every record, as samples, their rate and the times of their beats."""
    rng = np.random.default_rng(0)
    noises = [wfdb.rdrecord(str(nstdb / name)).p_signal for name in ("em", "ma")]
    for path in records:
        record, notes = wfdb.rdrecord(str(path)), wfdb.rdann(str(path), "atr")
        fs, marks = int(record.fs), notes.sample[np.isin(notes.symbol, list("NLRAaJSVFejE/fQ"))]
        places = marks[(marks > fs) & (marks < record.sig_len - fs), None]
        complexes = record.p_signal[places + np.arange(-fs // 20, fs // 20)]
        sizes = np.median(np.ptp(complexes, axis=1), axis=0) / np.sqrt(8)
        for first in rng.integers(min(marks[-1], record.sig_len) - SECONDS * fs, size=each):
            lead, gain = rng.integers(record.n_sig), 10 ** (-rng.uniform(*_SNR_DB) / 20)
            clean = record.p_signal[first : first + SECONDS * fs, lead]
            beats = (marks[(marks >= first) & (marks < first + SECONDS * fs)] - first) / fs
            yield clean + gain * sizes[lead] * _noise(rng, noises, fs), fs, beats
