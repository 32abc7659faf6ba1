"""What other electrodes, movement and cheap recorders do to a clip."""

import numpy as np
from scipy.signal import lfilter

from scripts.labels.clip import ANY, FS, Clip, log_uniform, wander


def _mixture(rng: np.random.Generator, leads: int) -> np.ndarray:
    """One or two leads: those recorded, or others between them."""
    if leads == 1:
        return np.ones((1, 1))
    choice = rng.random()
    if choice < 0.3:
        return np.eye(2)
    if choice < 0.6:
        return np.eye(2)[[int(choice > 0.52)]]
    angles = rng.uniform(0, np.pi) + np.array([0, rng.uniform(0.7, 2.4)])
    return np.c_[np.cos(angles), np.sin(angles)][: 1 + (choice > 0.82)]


def _move_electrodes(rng: np.random.Generator, clip: Clip, before: np.ndarray) -> np.ndarray:
    """The signal through a change of posture, or through a gap in which a strap is put on again."""
    count, at = clip.signal.shape[1], int(rng.uniform(0.15, 0.8) * clip.signal.shape[1])
    again = rng.random() < 0.4
    after = before + rng.uniform(0.2, 1.2 if again else 0.7) * rng.standard_normal(before.shape)
    after *= log_uniform(rng, 0.5, 2) * (rng.choice([1, -1]) if again else 1)
    share = np.clip((np.arange(count) - at) / (FS * log_uniform(rng, 0.3, 5)), 0, 1)
    signal = (1 - share) * (before @ clip.signal) + share * (after @ clip.signal)
    if again:
        signal[:, at : at + int(rng.uniform(5.5, 9) * FS)] = np.nan
    return signal


def _noise(rng: np.random.Generator, noises: list[np.ndarray], count: int) -> np.ndarray:
    """Noise whose change over 31 ms is of about unit size."""
    choice = rng.random()
    if choice < 0.7:
        source, pace = noises[rng.integers(len(noises))], log_uniform(rng, 0.7, 1.4)
        piece = source[rng.integers(len(source) - 2 * count) :][: 2 * count][:: rng.choice([1, -1])]
        return rng.choice([1, -1]) * np.interp(np.arange(count) * pace, np.arange(2 * count), piece)
    if choice < 0.82:  # strides
        phase = (
            np.cumsum(rng.uniform(1.5, 3.2) * (1 + 0.03 * wander(rng, count, FS))) * 2 * np.pi / FS
        )
        decay = rng.uniform(0.2, 0.7)
        noise = sum(decay**k * np.sin((k + 1) * phase + rng.uniform(0, 6.3)) for k in range(4))
    elif choice < 0.92:  # an electrode that is tapped or tugged
        jolts = rng.standard_normal(count) * (rng.random(count) < log_uniform(rng, 0.003, 0.03))
        bump = np.convolve(np.hanning(rng.integers(4, 16)), rng.uniform(0.5, 0.95) ** np.arange(40))
        noise = np.convolve(jolts, bump)[:count]
    else:
        noise = lfilter([1], [1, -rng.uniform(0, 0.9)], rng.standard_normal(count))
    return noise / (np.std(noise[4:] - noise[:-4]) + 1e-9)


def _add_noise(rng: np.random.Generator, signal: np.ndarray, noises: list[np.ndarray]) -> None:
    seconds = signal[:, : signal.shape[1] // 256 * 256].reshape(len(signal), -1, 256)
    heights = np.nanmedian(np.ptp(seconds, axis=2), axis=1)
    for _ in range(rng.integers(1, 4)):
        count = min(int(log_uniform(rng, 2, 90) * FS), signal.shape[1])
        first, size = rng.integers(signal.shape[1] - count + 1), log_uniform(rng, 0.03, 0.4)
        fade = np.clip(np.minimum(np.arange(count), np.arange(count)[::-1]) / 30, 0, 1)
        for lead, height in zip(signal, heights, strict=True):
            if len(signal) == 1 or rng.random() < 0.7:
                noise = _noise(rng, noises, count)
                gain = size * height * log_uniform(rng, 0.6, 1.5)
                lead[first : first + count] += gain * fade * (noise - noise.mean())


def disturb(rng: np.random.Generator, clip: Clip, noises: list[np.ndarray], noisy: float) -> None:
    """Change the clip's signal. `noisy` is the chance of added noise."""
    if rng.random() < 0.3:  # the high-pass filter of a strap or a bedside monitor
        pole = np.exp(-2 * np.pi * log_uniform(rng, 0.3, 2.5) / FS)
        clip.signal = lfilter([1, -1], [1, -pole], clip.signal - clip.signal[:, :1])
    mixture = _mixture(rng, len(clip.signal))
    moved = rng.random() < 0.15 and clip.seconds > 60 and clip.usual == ANY
    signal = _move_electrodes(rng, clip, mixture) if moved else mixture @ clip.signal
    if rng.random() < noisy:
        _add_noise(rng, signal, noises)
    if len(signal) > 1 and rng.random() < 0.05:
        start, end = np.sort(rng.integers(-signal.shape[1] // 4, signal.shape[1], 2).clip(0))
        signal[1, start:end] = rng.choice([np.nan, 0.0])
    clip.signal = signal
