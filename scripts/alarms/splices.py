"""Runs made of a person's own beats, since few recordings hold a real ventricular tachycardia.

Runs of normal beats are made in the same way, so that the joins give nothing away.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.signal.windows import tukey

from ecgmon.algorithms.tables import WAVE_RATE
from scripts.alarms.recordings import OTHER, TACHYCARDIA, UNKNOWN, Recording

_BEFORE, _AFTER, _QRS_END = 20, 64, 32  # points about a beat, and from its start
_AROUND = 7 * WAVE_RATE
_EACH, _GRAFTS = 32, 80


def spliced(rng: np.random.Generator, one: Recording) -> Iterator[Recording]:
    """Short recordings, each with a run that begins 7 s in."""
    inside = (one.beats > 2 * _AROUND) & (one.beats < len(one.truth) - 2 * _AROUND)
    is_clear = inside & (np.diff(one.beats, append=0) > _AFTER + 8)
    normal = one.beats[is_clear & np.isin(one.symbols, list("NLR/"))]
    for symbol, truth in (("V", TACHYCARDIA), ("N", OTHER)):
        models = one.beats[is_clear & (one.symbols == symbol)]
        for _ in range(min(_EACH, 4 * len(models)) if len(normal) else 0):
            run = _run(rng, one.wave, models, truth == TACHYCARDIA)
            yield _insert(one, run, rng.choice(normal) + rng.integers(30, 55), truth)


def grafted(
    rng: np.random.Generator, donor: Recording, hosts: list[Recording]
) -> Iterator[Recording]:
    """Stretches of a real episode set into other people's rhythms, some ending in asystole."""
    edges = np.flatnonzero(np.diff(np.r_[0, donor.truth > OTHER, 0])).reshape(-1, 2)
    edges = edges[edges[:, 1] - edges[:, 0] > 1.4 * WAVE_RATE]
    for _ in range(min(_GRAFTS, int(np.diff(edges).sum() / 24))):
        start, stop = rng.choice(edges)
        length = min(int(WAVE_RATE * np.exp(rng.uniform(0.4, 1.8))), stop - start)
        start = rng.integers(start, stop - length + 1)
        run = np.nan_to_num(donor.wave[:, start : start + length])
        run = (run - np.linspace(run[:, :24].mean(1), run[:, -24:].mean(1), length).T) * tukey(
            length, 24 / length
        )
        host = hosts[rng.integers(len(hosts))]
        at = rng.choice(host.beats[30:-30]) + rng.integers(25, 60)
        size = np.ptp(host.wave[:, at - WAVE_RATE : at], axis=1) / (np.ptp(run, axis=1) + 1e-6)
        run = run * (size * np.exp(rng.uniform(-0.7, 0.7) + rng.normal(0, 0.3, 2)))[:, None]
        clip = _insert(host, run, at, donor.truth[start], silence=rng.choice([0, 0, 30, 80, 600]))
        yield replace(clip, database=donor.database, name=donor.name, note="spliced episode")


def _run(rng: np.random.Generator, wave: np.ndarray, models: np.ndarray, wide: bool) -> np.ndarray:
    rr = (
        WAVE_RATE
        * 60
        / (np.exp(rng.uniform(np.log(103), np.log(240))) if wide else rng.uniform(110, 210))
    )
    count = rng.integers(4, 9) if rng.random() < 0.6 else rng.integers(10, 25)
    jitter = rng.choice([0.01, 0.04, 0.1 if wide else 0.2])
    starts = np.cumsum(rr * np.exp(jitter * rng.standard_normal(count)))
    starts -= starts[0]
    run = np.zeros((2, int(starts[-1]) + _BEFORE + _AFTER))
    points, own = np.arange(run.shape[1]), np.arange(_BEFORE + _AFTER)
    # The T wave comes sooner at a high rate. The QRS does not narrow.
    places = own - np.maximum(own - _QRS_END, 0) * (1 - min(np.sqrt(rr / 85), 1))
    places *= rng.uniform(1, 1.25) if wide else 1
    model, change, sway = rng.choice(models), rng.choice([0, 0, 0.5]), rng.uniform(0, 0.2)
    for start in starts:
        model = rng.choice(models) if rng.random() < change else model
        beat = wave[:, model - _BEFORE : model + _AFTER]
        beat = (beat - np.linspace(beat[:, 2], beat[:, -1], len(own)).T) * tukey(len(own), 0.2)
        gain = 1 + sway * rng.standard_normal()
        for lead in range(2):
            run[lead] += gain * np.interp(points, start + places, beat[lead], 0, 0)
    return run


def _insert(one: Recording, run: np.ndarray, at: int, truth: int, silence: int = 0) -> Recording:
    before, after = slice(at - _AROUND, at), slice(at, at + _AROUND)
    marks = np.full(run.shape[1], truth, np.int8)
    marks[:8] = marks[-24:] = UNKNOWN
    run, marks = np.pad(run, ((0, 0), (0, silence))), np.pad(marks, (0, silence))
    wave = np.hstack([one.wave[:, before], run + one.wave[:, at, None], one.wave[:, after]])
    truths = np.r_[one.truth[before], marks, one.truth[after]]
    nothing = np.empty(0, int)
    note = "spliced V" if truth == TACHYCARDIA else "spliced N"
    return Recording(one.database, one.name, wave.astype("f4"), truths, nothing, nothing, note)
