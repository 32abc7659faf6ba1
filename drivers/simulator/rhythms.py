"""Heart rhythms as beat times. Build a story with `join`, and draw it with `waveform.render`.

    join(sinus(60), atrial_fibrillation(90), with_ectopy(sinus(60), "V", every=2), pause(6))

A heart rate `hr` is a number, or several that are spread evenly over the time and interpolated.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.simulator.beats import (
    ATRIAL,
    NORMAL,
    PACED,
    VENTRICULAR,
    Beats,
    Episode,
    Rhythm,
)
from ecgmon.drivers.simulator.variability import changing_fractal, fractal, oscillation

HeartRate = float | Sequence[float] | Floats

_END_MARGIN_S = 0.3  # the last QRS is whole
_MAYER_HZ = 0.1
_RECOVERY_TAU_S = 75.0


def sinus(
    seconds: float,
    hr: HeartRate = 70.0,
    *,
    variability: float = 0.04,
    breathing: float = 0.02,
    breaths_per_min: float = 14.0,
    seed: int = 0,
) -> Beats:
    """Sinus rhythm with fractal variability, blood-pressure waves and breathing.

    `variability` (an SD) and `breathing` (an amplitude) are shares of the interval at rest. Both
    shrink as the rate rises above 70 bpm. With both at 0 the rhythm is a metronome's.
    """
    rng = np.random.default_rng(seed)
    times, rr = _steady_beats(seconds, hr)
    slow = 0.9 * fractal(rng.standard_normal(len(rr)), 1.15)
    slow += 0.5 * oscillation(times, _MAYER_HZ, rng)
    swing = variability * slow + breathing * oscillation(times, breaths_per_min / 60, rng)
    return _beats(rr * np.exp(swing * np.minimum(1.0, rr * 70 / 60)), seconds)


def exercise(
    seconds: float = 900.0,
    hr: tuple[float, float] = (90.0, 185.0),
    *,
    warm_up: float = 0.0,
    recovery: float = 0.0,
    seed: int = 0,
) -> Beats:
    """A ramp of `seconds` from one rate to another, with a warm-up before and recovery after.

    DFA α1 falls with effort, through 0.75 about 60 % of the way up and through 0.5 about 85 %.
    In recovery the rate decays towards the first with a time constant of 75 s.
    """
    rng = np.random.default_rng(seed)
    total = warm_up + seconds + recovery
    grid = np.linspace(0.0, total, int(total) + 2)
    effort = np.clip((grid - warm_up) / seconds, 0.0, 1.0)
    effort *= np.exp(-np.maximum(grid - warm_up - seconds, 0.0) / _RECOVERY_TAU_S)
    times, rr = _steady_beats(total, hr[0] + (hr[1] - hr[0]) * effort)
    effort = np.interp(times, grid, effort)
    noise = changing_fractal(rng.standard_normal(len(rr)), 1.9 - 2.55 * effort)
    return _beats(rr * (1 + noise * (0.007 + 0.03 * (1 - effort) ** 2)), total)


def atrial_fibrillation(
    seconds: float, hr: HeartRate = 105.0, *, irregularity: float = 0.22, seed: int = 0
) -> Beats:
    """Irregularly irregular beats: the AV node's refractory time, then a random wait.

    `irregularity` is the intervals' coefficient of variation, below 0.5.
    """
    _, rr = _steady_beats(seconds, hr)
    wait = np.random.default_rng(seed).gamma(4.0, 0.25, len(rr))
    return _beats(rr * (1 + 2 * irregularity * (wait - 1)), seconds, rhythm="af")


def ventricular_tachycardia(seconds: float, hr: HeartRate = 180.0, *, seed: int = 0) -> Beats:
    """A fast, nearly regular run of wide complexes."""
    _, rr = _steady_beats(seconds, hr)
    jitter = np.random.default_rng(seed).normal(1.0, 0.012, len(rr))
    return _beats(rr * jitter, seconds, VENTRICULAR, "vt")


def paced(seconds: float, hr: HeartRate = 60.0) -> Beats:
    """Ventricular pacing: a spike, then a wide complex, with no variability."""
    return _beats(_steady_beats(seconds, hr)[1], seconds, PACED, "paced")


def ventricular_fibrillation(seconds: float) -> Beats:
    """Disorganised waves at about 5 Hz, and no beats."""
    return _beats(np.empty(0), seconds, rhythm="vf")


def pause(seconds: float, *, p_waves: bool = False) -> Beats:
    """No beats: asystole, or with `p_waves` a ventricular standstill."""
    return _beats(np.empty(0), seconds, rhythm="p_waves" if p_waves else "pause")


def with_ectopy(
    beats: Beats,
    kind: str = VENTRICULAR,
    *,
    share: float = 0.05,
    every: int | None = None,
    coupling: float = 0.65,
    seed: int = 0,
) -> Beats:
    """Make a random `share` of the beats premature, or each `every`th (2 is bigeminy).

    A premature beat comes after `coupling` times the usual interval. A ventricular one (`V`) is
    followed by a full compensatory pause. An atrial one (`A`) resets the sinus node, so later
    beats move forward and the recording gets a little shorter.
    """
    if kind not in (ATRIAL, VENTRICULAR):
        raise ValueError(f"a premature beat is {ATRIAL!r} or {VENTRICULAR!r}, not {kind!r}")
    rng = np.random.default_rng(seed)
    inner = np.arange(1, len(beats.times) - 1)
    chosen = inner[inner % every == every - 1] if every else inner[rng.random(len(inner)) < share]
    chosen = chosen[np.diff(chosen, prepend=-1) > 1]
    rr = np.diff(beats.times, prepend=0.0)
    early = rr[chosen] * (1 - rng.normal(coupling, 0.015, len(chosen)))
    rr[chosen] -= early
    rr[chosen + 1] += early if kind == VENTRICULAR else 0.3 * early
    kinds = beats.kinds.copy()
    kinds[chosen] = kind
    return _moved(replace(beats, kinds=kinds), np.cumsum(rr))


def join(*parts: Beats) -> Beats:
    """One part after another.

    A part takes over at the last beat of the one before, so that no interval is made up. It thus
    starts up to a beat early; `episodes` has the exact times.
    """
    times: list[Floats] = []
    episodes: list[Episode] = []
    start = end = 0.0
    for part in parts:
        episodes = [e._replace(end=min(e.end, start)) for e in episodes]
        episodes += [Episode(e.rhythm, e.start + start, e.end + start) for e in part.episodes]
        times.append(part.times + start)
        end = start + part.seconds
        start = start + float(part.times[-1]) if _ends_beating(part) else end
    kinds = np.concatenate([part.kinds for part in parts])
    return Beats(np.concatenate(times), kinds, end, tuple(episodes))


def _ends_beating(part: Beats) -> bool:
    return len(part.times) > 0 and all(e.start < part.times[-1] for e in part.episodes)


def _steady_beats(seconds: float, hr: HeartRate) -> tuple[Floats, Floats]:
    """Times and intervals of beats that follow `hr` exactly, with some to spare at the end."""
    rates = np.atleast_1d(np.asarray(hr, dtype=np.float64))
    grid = np.arange(0.0, 1.1 * seconds + 30.0, 0.25)
    rate = np.interp(grid, np.linspace(0.0, seconds, len(rates)), rates) / 60
    count = np.cumsum(rate * 0.25) - rate[0] * 0.25
    times = np.interp(np.arange(1.0, count[-1]), count, grid)
    return times, np.diff(times, prepend=0.0)


def _beats(rr: Floats, seconds: float, kind: str = NORMAL, rhythm: Rhythm | None = None) -> Beats:
    times = np.cumsum(rr)
    beats = Beats.at(times[times <= seconds - _END_MARGIN_S], kind, float(seconds))
    return replace(beats, episodes=(Episode(rhythm, 0.0, beats.seconds),)) if rhythm else beats


def _moved(beats: Beats, times: Floats) -> Beats:
    """The same beats at other times, with the episodes and the end moved along."""
    if not len(times):
        return beats

    def move(t: float) -> float:
        return t + float(np.interp(t, beats.times, times - beats.times))

    episodes = tuple(Episode(e.rhythm, move(e.start), move(e.end)) for e in beats.episodes)
    return Beats(times, beats.kinds, move(beats.seconds), episodes)
