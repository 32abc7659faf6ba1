"""Checks of one witness of time against another, which return what to tell the user."""

import numpy as np

from ecgmon.drivers.files.stream import Floats

_WORKING_FS = 125.0
_SPAN_S = 8.0
_MOST_SPANS = 12
_PERIODS_S = (0.1, 2.4)
_AGREEMENT = 0.15
_FASTEST_BPM = 310
_SLOWED = 4  # a small animal's complexes then look like a person's


def slopes(values: Floats, step: int, width: int) -> Floats:
    """The steepness of a signal that is averaged over `step` samples, smoothed over `width`."""
    means = np.nan_to_num(values[: len(values) // step * step]).reshape(-1, step).mean(axis=1)
    return np.convolve(np.abs(np.diff(means)), np.hanning(width + 2), "valid")


def pulse_of(values: Floats, fs: float) -> float | None:
    """The rough rate a minute at which an ECG's complexes recur, where they plainly do."""
    if len(values) < 0.6 * _SPAN_S * fs:
        return None
    step = max(1, int(fs / _WORKING_FS))
    rate = fs / step
    steep = slopes(values[: int(_MOST_SPANS * _SPAN_S * fs)], step, round(0.08 * rate))
    spans = np.array_split(steep, max(1, round(len(steep) / (_SPAN_S * rate))))
    periods = np.array([_period(span, rate) for span in spans])
    if np.isfinite(periods).mean() < 0.6:
        return None
    usual = float(np.nanmedian(periods))
    return 60 / usual if np.mean(np.abs(periods / usual - 1) < _AGREEMENT) >= 0.6 else None


def _period(steep: Floats, rate: float) -> float:
    if not np.quantile(steep, 0.95) > 2.5 * np.quantile(steep, 0.25):  # noise or hum
        return np.nan
    steep = np.minimum(steep, np.quantile(steep, 0.98))
    sums = np.fft.irfft(np.abs(np.fft.rfft(steep - steep.mean(), 2 * len(steep))) ** 2)
    shortest, longest = (round(seconds * rate) for seconds in _PERIODS_S)
    alike = sums[shortest - 1 : longest] / (sums[0] + 1e-300)
    peaks = np.flatnonzero((alike[1:-1] >= alike[:-2]) & (alike[1:-1] > alike[2:])) + 1
    strong = peaks[alike[peaks] >= max(0.35, 0.6 * alike[peaks].max(initial=0))]
    if not len(strong):
        return np.nan
    # A pattern of ectopic beats recurs more plainly than the beats do, so they are counted too.
    period, high = float(strong[0] + shortest - 1), steep > (steep.max() + np.median(steep)) / 2
    complexes = np.count_nonzero(high[1:] & ~high[:-1])
    return period / rate if abs(complexes - len(steep) / period) <= 1 + 0.1 * complexes else np.nan


def against_heart_rate(ours: float | None, stated_bpm: Floats, what: str, flag: str) -> str | None:
    """Compare the rate that `what` give with the file's own heart rates over the same time."""
    stated = stated_bpm[(stated_bpm >= 20) & (stated_bpm <= 260)]
    if ours is None or len(stated) < 3:
        return None
    low, usual, high = np.quantile(stated, [0.2, 0.5, 0.8])
    if (1 - _AGREEMENT) * low <= ours <= (1 + _AGREEMENT) * high:
        return None
    return (
        f"{what} give about {ours:.0f} bpm, but the file's own heart rate is {usual:.0f}. "
        f"One of them is wrong: check {flag}."
    )


def rate_of(rr_ms: Floats) -> float | None:
    """The typical rate a minute of these intervals."""
    usable = rr_ms[rr_ms > 0]
    return 60_000 / float(np.median(usable)) if len(usable) >= 10 else None


def too_fast_for_a_person(values: Floats, fs: float) -> str | None:
    """An animal's ECG, or one with a rate that is far too high, would be read at half its pace."""
    pulse = _SLOWED * (pulse_of(values, fs / _SLOWED) or 0.0)
    if pulse < _FASTEST_BPM:
        return None
    return (
        f"Its complexes recur about {pulse:.0f} times a minute at {fs:g} Hz. If that rate is "
        "right (--fs), this is no adult's ECG, and beats will be missed."
    )
