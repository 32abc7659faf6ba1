"""What happens to a signal on its way from the heart: noise, movement and faults."""

import numpy as np

from ecgmon.algorithms.alarms.network import POINTS
from ecgmon.algorithms.kernel import kernel
from ecgmon.algorithms.tables import WAVE_RATE


def spoil(
    rng: np.random.Generator, leads: np.ndarray, noises: np.ndarray, is_other: np.ndarray
) -> np.ndarray:
    """Spoil (windows, 2, POINTS) in place, worst where no ventricular rhythm must stay visible.

    Returns which leads can still show the truth.
    """
    count = len(leads)
    ends = rng.integers(2 * POINTS, noises.shape[1], count)
    noise = played(noises, ends, np.exp(rng.uniform(-0.4, 0.6, count)))
    is_adrift = rng.random(count) < 0.3
    noise[is_adrift] = _drift(rng, int(is_adrift.sum()))
    is_shaken = is_other & (rng.random(count) < 0.2)
    noise[is_shaken] = _shaking(rng, int(is_shaken.sum()))
    level = np.exp(rng.uniform(-3, np.where(is_other, 1.5, -0.3)[:, None], (count, 2)))
    level *= rng.random((count, 1)) < 0.5
    is_lost = rng.random((count, 2)) < [0.1, 0]
    is_lost[is_other & (rng.random(count) < np.where(is_adrift, 0.12, 0.04))] = True
    level[is_lost] = np.exp(rng.uniform(-2, 2.5, is_lost.sum()))
    is_lost[is_shaken] = False
    level[is_shaken] = np.exp(rng.uniform(-1, 0.7, (is_shaken.sum(), 2)))
    noise *= level[..., None].astype("f4") / size(noise)
    bursts = _bursts(rng, count)
    leads *= np.where(is_lost[..., None], 1 - bursts, 1)
    leads += noise * bursts
    leads += rng.standard_normal(leads.shape, "f4") * rng.uniform(0, 0.3, (count, 2, 1)) ** 2
    for k in np.flatnonzero(rng.random(count) < 0.05):
        _pace(rng, leads[k])
    for k in np.flatnonzero(rng.random(count) < 0.05):  # an amplifier that clips
        leads[k] = leads[k].clip(*np.percentile(leads[k], rng.uniform([0, 75], [25, 100])))
    for k in np.flatnonzero(is_other & (rng.random(count) < 0.07)):
        _break_contact(rng, leads[k])
    return ~is_lost | is_other[:, None]


def _pace(rng: np.random.Generator, leads: np.ndarray) -> None:
    """A pacemaker that fires regardless."""
    spikes = np.arange(rng.integers(1, 90), POINTS - 2, rng.integers(75, 130))
    for lag, height in enumerate(rng.normal(0, 2.5) * np.array([0.5, 1, rng.normal(0, 0.4)])):
        leads[:, spikes + lag - 1] += height


def _break_contact(rng: np.random.Generator, leads: np.ndarray) -> None:
    """The signal stops, jumps to a rail, or settles from a jump, once or again and again."""
    height, settling = rng.choice([0, 3, 30, 300]), rng.choice([10, 60, 10**6])
    longest, start = rng.choice([40, 200, 900]), int(rng.integers(-100, POINTS))
    for _ in range(rng.choice([1, 1, 3, 30])):
        start = max(start, 0)
        span = leads[:, start : start + rng.integers(8, longest)]
        jump = rng.normal(0, height) * np.exp(-np.arange(span.shape[1]) / settling)
        span[:] = span[:, :1] + jump + rng.choice([0, 0, 0.05, 1]) * (span - span[:, :1])
        start += span.shape[1] + rng.integers(0, longest)
    leads[:, 1:] = (leads[:, 1:] + leads[:, :-1]) / 2


def size(leads: np.ndarray) -> np.ndarray:
    """Of what changes within a tenth of a second, and so is not baseline."""
    return (leads[..., 12:] - leads[..., :-12]).std(axis=-1, keepdims=True) + np.float32(1e-6)


def _shaking(rng: np.random.Generator, count: int) -> np.ndarray:
    """Footfalls, tremor or a toothbrush. The beats go on through it."""
    hz = rng.uniform(1.8, 7, (count, 1, 1)) * (1 + 0.4 * rng.standard_normal((count, 1, POINTS)))
    phase = 2 * np.pi * np.cumsum(hz, axis=-1) / WAVE_RATE
    return sum(
        rng.uniform(least, most, (count, 2, 1))
        * np.sin(k * phase + rng.uniform(0, 7, (count, 2, 1)))
        for k, least, most in ((1, 1, 1), (2, 0, 0.6), (3, 0, 0.25))
    )


def _drift(rng: np.random.Generator, count: int) -> np.ndarray:
    """What an electrode in the air picks up: a slow random swing, and perhaps hum."""
    hz = np.fft.rfftfreq(2 * POINTS, 1 / WAVE_RATE)
    gain = 1 / (1 + (hz / rng.uniform(0.4, 2.6, (count, 1, 1))) ** rng.uniform(1, 3, (count, 1, 1)))
    white = rng.standard_normal((count, 2, len(hz), 2)).view(complex)[..., 0]
    drift = np.fft.irfft(gain * white)[..., :POINTS]
    hum = np.sin(np.arange(POINTS) * rng.choice([50, 60], (count, 1, 1)) * 2 * np.pi / WAVE_RATE)
    return drift / size(drift) + hum * rng.choice([0, 0, 0.05, 0.3], (count, 1, 1))


def _bursts(rng: np.random.Generator, count: int) -> np.ndarray:
    start = rng.uniform(-POINTS, POINTS * 0.8, (count, 1, 1))
    stop = np.maximum(start, 0) + rng.uniform(0.3, 2.5, (count, 1, 1)) * POINTS
    points = np.arange(POINTS)
    return np.clip(np.minimum(points - start, stop - points) / 20, 0, 1).astype("f4")


@kernel()
def played(wave: np.ndarray, ends: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    out = np.empty((len(ends), 2, POINTS), np.float32)
    for k in range(len(ends)):
        for lead in range(2):
            held = 0.0
            for i in range(POINTS):
                place = ends[k] - 2 - (POINTS - 1 - i) * speeds[k]
                whole, part = int(place), place % 1
                a, b, c = wave[lead, whole - 1], wave[lead, whole], wave[lead, whole + 1]
                value = b + part * ((c - a) / 2 + part * ((c + a) / 2 - b))
                held = value if value == value else held
                out[k, lead, i] = held
    return out
