"""What electrodes, movement and cheap recorders do to a clip."""

import numpy as np
from scipy.signal import butter, lfilter, resample_poly

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import FS, SECONDS, Clip, log_uniform, random_span, samples_of, wander
from scripts.beats.hearts import draw

_COUNT = int(SECONDS * FS)


def _recorded_noise(rng: np.random.Generator, noises: list[Floats]) -> Floats:
    noise, pace = noises[rng.integers(len(noises))], log_uniform(rng, 0.7, 1.5)
    first = rng.integers(len(noise) - 2 * _COUNT)
    piece = noise[first : first + 2 * _COUNT][:: rng.choice([1, -1])]
    return np.interp(np.arange(_COUNT) * pace, np.arange(len(piece)), piece) * rng.choice([1, -1])


def _coloured_noise(rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal(_COUNT)
    if rng.random() < 0.6:
        noise = lfilter(*butter(1 + rng.integers(2), log_uniform(rng, 1, 60), fs=FS), noise)
    return noise / np.diff(noise[::4]).std()


def _strides(rng: np.random.Generator) -> Floats:
    """The jolts of walking or running."""
    hz = rng.uniform(1.5, 3.2) * (1 + 0.03 * wander(rng, _COUNT, 1))
    phase, decay = 2 * np.pi * np.cumsum(hz) / FS, rng.uniform(0.1, 0.65)
    noise = sum(decay**k * np.sin((k + 1) * phase + rng.uniform(0, 6.3)) for k in range(5))
    noise = noise * np.exp(0.25 * wander(rng, _COUNT, 2))
    return 0.6 * noise / np.diff(noise[::4]).std()


def _electrode_pops(rng: np.random.Generator) -> Floats:
    """Bumps and steps as broad as ectopic beats, often in time with a movement."""
    period, jitter = log_uniform(rng, 0.4, 1.6), rng.uniform(0.03, 0.4)
    cycles = np.cumsum(period * np.exp(jitter * rng.standard_normal(int(SECONDS / period) + 9)))
    waves, one_sided = [], rng.random() < 0.7
    for _ in range(rng.integers(1, 6)):
        delay, size = rng.uniform(-period, 0), log_uniform(rng, 0.25, 1)
        rise, fall = log_uniform(rng, 0.012, 0.06), log_uniform(rng, 0.015, 0.15)
        size *= 1 if one_sided else rng.choice([1, -1])
        spread = rng.standard_normal((len(cycles), 4)) * [0.2 * jitter + 0.02, 0.5, 0.3, 0.35]
        each = np.exp(spread) * [0, size, rise, fall]
        each[:, 0] = cycles + delay + spread[:, 0]
        waves += each.tolist()
    noise = draw(waves) + rng.uniform(0, 0.3) * wander(rng, _COUNT, rng.uniform(1, 5))
    noise += rng.uniform(0, 0.06) * wander(rng, _COUNT, rng.uniform(10, 40))
    return rng.choice([1.5, -1.5]) * noise / np.diff(noise[::4]).std()


def any_noise(rng: np.random.Generator, noises: list[Floats], *, beating: bool) -> Floats:
    """Noise whose steps over 11 ms are of about unit size.

    Where the heart is not `beating`, rhythmic noise is rare: it could be an escape rhythm.
    """
    if beating and rng.random() < 0.12:
        return _strides(rng)
    if rng.random() < (0.35 if beating else 0.04):
        return _electrode_pops(rng)
    return _recorded_noise(rng, noises) if rng.random() < 0.75 else _coloured_noise(rng)


def add_noise(rng: np.random.Generator, clip: Clip, noises: list[Floats]) -> None:
    if rng.random() < 0.6:
        clip.signal += log_uniform(rng, 0.001, 0.08) * rng.standard_normal(_COUNT)
    if rng.random() < 0.4:
        clip.signal += log_uniform(rng, 0.03, 1.0) * wander(rng, _COUNT, rng.uniform(0.3, 1.5))
    for _ in range(rng.choice([0, 1, 2], p=[0.45, 0.4, 0.15])):
        noise = any_noise(rng, noises, beating=len(clip.beats) > 0 and not clip.stopped)
        noise *= log_uniform(rng, 0.01, 0.06 if clip.ventricular else 0.22)
        if rng.random() < 0.6:
            burst = np.zeros(_COUNT)
            burst[samples_of(random_span(rng, 0.5, 50))] = rng.choice(
                [1, 1.5, 5], p=[0.6, 0.3, 0.1]
            )
            noise = (noise - noise.mean()) * lfilter([0.03], [1, -0.97], burst)
        clip.signal += noise
        clip.importance = 1.0


def bare_hum(rng: np.random.Generator) -> Floats:
    """What a lead picks up off the body."""
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.1)) * np.arange(_COUNT) / FS
    hum = np.sin(phase + rng.uniform(0, 6.3)) + rng.choice([0, 0.2]) * np.sin(3 * phase)
    return hum * (1 + rng.choice([0, 0.2]) * wander(rng, _COUNT, 1))


def _add_jolts(rng: np.random.Generator, clip: Clip) -> None:
    """Spikes, and steps that die away as after an electrode has been touched."""
    for time in rng.uniform(-15, SECONDS - 1, rng.integers(1, 8)):
        first = int((time if time > 0 else rng.choice([0, rng.random()])) * FS)
        size = log_uniform(rng, 0.5, 50) * rng.choice([1, -1])
        if rng.random() < 0.4:
            clip.signal[first : first + int(log_uniform(rng, 1, 40))] += size
        else:
            fade = np.exp(-np.arange(_COUNT - first) / (FS * log_uniform(rng, 0.01, 1.5)))
            clip.signal[first:] += size * fade


def _lose_signal(rng: np.random.Generator, clip: Clip) -> None:
    span = random_span(rng, 0.3, 20)
    part = samples_of(span)
    clip.signal[part] = rng.choice([np.nan, clip.signal[part.start], rng.uniform(-4, 4)])
    cut = [edge for edge in span if np.any(np.abs(clip.beats - edge) < 0.1)]
    clip.drop_beats(*span)
    clip.unscored += [(edge - 0.05, edge + 0.05) for edge in cut]
    clip.unsure.append(span)


def _change_gain(rng: np.random.Generator, clip: Clip) -> None:
    first = int(rng.uniform(5, SECONDS - 10) * FS)
    level = clip.signal[first] if rng.random() < 0.7 else 0.0
    gain = log_uniform(rng, 2, rng.choice([8, 8, 50])) ** rng.choice([1, -1, -1]) * rng.choice(
        [1, 1, 1, -1]
    )
    clip.signal[first:] = level + gain * (clip.signal[first:] - level)


def _change_rate(rng: np.random.Generator, clip: Clip) -> None:
    factor = rng.choice([1, 2, 3, 4, 6], p=[0.62, 0.12, 0.17, 0.03, 0.06])
    if factor > 1:
        unfiltered = rng.random() < 0.5  # as a hobby board samples
        signal = clip.signal
        clip.signal = signal[::factor].copy() if unfiltered else resample_poly(signal, 1, factor)
        clip.fs /= factor


def _add_pacing_spikes(rng: np.random.Generator, clip: Clip) -> None:
    size, length = log_uniform(rng, 0.3, 8) * rng.choice([1, -1]), rng.uniform(0.001, 0.0055)
    rebound = rng.choice([0, 0, rng.uniform(0, 0.6)])
    spike = np.r_[np.ones(max(1, round(length * clip.fs))), -rebound * 0.5 ** np.arange(4)]
    train = np.zeros(len(clip.signal))
    places = clip.spikes[(clip.spikes > 0) & (clip.spikes < SECONDS - 0.1)] * clip.fs
    late = places % 1 * rng.integers(2)  # a recorder's filter shares a spike between samples
    train[places.astype(int)], train[places.astype(int) + 1] = size * (1 - late), size * late
    clip.signal += np.convolve(train, spike)[: len(train)]


def _stretch(rng: np.random.Generator, clip: Clip) -> None:
    """Make the heart faster and narrower, or slower and broader, by misstating the rate."""
    scale = log_uniform(rng, 0.78, 1.15)
    clip.fs /= scale
    clip.beats = clip.beats * scale
    for spans in (clip.unscored, clip.ventricular, clip.stopped, clip.unsure):
        spans[:] = [(start * scale, stop * scale) for start, stop in spans]


def pass_through_recorder(rng: np.random.Generator, clip: Clip) -> None:
    if rng.random() < 0.25:
        edge = log_uniform(rng, 0.3, 5)
        clip.signal = lfilter(*butter(1, edge, "high", fs=FS), clip.signal - clip.signal[0])
    if rng.random() < 0.15:
        clip.signal = lfilter(*butter(2, rng.uniform(22, 45), fs=FS), clip.signal)
    if rng.random() < 0.1:
        hum = np.sin(2 * np.pi * rng.uniform(49, 62) * np.arange(_COUNT) / FS)
        clip.signal += log_uniform(rng, 0.01, 1.5) * hum
    if rng.random() < 0.04:
        clip.signal = np.clip(clip.signal, *np.percentile(clip.signal, [2, 98]))
    for fault, chance in ((_add_jolts, 0.15), (_change_gain, 0.1), (_lose_signal, 0.06)):
        if rng.random() < chance:
            fault(rng, clip)
    _change_rate(rng, clip)
    if len(clip.spikes) and clip.fs > 100:
        _add_pacing_spikes(rng, clip)
    if rng.random() < 0.6:
        _stretch(rng, clip)
