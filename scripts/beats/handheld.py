"""Clips of the many people in the 2017 PhysioNet/CinC Challenge, whose beats nobody marked.

The marks are model-labelled: a record is used only where two other detectors agree on every beat.
"""

from pathlib import Path

import neurokit2
import numpy as np
import sleepecg
import wfdb
from scipy.signal import resample_poly

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import FS, SECONDS, Clip

_COUNT = int(SECONDS * FS)
_AGREE_S = 0.06
Strip = tuple[Floats, Floats]  # a signal that starts and ends between beats, and their times


def read_strips(folder: Path) -> list[Strip]:
    strips = (_agreed_strip(path.with_suffix("")) for path in sorted(folder.rglob("*.hea")))
    return [strip for strip in strips if strip is not None]


def _agreed_strip(path: Path) -> Strip | None:
    record = wfdb.rdrecord(str(path))
    signal, fs = np.nan_to_num(record.p_signal[:, 0]), int(record.fs)
    found = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(signal, fs), fs)["ECG_R_Peaks"]
    end = len(signal) / fs - 1  # a hand-held record takes a few seconds to settle
    one, other = (
        times[(times > 4) & (times < end)]
        for times in (sleepecg.detect_heartbeats(signal, fs) / fs, np.array(found) / fs)
    )
    if len(one) < 15 or len(one) != len(other) or np.abs(one - other).max() > _AGREE_S:
        return None
    start, stop = 0.4 * one[0] + 0.6 * one[1], 0.4 * one[-2] + 0.6 * one[-1]
    signal = resample_poly(signal, int(FS), fs)[int(start * FS) : int(stop * FS)]
    signal -= np.linspace(signal[0], signal[-1], len(signal))
    times = one[1:-1] - start
    around = np.clip((times * FS).astype(int)[:, None] + np.arange(-25, 26), 0, len(signal) - 1)
    return signal / np.median(np.ptp(signal[around], axis=1)), times


def handheld_clip(rng: np.random.Generator, strip: Strip) -> Clip:
    """A strip, repeated to fill a minute."""
    signal, times = strip
    first, repeats = int(rng.integers(len(signal))), _COUNT // len(signal) + 2
    times = (np.arange(repeats)[:, None] * len(signal) / FS + times).ravel() - first / FS
    times = times[(times > -0.2) & (times < SECONDS + 0.2)]
    clip = Clip(np.tile(signal, repeats)[first:][:_COUNT], times, np.full(len(times), np.nan))
    clip.unsure = [(time - 1, time + 1) for time in times[1:][np.diff(times) < 0.3]]
    return clip
