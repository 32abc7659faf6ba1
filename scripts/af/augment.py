"""Alters real rhythms: deeper swings, premature beats, and the faults of a device."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, median_filter

from ecgmon.algorithms.kernel import Floats
from scripts.af.rhythms import drift, log_uniform


def exaggerate(rng: Generator, rr: Floats) -> Floats:
    """Deepen a real sinus rhythm's swings, as in the young."""
    trend = gaussian_filter1d(median_filter(rr, 9), 6)
    swing = np.log(rr / trend)
    gain = min(rng.uniform(1.2, 3), max(1.0, 0.13 / (swing.std() + 1e-6)))
    return trend * np.exp(gain * swing)


def quicken_breath(rng: Generator, rr: Floats) -> Floats:
    """Give a real sinus rhythm fewer beats to a breath, as in the young. It gets shorter."""
    places = np.arange(0, len(rr) - 1, rng.uniform(1.2, 2.2))
    return np.interp(places, np.arange(len(rr)), rr)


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
    exposure = np.ones(n) if rng.random() < 0.5 else 2.0 * (drift(rng, n, 0.95) > 0.4)
    missed, extra, moved = (
        rng.random(n) < exposure * share * log_uniform(rng, 0.02, worst)
        for share in rng.dirichlet([0.4, 0.4, 0.3])
    )
    placed = times + moved * rng.uniform(-0.25, 0.25, n) * np.minimum(rr, 600)
    added = (times - rng.uniform(0.25, 0.75, n) * rr)[extra]
    beats = np.sort(np.concatenate([[0], placed[~missed], added]))
    return np.diff(beats), af[np.minimum(np.searchsorted(times, beats[1:]), n - 1)]


def as_measured(rng: Generator, rr: Floats) -> Floats:
    """The intervals as some device would time them: with jitter, on its own clock."""
    tick = rng.choice([1.0, 1.0, 4.0, 1000 / 128, 10.0])
    jitter = rng.choice([0, 0, 1, 2, 4, 7]) * rng.normal(size=len(rr))
    return np.diff(np.round((np.cumsum(rr) + jitter) / tick) * tick, prepend=0)
