"""Made-up rhythms and faults, so that the network meets more kinds than the databases hold."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import lfilter

from ecgmon.algorithms.kernel import Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _drift(rng: Generator, n: int, persistence: float) -> Floats:
    """First-order autoregressive noise of unit variance."""
    noise = rng.normal(0, (1 - persistence**2) ** 0.5, n + 50)
    return lfilter([1], [1, -persistence], noise)[50:]


def made_up_sinus(rng: Generator, n: int) -> Floats:
    """Sinus rhythm from a sprint to the deep, uneven breathing arrhythmia of a resting athlete."""
    mean = log_uniform(rng, 310, 1600) if rng.random() < 0.5 else rng.uniform(650, 1350)
    vagal = np.clip((mean - 350) / 450, 0.05, 1.1)
    breath_ms = max(log_uniform(rng, 2800, 11000), 2.8 * mean)
    pace = mean / breath_ms * np.exp(rng.uniform(0, 0.3) * _drift(rng, n, 0.8))
    phase = 2 * np.pi * (np.cumsum(pace) + rng.random())
    breathing = np.sin(phase) + rng.uniform(0, 0.35) * np.sin(2 * phase + rng.uniform(0, 6.3))
    depth = rng.uniform(0, 0.2) * np.exp(rng.uniform(0, 0.35) * _drift(rng, n, 0.85))
    slow = rng.uniform(0, 0.08) * _drift(rng, n, rng.uniform(0.75, 0.97))
    white = log_uniform(rng, 0.003, 0.055) * rng.normal(size=n)
    if rng.random() < 0.2:
        depth = depth * 0.1
    return mean * np.exp(vagal * (depth * breathing + slow + white))


def made_up_af(rng: Generator, n: int) -> Floats:
    """Nearly independent intervals, with a symmetric, flat or skewed distribution."""
    spread = rng.uniform(0.11, 0.3)
    mean = log_uniform(rng, 340, 1450)
    kind = rng.integers(4)
    if kind == 0:
        return mean * np.exp(spread * _drift(rng, n, rng.uniform(0, 0.25)))
    if kind == 1:
        return mean * (1 + spread * rng.uniform(-1.73, 1.73, n))
    if kind == 2:
        return np.maximum(mean * (1 + spread * rng.normal(size=n)), 270)
    order = rng.uniform(1.5, 6)
    return mean * (1 + spread * (rng.gamma(order, 1, n) - order) / order**0.5)


def made_up_block(rng: Generator, n: int) -> Floats:
    """Regular atria of which only some beats get through: flutter, or second-degree block."""
    if rng.random() < 0.6:
        cycle = rng.uniform(195, 290) * np.exp(0.005 * _drift(rng, n, 0.95))
        ratios = rng.choice([2, 3, 4, 5, 6], n, p=rng.dirichlet([1.5, 0.8, 1.5, 0.15, 0.15]))
        # The AV node conducts faster after a longer rest.
        delay = rng.uniform(0, 140) / (ratios - 1) + rng.uniform(2, 9) * rng.normal(size=n)
        return ratios * cycle + np.diff(delay, prepend=delay[0])
    cycle = rng.uniform(480, 1050) * np.exp(rng.uniform(0.005, 0.04) * _drift(rng, n, 0.9))
    groups = rng.integers(2, 6) + rng.poisson(rng.uniform(0, 2), n)
    place = np.concatenate([np.arange(size) for size in groups])[:n]
    delay = rng.uniform(0, 220) * (1 - 0.55**place)  # Wenckebach's lengthening PR
    return np.where(place == 0, 2, 1) * cycle + np.diff(delay, prepend=0)


def exaggerate(rng: Generator, rr: Floats) -> Floats:
    """Deepen a real sinus rhythm's swings, as in the young."""
    trend = gaussian_filter1d(median_filter(rr, 9), 6)
    swing = np.log(rr / trend)
    gain = min(rng.uniform(1.2, 3), max(1.0, 0.13 / (swing.std() + 1e-6)))
    return trend * np.exp(gain * swing)


def with_ectopy(rng: Generator, rr: Floats) -> Floats:
    """Add premature beats: scattered, or as bigeminy, trigeminy or quadrigeminy; some in runs."""
    n = len(rr)
    period = rng.choice([0, 0, 0, 1, 2, 3])
    chance = rng.uniform(0.75, 1.1) if period else rng.uniform(0.03, 0.45)
    foci = rng.uniform(0.5, 0.87, rng.choice([1, 1, 2, 3]))
    coupling = rng.choice(foci, n) * np.exp(log_uniform(rng, 0.008, 0.12) * rng.normal(size=n))
    early = np.maximum(np.minimum(coupling, 0.93) * median_filter(rr, 9), 260)
    # A ventricular beat leaves the sinus node running; an atrial beat resets it.
    compensated = rng.random(n) < rng.choice([0, 0.5, 1])
    reset = rng.uniform(1, 1.25) * (1 + 0.03 * rng.normal(size=n))
    runs = np.where(rng.random(n) < rng.choice([0, 0, 0.1, 0.3]), rng.geometric(0.6, n), 0)
    fires = rng.random(n) < chance
    out: list[float] = []
    normal = 0
    for i in range(n):
        normal += 1
        if normal < period or not fires[i]:
            out.append(rr[i])
            continue
        out += [early[(i + k) % n] for k in range(runs[i] + 1)]
        out.append(2 * rr[i] - early[i] if compensated[i] else rr[i] * reset[i])
        normal = 0
    return np.array(out[:n])


def vary_af(rng: Generator, rr: Floats) -> Floats:
    """AF that is steadier, or has ventricular beats in it, or a pacemaker that ends long waits."""
    n = len(rr)
    choice = rng.random()
    if choice < 0.4:
        trend = gaussian_filter1d(rr, 8)
        return trend * (rr / trend) ** rng.uniform(0.6, 0.9)
    if choice < 0.5:
        return np.minimum(rr, np.quantile(rr, rng.uniform(0.65, 0.95)))
    coupling = np.clip(rng.uniform(0.5, 0.8) * np.median(rr), 300, 650)
    early = coupling * np.exp(rng.uniform(0.02, 0.1) * rng.normal(size=n))
    fires = (rng.random(n) < rng.uniform(0.05, 0.35)) & (early < rr)
    fires &= ~np.roll(fires, 1)
    return np.where(fires, early, rr * np.where(np.roll(fires, 1), rng.uniform(1, 1.4), 1))


def with_faults(rng: Generator, rr: Floats, af: Floats, worst: float) -> tuple[Floats, Floats]:
    """Miss, add and misplace up to the share `worst` of the beats, evenly or in bursts."""
    times = np.cumsum(rr)
    n = len(rr)
    exposure = np.ones(n) if rng.random() < 0.5 else 2.0 * (_drift(rng, n, 0.95) > 0.4)
    missed, extra, moved = (
        rng.random(n) < exposure * share * log_uniform(rng, 0.02, worst)
        for share in rng.dirichlet([0.4, 0.4, 0.3])
    )
    placed = times + moved * rng.uniform(-0.25, 0.25, n) * np.minimum(rr, 600)
    added = (times - rng.uniform(0.25, 0.75, n) * rr)[extra]
    beats = np.sort(np.concatenate([[0], placed[~missed], added]))
    return np.diff(beats), af[np.minimum(np.searchsorted(times, beats[1:]), n - 1)]


def from_dry_strap(rng: Generator, n: int) -> Floats:
    """A steady, fast heart as a strap reports it when, in bursts, it takes footfalls for beats."""
    mean = rng.uniform(340, 680)
    beats = np.cumsum(mean * np.exp(0.04 * _drift(rng, n, 0.99) + 0.006 * rng.normal(size=n)))
    exposed = _drift(rng, n, rng.uniform(0.6, 0.92)) > rng.uniform(-1.2, 0.1)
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


def as_measured(rng: Generator, rr: Floats) -> Floats:
    """The intervals as some device would time them: with jitter, on its own clock."""
    tick = rng.choice([1.0, 1.0, 4.0, 1000 / 128, 10.0])
    jitter = rng.choice([0, 0, 1, 2, 4, 7]) * rng.normal(size=len(rr))
    return np.diff(np.round((np.cumsum(rr) + jitter) / tick) * tick, prepend=0)
