"""Made-up rhythms, so that the networks meet more kinds than the databases hold."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from ecgmon.algorithms.kernel import Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def drift(rng: Generator, n: int, persistence: float) -> Floats:
    """First-order autoregressive noise of unit variance."""
    noise = rng.normal(0, (1 - persistence**2) ** 0.5, n + 50)
    return lfilter([1], [1, -persistence], noise)[50:]


def made_up_sinus(rng: Generator, n: int) -> Floats:
    """Sinus rhythm from a sprint to the deep, uneven breathing arrhythmia of a resting athlete."""
    mean = log_uniform(rng, 310, 1600) if rng.random() < 0.5 else rng.uniform(650, 1350)
    vagal = np.clip((mean - 350) / 450, 0.05, 1.1)
    breath_ms = max(log_uniform(rng, 2800, 11000), 2.8 * mean)
    pace = mean / breath_ms * np.exp(rng.uniform(0, 0.3) * drift(rng, n, 0.8))
    phase = 2 * np.pi * (np.cumsum(pace) + rng.random())
    breathing = np.sin(phase) + rng.uniform(0, 0.35) * np.sin(2 * phase + rng.uniform(0, 6.3))
    depth = rng.uniform(0, 0.2) * np.exp(rng.uniform(0, 0.35) * drift(rng, n, 0.85))
    slow = rng.uniform(0, 0.08) * drift(rng, n, rng.uniform(0.75, 0.97))
    white = log_uniform(rng, 0.003, 0.055) * rng.normal(size=n)
    if rng.random() < 0.2:
        depth = depth * 0.1
    return mean * np.exp(vagal * (depth * breathing + slow + white))


def made_up_youth(rng: Generator, n: int) -> Floats:
    """A young heart at rest: each quick, uneven breath ends in a vagal burst that slows it."""
    base = rng.uniform(560, 1000)
    breath_s = log_uniform(rng, 2.4, 6) * base / 1000
    count = int(2 * n * base / 1000 / breath_s) + 3
    breaths = np.cumsum(breath_s * np.exp(rng.uniform(0.12, 0.35) * drift(rng, count, 0.2)))
    depths = log_uniform(rng, 0.08, 0.28) * np.exp(rng.uniform(0.15, 0.55) * drift(rng, count, 0.5))
    place = np.interp(np.arange(n) * base / 1000, breaths - breaths[0], np.arange(count))
    crest = rng.uniform(0.2, 0.55)
    burst = np.sin(np.interp(place % 1, [0, crest, 1], [0, 0.5, 1]) * np.pi) ** rng.uniform(1.5, 4)
    slow = rng.uniform(0, 0.045) * drift(rng, n, rng.uniform(0.5, 0.95))
    white = rng.uniform(0.01, 0.04) * rng.normal(size=n)
    return base * (1 + np.minimum(depths[place.astype(int)], 0.7) * burst + slow + white)


def made_up_atrial_ectopy(rng: Generator, n: int) -> Floats:
    """Premature beats from many foci, alone, in runs and blocked, with few sinus cycles between."""
    wobble = rng.uniform(0.008, 0.05) * drift(rng, n, rng.uniform(0, 0.7))
    sinus = log_uniform(rng, 520, 1250) * np.exp(
        rng.uniform(0, 0.05) * drift(rng, n, 0.97) + wobble
    )
    earliest = rng.uniform(0.45, 0.75)
    coupling = rng.uniform(earliest, rng.uniform(earliest + 0.12, 0.95), n)
    # The sinus node is reset, and the earlier the beat, the longer it takes to come back.
    delay = rng.uniform(0, 0.15) + rng.uniform(0, 0.5) * (0.9 - coupling)
    recovery = 1 + delay + rng.uniform(0.01, 0.07) * rng.normal(size=n)
    chance = rng.uniform(0.25, 0.9) + rng.uniform(0, 0.2) * drift(rng, n, 0.9)
    again, blocked = rng.choice([0.05, 0.2, 0.35, 0.55]), rng.choice([0, 0, 0, 0.15])
    draws, rr, was_early = rng.random((n, 2)), sinus.copy(), False
    for i in range(1, n):
        early = draws[i, 0] < (again if was_early else chance[i])
        if early and draws[i, 1] < blocked:
            rr[i] *= coupling[i] + recovery[i]
            early = False
        elif early or was_early:
            rr[i] *= coupling[i] if early else recovery[i - 1]
        was_early = early
    return np.maximum(rr, 280)


def made_up_af(rng: Generator, n: int) -> Floats:
    """Nearly independent intervals, with a symmetric, flat or skewed distribution."""
    spread = rng.uniform(0.11, 0.3)
    mean = log_uniform(rng, 340, 1450)
    kind = rng.integers(4)
    if kind == 0:
        return mean * np.exp(spread * drift(rng, n, rng.uniform(0, 0.25)))
    if kind == 1:
        return mean * (1 + spread * rng.uniform(-1.73, 1.73, n))
    if kind == 2:
        return np.maximum(mean * (1 + spread * rng.normal(size=n)), 270)
    order = rng.uniform(1.5, 6)
    return mean * (1 + spread * (rng.gamma(order, 1, n) - order) / order**0.5)


def made_up_block(rng: Generator, n: int) -> Floats:
    """Regular atria of which only some beats get through: flutter, or second-degree block."""
    if rng.random() < 0.6:
        cycle = rng.uniform(195, 290) * np.exp(0.005 * drift(rng, n, 0.95))
        ratios = rng.choice([2, 3, 4, 5, 6], n, p=rng.dirichlet([1.5, 0.8, 1.5, 0.15, 0.15]))
        # The AV node conducts faster after a longer rest.
        delay = rng.uniform(0, 140) / (ratios - 1) + rng.uniform(2, 9) * rng.normal(size=n)
        return ratios * cycle + np.diff(delay, prepend=delay[0])
    cycle = rng.uniform(480, 1050) * np.exp(rng.uniform(0.005, 0.04) * drift(rng, n, 0.9))
    groups = rng.integers(2, 6) + rng.poisson(rng.uniform(0, 2), n)
    place = np.concatenate([np.arange(size) for size in groups])[:n]
    delay = rng.uniform(0, 220) * (1 - 0.55**place)  # Wenckebach's lengthening PR
    return np.where(place == 0, 2, 1) * cycle + np.diff(delay, prepend=0)


def from_dry_strap(rng: Generator, n: int) -> Floats:
    """A steady, fast heart as a strap reports it when, in bursts, it takes footfalls for beats."""
    mean = rng.uniform(340, 680)
    beats = np.cumsum(mean * np.exp(0.04 * drift(rng, n, 0.99) + 0.006 * rng.normal(size=n)))
    exposed = drift(rng, n, rng.uniform(0.6, 0.92)) > rng.uniform(-1.2, 0.1)
    stride = rng.uniform(305, 400) if rng.random() < 0.75 else rng.uniform(400, 620)
    steps = np.arange(0, beats[-1], stride)
    felt = exposed[np.searchsorted(beats, steps)] & (rng.random(len(steps)) < rng.uniform(0.15, 1))
    steps += log_uniform(rng, 5, 70) * rng.normal(size=len(steps))
    beats += exposed * rng.choice([0, log_uniform(rng, 10, 70)]) * rng.normal(size=n)
    seen = ~exposed | (rng.random(n) > rng.uniform(0, 0.5))
    refractory = rng.uniform(240, max(260, 0.7 * mean))
    reported = [0.0]
    for time in np.sort(np.append(beats[seen], steps[felt])):
        if time - reported[-1] > refractory:
            reported.append(time)
    return np.diff(reported)[:n]


def from_loose_strap(rng: Generator, n: int) -> Floats:
    """An exercising heart as a strap reports it when it mistimes beats, and at times loses them.

    While the contact is at its worst, what is reported has nothing to do with the heart.
    """
    size = 2 * n
    pace = rng.uniform(0.02, 0.2) * drift(rng, size, 0.99)
    rr = rng.uniform(380, 800) * np.exp(lfilter([0.2], [1, -0.8], pace))
    looseness = drift(rng, size, rng.uniform(0.9, 0.985))
    error = np.minimum(log_uniform(rng, 15, 70) * np.exp(rng.uniform(0.2, 0.9) * looseness), rr / 4)
    errs = rng.random(size) < rng.uniform(0.4, 1.3)
    beats = np.cumsum(rr) + errs * error * drift(rng, size, rng.uniform(-0.3, 0.7))
    adrift = looseness > rng.uniform(0, 2)
    beats += adrift * rng.uniform(0.1, 0.35) * rr * drift(rng, size, rng.uniform(0.3, 0.9))
    lost = rng.random(size) < np.where(adrift, rng.uniform(0.05, 0.3), rng.uniform(0, 0.06))
    for start in np.flatnonzero(rng.random(size) < np.where(adrift, rng.uniform(0.03, 0.1), 0.004)):
        lost[start : start + rng.integers(2, 8)] = True
    false = beats[rng.random(size) < adrift * rng.uniform(0, 0.2)]
    reported = np.sort(np.append(beats[~lost], false + rng.uniform(250, 500, len(false))))
    return np.diff(reported[np.diff(reported, prepend=-1e3) > 250])[:n]
