"""Noise of electrodes, muscles and movement. Its steps over 11 ms are of about unit size."""

import numpy as np
from scipy.signal import lfilter

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import COUNT, FS, SECONDS, either_sign, log_uniform, wander, white
from scripts.beats.hearts import draw

_TIMES = np.arange(COUNT) / FS


def _unit(noise: Floats) -> Floats:
    return noise / np.diff(noise[::4]).std()


def smoothed(signal: Floats, hz: float) -> Floats:
    """Through a low-pass of the first order."""
    kept = np.exp(-2 * np.pi * hz / FS)
    return lfilter([1 - kept], [1, -kept], signal)


def recorded_noise(rng: np.random.Generator, noises: list[Floats]) -> Floats:
    """Both channels of a recording, at another pace and perhaps backwards."""
    noise = noises[rng.choice(3, p=[0.62, 0.26, 0.12])]
    pace = log_uniform(rng, 0.75, 1.3 if rng.random() < 0.7 else 2.8)
    places = _TIMES * (FS * pace) + rng.integers(noise.shape[1] - 3 * COUNT)
    places = places[::-1] if rng.random() < 0.3 else places
    whole = places.astype(int)
    piece = noise.take(whole, axis=1)
    piece += (places - whole) * (noise.take(whole + 1, axis=1) - piece)
    piece -= piece.mean(axis=1, keepdims=True)
    return piece[:: int(either_sign(rng))] * (either_sign(rng) / np.sqrt(pace))


def _coloured_noise(rng: np.random.Generator) -> Floats:
    """Steady, or in the bursts of a working muscle."""
    noise, hz = white(rng), log_uniform(rng, 1, 80)
    for _ in range(rng.integers(3)):
        noise = smoothed(noise, hz)
    noise = _unit(noise)
    if rng.random() < 0.6:
        noise = (noise - smoothed(noise, 2)) * np.exp(0.7 * wander(rng, log_uniform(rng, 0.5, 8)))
    return noise


def _strides(rng: np.random.Generator) -> Floats:
    """The jolts of walking or running."""
    hz = rng.uniform(1.5, 3.2) * (1 + 0.03 * wander(rng, 1))
    phase, decay = (2 * np.pi * np.cumsum(hz) / FS).astype(np.float32), rng.uniform(0.1, 0.65)
    noise = sum(decay**k * np.sin((k + 1) * phase + rng.uniform(0, 6.3)) for k in range(5))
    return 0.6 * _unit(noise * np.exp(0.25 * wander(rng, 2)))


def _electrode_pops(rng: np.random.Generator) -> Floats:
    """Bumps and steps, mostly as broad as ectopic beats, often in time with a movement."""
    period, jitter = log_uniform(rng, 0.4, 1.6), rng.uniform(0.03, 0.4)
    quick = 1.0 if rng.random() < 0.75 else 0.3
    jitter = jitter if quick == 1 else 0.8  # sharp and regular would be a heart
    cycles = np.cumsum(period * np.exp(jitter * rng.standard_normal(int(SECONDS / period) + 9)))
    waves, one_sided = [], rng.random() < 0.7 * quick
    for _ in range(rng.integers(1, 6)):
        delay, size = rng.uniform(-period, 0), log_uniform(rng, 0.25, 1)
        rise, fall = quick * log_uniform(rng, 0.012, 0.06), log_uniform(rng, 0.015 * quick, 0.15)
        size *= 1 if one_sided else either_sign(rng)
        spread = rng.standard_normal((len(cycles), 4)) * [0.2 * jitter + 0.02, 0.5, 0.3, 0.35]
        each = np.exp(spread) * [0, size, rise, fall]
        each[:, 0] = cycles + delay + spread[:, 0]
        waves.append(each)
    noise = draw(np.vstack(waves)) + rng.uniform(0, 0.3) * wander(rng, rng.uniform(1, 5))
    noise += rng.uniform(0, 0.06) * wander(rng, rng.uniform(10, 40))
    return 1.5 * either_sign(rng) * quick**0.5 * _unit(noise)


def any_noise(rng: np.random.Generator, noises: list[Floats], *, beating: bool) -> Floats:
    """Two leads of it. Unless the heart is `beating`, it is seldom rhythmic, as beats are."""
    chance = rng.random()
    if beating and chance < 0.08:
        make = _strides
    elif chance < (0.33 if beating else 0.04):
        make = _electrode_pops
    elif chance > 0.82:
        make = _coloured_noise
    else:
        return recorded_noise(rng, noises)
    one = make(rng)
    # Leads share electrodes, and so some of their noise.
    shared = rng.choice([0, rng.random(), 1], p=[0.5, 0.35, 0.15])
    return np.array([one, one if shared == 1 else shared * one + (1 - shared) * make(rng)])


def bare_hum(rng: np.random.Generator) -> Floats:
    """What a lead picks up off the body."""
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.1)) * _TIMES
    hum = np.sin(phase + rng.uniform(0, 6.3)) + rng.choice([0, 0.2]) * np.sin(3 * phase)
    return hum * (1 + rng.choice([0, 0.2]) * wander(rng, 1))
