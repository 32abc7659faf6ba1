"""What electrodes, movement and cheap recorders do to a clip."""

import numpy as np
from scipy.signal import resample_poly

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import (
    COUNT,
    FS,
    SECONDS,
    Clip,
    either_sign,
    log_uniform,
    random_span,
    repeated,
    samples_of,
    wander,
    white,
)
from scripts.beats.noises import any_noise, bare_hum, smoothed

# How long a clip is made to last. The shortest are hearts as fast and narrow as an infant's.
_STRETCHES = (1.0, 1.15, 1.08, 0.92, 0.85, 0.78, 0.7, 0.6, 0.5, 0.42, 0.3)
_STRETCH_CHANCES = (0.4, 0.09, 0.1, 0.1, 0.09, 0.07, 0.04, 0.03, 0.05, 0.02, 0.01)


def _bursts(rng: np.random.Generator) -> Floats:
    """A gain over time: one long stretch of noise, or many short ones."""
    gain = np.zeros(COUNT)
    if rng.random() < 0.5:
        gain[samples_of(random_span(rng, 0.5, 50))] = rng.choice([1, 1.5, 5], p=[0.6, 0.3, 0.1])
    else:
        for start in rng.uniform(-1, SECONDS, rng.integers(3, 12)):
            span = (max(start, 0.0), max(start + log_uniform(rng, 0.4, 6), 0.0))
            gain[samples_of(span)] = log_uniform(rng, 0.8, 2.5)
    return smoothed(gain + 1e-9, 1.7)


def add_noise(rng: np.random.Generator, clip: Clip, noises: list[Floats]) -> None:
    for lead in clip.signal:
        if rng.random() < 0.6:
            lead += log_uniform(rng, 0.001, 0.08) * white(rng)
        if rng.random() < 0.4:
            lead += log_uniform(rng, 0.03, 1.0) * wander(rng, rng.uniform(0.3, 1.5))
    for _ in range(rng.choice([0, 1, 2], p=[0.38, 0.47, 0.15])):
        noise = any_noise(rng, noises, beating=len(clip.beats) > 0 and not clip.stopped)
        size = log_uniform(rng, *((0.01, 0.06) if clip.is_ventricular else (0.02, 0.36)))
        gain = _bursts(rng) if rng.random() < 0.55 else 1.0
        spared = rng.integers(2) if len(clip.signal) == 2 and rng.random() < 0.3 else -1
        for k, lead in enumerate(clip.signal):
            if k != spared:
                lead += size * log_uniform(rng, 0.7, 1.4) * gain * (noise[k] - noise[k].mean())
                clip.noisy_leads.add(k)


def _add_jolts(rng: np.random.Generator, signal: Floats) -> None:
    """Spikes, and steps that die away as after an electrode has been touched."""
    for time in rng.uniform(-15, SECONDS - 1, rng.integers(1, 8)):
        first = int((time if time > 0 else rng.choice([0, rng.random()])) * FS)
        sizes = log_uniform(rng, 0.5, 50) * rng.uniform(-1, 1, (len(signal), 1))
        if rng.random() < 0.4:
            signal[:, first : first + int(log_uniform(rng, 1, 40))] += sizes
        else:
            fade = FS * log_uniform(rng, 0.01, 1.5)
            part = signal[:, first : first + int(12 * fade)]
            part += sizes * np.exp(-np.arange(part.shape[1]) / fade)


def _lose_lead(rng: np.random.Generator, clip: Clip, k: int, noises: list[Floats]) -> None:
    """It is invalid, stuck, or left with noise alone."""
    span, lead = random_span(rng, 0.3, 60), clip.signal[k]
    part = samples_of(span)
    lead[part] = rng.choice([np.nan, lead[part.start], lead[part.start], rng.uniform(-4, 4)])
    if rng.random() < 0.5:
        noise = bare_hum(rng) if rng.random() < 0.2 else any_noise(rng, noises, beating=False)[0]
        lead[part] += log_uniform(rng, 0.003, 0.3) * noise[part]
    clip.lost[k].append(span)


def _change_gain(rng: np.random.Generator, lead: Floats) -> None:
    first = int(rng.uniform(5, SECONDS - 10) * FS)
    level = lead[first] if rng.random() < 0.7 else 0.0
    gain = log_uniform(rng, 2, rng.choice([6, 10, 25])) ** rng.choice([1, -1, -1])
    lead[first:] = level + gain * rng.choice([1, 1, 1, -1]) * (lead[first:] - level)


def _change_rate(rng: np.random.Generator, clip: Clip) -> None:
    factor = rng.choice([1, 2, 3, 4, 6], p=[0.62, 0.12, 0.17, 0.03, 0.06])
    if factor > 1:
        unfiltered = rng.random() < 0.5  # as a hobby board samples
        signal = clip.signal
        clip.signal = (
            signal[:, ::factor] if unfiltered else resample_poly(signal, 1, factor, axis=1)
        )
        clip.fs /= factor


def _pacing_spikes(rng: np.random.Generator, clip: Clip) -> Floats:
    """Bare, or widened and with a tail, as some recorders leave them."""
    spike = np.zeros(int(0.25 * FS))
    spike[: rng.integers(1, 3)] = 1
    spike[2:6] -= rng.choice([0, 0, rng.uniform(0, 0.6)]) * 0.5 ** np.arange(4)
    if rng.random() < (0.6 if clip.is_paced else 0.15):
        spike = smoothed(smoothed(spike, log_uniform(rng, 40, 150)), 120)
        spike /= spike.max()
    if rng.random() < 0.4:
        spike[2:] -= rng.uniform(-0.1, 0.2) * np.exp(
            -np.arange(len(spike) - 2) / rng.uniform(4, 20)
        )
    sizes = [[log_uniform(rng, 0.3, 6) * either_sign(rng)] for _ in clip.signal]
    gains = 1 + rng.choice([0, 0.4]) * rng.uniform(-1, 1, len(clip.spikes))
    return repeated(sizes * spike, clip.spikes, gains)


def _stretch(rng: np.random.Generator, clip: Clip) -> None:
    """Make the heart faster and narrower, or slower and broader, by misstating the rate."""
    scale = rng.choice(_STRETCHES, p=_STRETCH_CHANCES)
    shortest = np.percentile(np.diff(clip.beats), 10) if len(clip.beats) > 2 else 1.0
    if scale * shortest < 0.21 or (scale < 0.75 and len(clip.spikes)):
        return
    clip.fs /= scale
    clip.beats = clip.beats * scale
    for spans in (clip.unscored, clip.stopped, clip.fibrillation, *clip.lost):
        spans[:] = [(start * scale, stop * scale) for start, stop in spans]


def _filter(rng: np.random.Generator, signal: Floats) -> Floats:
    if rng.random() < 0.25:
        signal = signal - signal[:, :1]
        signal -= smoothed(signal, log_uniform(rng, 0.3, 5))
    if rng.random() < 0.15:
        hz = rng.uniform(30, 65)
        signal = smoothed(smoothed(signal, hz), hz)
    if rng.random() < 0.1:
        hum = np.sin(2 * np.pi * rng.uniform(49, 62) * np.arange(COUNT) / FS)
        signal += log_uniform(rng, 0.01, 1.5) * hum
    if rng.random() < 0.04:
        signal = np.clip(signal, *np.percentile(signal, [2, 98], axis=1, keepdims=True))
    return signal


def pass_through_recorder(rng: np.random.Generator, clip: Clip, noises: list[Floats]) -> None:
    has_spikes = len(clip.spikes) > 0
    spikes = _pacing_spikes(rng, clip) if has_spikes else 0.0
    clip.signal = (
        _filter(rng, clip.signal + spikes) if clip.is_paced else _filter(rng, clip.signal) + spikes
    )
    if rng.random() < 0.15:
        _add_jolts(rng, clip.signal)
    for k, lead in enumerate(clip.signal):
        if rng.random() < 0.1:
            _change_gain(rng, lead)
        if rng.random() < 0.08:
            _lose_lead(rng, clip, k, noises)
    if clip.is_paced or not has_spikes:  # at a low rate, a spike is known only by the beats before
        _change_rate(rng, clip)
    _stretch(rng, clip)
