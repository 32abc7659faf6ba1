"""Drawing beats as an ECG."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel
from ecgmon.drivers.simulator.beats import ATRIAL, NORMAL, Beats, Episode
from ecgmon.drivers.simulator.morphology import (
    LEAD_II,
    LEAD_V1,
    Deflection,
    Morphology,
    p_wave,
    qrs_waves,
    t_wave,
)
from ecgmon.drivers.simulator.noise import Artefact, band, during, fade, fibrillation, spoil, white

__all__ = ["Artefact", "Morphology", "render", "render_leads"]

_TYPICAL = Morphology()
_REACH_S = 2.0  # no wave of a beat is further than this from its R peak
_LONE_P_INTERVAL_S = 0.8
_VF_MV = 0.45


def render(
    beats: Beats,
    fs: float,
    *,
    seconds: float | None = None,
    start: float = 0.0,
    shape: Morphology = _TYPICAL,
    noise: float = 0.01,
    hum: float = 0.0,
    mains_hz: float = 50.0,
    wander: float = 0.0,
    artefacts: Sequence[Artefact] = (),
    seed: int = 0,
) -> Floats:
    """The ECG in mV, with R peaks exactly at `beats.times`.

    `noise` and `wander` are SDs and `hum` is an amplitude, all in mV. `start` and `seconds` choose
    a piece; pieces joined end to end equal the whole, so a day needs little memory.
    """
    first = round(start * fs)
    stop = round((beats.seconds if seconds is None else start + seconds) * fs)
    t = np.arange(first, stop) / fs
    ecg = np.zeros(len(t))
    for times, wave in _beat_waves(beats, first / fs, stop / fs, shape, fs):
        _draw(ecg, first, fs, times, wave)
    for episode in beats.episodes:
        if episode.start < stop / fs + _REACH_S and episode.end > start - _REACH_S:
            _draw_episode(ecg, t, first, fs, episode, shape, seed)
    if noise:
        ecg += noise * white(first, len(t), seed)
    if hum:
        ecg += hum * np.sin(2 * np.pi * mains_hz * t)
    if wander:
        ecg += wander * band(t, 0.04, 0.35, seed, tones=3)
    for number, artefact in enumerate(artefacts, start=1):
        spoil(ecg, t, first, artefact, seed + 2 * number)
    return ecg


def render_leads(
    beats: Beats,
    fs: float,
    shapes: Sequence[Morphology] = (LEAD_II, LEAD_V1),
    *,
    seed: int = 0,
    **options: Any,
) -> Floats:
    """As `render`, but (n, leads): one lead for each shape, each with noise of its own."""
    return np.column_stack(
        [render(beats, fs, shape=s, seed=seed + 100 * i, **options) for i, s in enumerate(shapes)]
    )


def _beat_waves(
    beats: Beats, start: float, end: float, shape: Morphology, fs: float
) -> Iterator[tuple[Floats, Deflection]]:
    """Each wave of the beats between `start` and `end`, with the R times that it belongs to."""
    near = during(beats.times, start - _REACH_S, end + _REACH_S)
    index = np.arange(near.start, near.stop)
    for kind in np.unique(beats.kinds[near]):
        chosen = index[beats.kinds[near] == kind]
        times = beats.times[chosen]
        size = 1 + 0.04 * np.sin(2 * np.pi * 0.23 * times)  # breathing turns the heart's axis
        for wave in qrs_waves(shape, kind, fs):
            yield times, wave._replace(height=wave.height * size)
        yield times, t_wave(shape, kind, _recent_interval(beats.times, chosen))
        if kind in (NORMAL, ATRIAL):
            yield times[~_in_af(times, beats.episodes)], p_wave(shape, kind)


def _recent_interval(times: Floats, index: np.ndarray) -> Floats:
    """The mean of the two intervals before each chosen beat, or after it at the very start."""
    last = np.minimum(np.maximum(index, 2), len(times) - 1)
    first = np.maximum(last - 2, 0)
    return np.where(last > first, (times[last] - times[first]) / np.maximum(last - first, 1), 1.0)


def _in_af(times: Floats, episodes: Sequence[Episode]) -> np.ndarray:
    inside = np.zeros(len(times), dtype=bool)
    for rhythm, start, end in episodes:
        if rhythm == "af":
            inside |= (times > start) & (times <= end)
    return inside


def _draw_episode(
    ecg: Floats, t: Floats, first: int, fs: float, episode: Episode, shape: Morphology, seed: int
) -> None:
    """Add the activity that does not belong to any beat."""
    rhythm, start, end = episode
    if rhythm == "p_waves":
        blocked = np.arange(start + _LONE_P_INTERVAL_S, end + 0.3, _LONE_P_INTERVAL_S)
        _draw(ecg, first, fs, blocked, p_wave(shape))
    elif rhythm in ("af", "vf"):
        size, hz, disorder = (shape.f, 6.3, 1.3) if rhythm == "af" else (_VF_MV, 5.0, 2.0)
        span = during(t, start, end)
        ecg[span] += size * fade(t[span], start, end) * fibrillation(t[span], hz, seed, disorder)


def _draw(ecg: Floats, first: int, fs: float, times: Floats, wave: Deflection) -> None:
    bells = np.empty((len(times), 4))
    bells[:, 0] = wave.height
    bells[:, 1] = (times + wave.centre) * fs
    bells[:, 2] = wave.rise * fs
    bells[:, 3] = wave.fall * fs
    _add_bells(ecg, first, bells)


@kernel()
def _add_bells(ecg: Floats, first: int, bells: Floats) -> None:
    for row in range(len(bells)):
        height, centre, rise, fall = bells[row, 0], bells[row, 1], bells[row, 2], bells[row, 3]
        low = max(first, math.ceil(centre - 5 * rise))
        high = min(first + len(ecg), math.ceil(centre + 5 * fall))
        for i in range(low, high):
            z = (i - centre) / (rise if i < centre else fall)
            ecg[i - first] += height * math.exp(-0.5 * z * z)
