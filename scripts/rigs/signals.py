"""Signals with known answers, scaled to look like intervals."""

import numpy as np


def as_intervals(x):
    """A mean of 800 ms and an SD of 50, on the grid of 1/128 ms."""
    return np.rint(128 * (800 + 50 * (x - x.mean()) / x.std())) / 128


def noise(n, beta=0.0, seed=0):
    """Gaussian noise whose power falls as 1/f^beta."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(n))
    spectrum[1:] /= np.arange(1, len(spectrum)) ** (beta / 2)
    return as_intervals(np.fft.irfft(spectrum, n))


def walk(n, seed=0):
    return as_intervals(np.random.default_rng(seed).standard_normal(n).cumsum())


def sinus(n, seed=0):
    """1/f noise with a breathing rhythm and a slower wave of blood pressure."""
    beat = np.arange(n)
    return as_intervals(noise(n, 1.2, seed) + 25 * np.sin(1.3 * beat) + 20 * np.sin(0.5 * beat))


def with_breaks(rr, places=(0, 57, 58, 61, 170, -1)):
    rr = rr.copy()
    rr[list(places)] = np.nan
    return rr


def logistic(n, start=0.123):
    x = [start]
    for _ in range(n + 99):
        x.append(4 * x[-1] * (1 - x[-1]))
    return as_intervals(np.array(x[100:]))


def henon(n, start=0.1):
    x = [start, 0.1]
    for _ in range(n + 98):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return as_intervals(np.array(x[100:]))


def lorenz(n, step=0.1):
    """The x coordinate, every `step` units of time."""
    x, y, z, dt, samples = 1.0, 1.0, 20.0, 0.005, []
    for _ in range(n + 100):
        for _ in range(round(step / dt)):
            u = x + dt / 2 * 10 * (y - x)
            v = y + dt / 2 * (x * (28 - z) - y)
            w = z + dt / 2 * (x * y - 8 / 3 * z)
            x, y, z = (
                x + dt * 10 * (v - u),
                y + dt * (u * (28 - w) - v),
                z + dt * (u * v - 8 / 3 * w),
            )
        samples.append(x)
    return as_intervals(np.array(samples[100:]))


def cascade(levels, a):
    """The binomial multifractal of 2^levels values."""
    ones = np.bitwise_count(np.arange(2**levels)).astype(float)
    return a**ones * (1 - a) ** (levels - ones)


def awkward_series(n=300):
    """By name: plain intervals, the same with breaks, and on a clock of 128 Hz that makes ties."""
    rr = sinus(n)
    return {"plain": rr, "breaks": with_breaks(rr), "ties": np.rint(rr * 0.128) / 0.128}


def turbulent(beats):
    """Intervals and labels of so many V beats, each with an onset of −3 % and a slope of 9 ms."""
    answer = [776, 776, 780, 789, 798, 807, 816, 818, 816, 812, 808, 804]
    cycle = [800] * 20 + [560, 1040] + answer + [800] * 10
    return np.array(cycle * beats, float), ("N" * 20 + "V" + "N" * 23) * beats


def breathing(seconds, *waves):
    """Intervals that follow sine waves, each given as amplitude in ms and frequency in Hz."""
    t, rr = 0.0, []
    while t < seconds:
        rr.append(600 + sum(size * np.sin(2 * np.pi * hz * t) for size, hz in waves))
        t += rr[-1] / 1000
    return np.array(rr)
