"""A person's own ECG, carried on with parts of their median beat."""

from typing import NamedTuple

import numpy as np

_BEFORE_S, _AFTER_S = 0.3, 0.5
_QRS_ONSET_S = 0.07  # before R


class Waves(NamedTuple):
    """Parts of one lead's median beat, each from 0.3 s before R to 0.5 s after."""

    p: np.ndarray
    qrst: np.ndarray
    spike: np.ndarray  # the 30 ms around its sharpest bend
    rr: float
    fs: float


def _only(beat: np.ndarray, start: int, stop: int) -> np.ndarray:
    part = np.zeros(len(beat))
    part[start:stop] = beat[start:stop] - np.linspace(beat[start], beat[stop - 1], stop - start)
    return part


def median_waves(samples: np.ndarray, fs: float, beats: np.ndarray) -> Waves:
    before, after = round(_BEFORE_S * fs), round(_AFTER_S * fs)
    places = np.round(beats * fs).astype(int)
    places = places[(places >= before) & (places < len(samples) - after)]
    pieces = samples[places[:, None] + np.arange(-before, after)]
    beat = np.median(pieces - np.median(pieces, axis=1, keepdims=True), axis=0)
    rr = float(np.median(np.diff(beats)))
    onset, reach = before - round(_QRS_ONSET_S * fs), round(0.015 * fs)
    sharpest = onset // 2 + 1 + np.abs(np.diff(beat, 2))[onset // 2 : before + reach].argmax()
    return Waves(
        _only(beat, round(0.03 * fs), onset),
        _only(beat, onset, min(len(beat), before + round((rr - 0.1) * fs))),
        _only(beat, sharpest - reach, sharpest + reach + 1),
        rr,
        fs,
    )


def train_of(wave: np.ndarray, fs: float, times: np.ndarray, seconds: float) -> np.ndarray:
    """`seconds` of silence with the wave of a beat at each time."""
    samples = np.zeros(round((seconds + 2) * fs))
    for first in np.round((times + 1 - _BEFORE_S) * fs).astype(int):
        samples[first : first + len(wave)] += wave
    return samples[round(fs) :][: round(seconds * fs)]


def carried_on(
    samples: np.ndarray,
    fs: float,
    beats: np.ndarray,
    seconds: float,
    *,
    wave: str = "p",
    escape_s: float | None = None,
    noise: float = 0.01,
) -> tuple[np.ndarray, float, np.ndarray]:
    """The samples, and then one `wave` at the person's rate, with a QRST every `escape_s`.

    Returns them with the time of the change and those of the escape beats.
    """
    waves, rng = median_waves(samples, fs, beats), np.random.default_rng(0)
    last = beats[beats < len(samples) / fs - 1][-2:]
    beating = samples[: round((last @ [0.4, 0.6]) * fs)]
    steps = waves.rr * (1 + 0.02 * rng.standard_normal(int(seconds / waves.rr)))
    times = np.cumsum(steps) - 0.6 * waves.rr
    rest = train_of(getattr(waves, wave), fs, times[times < seconds], seconds)
    escapes = np.arange(escape_s - 0.5, seconds - 1, escape_s) if escape_s else np.empty(0)
    rest += train_of(waves.qrst, fs, escapes, seconds) + noise * rng.standard_normal(len(rest))
    change = len(beating) / fs
    return np.r_[beating, beating[-1] + rest], change, change + escapes
