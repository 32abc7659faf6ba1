"""Patterns of premature, dropped and paced beats, laid over a rhythm.

with_pattern(sinus(60), BIGEMINY)
with_pattern(sinus(60), "N" * 20 + "VVVV", run_hr=150)
"""

from dataclasses import replace
from itertools import cycle

import numpy as np

from ecgmon.drivers.simulator.beats import (
    ATRIAL,
    NORMAL,
    PACED,
    SECOND_FOCUS,
    VENTRICULAR,
    Beats,
)

DROPPED = "-"
BIGEMINY, TRIGEMINY, COUPLETS = "NV", "NNV", "NNNNNNVV"

_PREMATURE = (ATRIAL, VENTRICULAR, SECOND_FOCUS)
_REFRACTORY_S = 0.45  # a sinus impulse this soon after a ventricular beat is not conducted
_RETURN = 1.12  # of the sinus interval, after an atrial beat has reset the node
_END_MARGIN_S = 0.3  # the last QRS is whole


def with_pattern(
    beats: Beats, pattern: str, *, coupling: float = 0.62, run_hr: float = 155.0, seed: int = 0
) -> Beats:
    """Repeat a pattern over a sinus rhythm, for as long as that lasts.

    `N` is the next sinus beat and `-` one that drops out, so that `N--` makes pauses. `A` is an
    atrial premature beat, `V` a ventricular one, and `W` one from a second ventricular focus.
    The first premature beat in a row comes after `coupling` times the sinus interval, and the
    others at `run_hr`. Atrial beats reset the sinus node. Ventricular ones leave it running, and
    so are followed by a compensatory pause.
    """
    if pattern[:1] != NORMAL or set(pattern) - {NORMAL, DROPPED, *_PREMATURE}:
        raise ValueError(f"a pattern starts with N and has only N, A, V, W and -, not {pattern!r}")
    rng = np.random.default_rng(seed)
    sinus_rr = cycle(np.diff(beats.times, prepend=0.0).tolist() or [beats.seconds])
    rr = due = next(sinus_rr)  # the present sinus interval, and when it ends
    times: list[float] = []
    kinds: list[str] = []
    for letter in cycle(pattern):
        if letter in _PREMATURE:
            in_run = kinds[-1] != NORMAL
            t = times[-1] + (60 / run_hr if in_run else coupling * rr) * rng.normal(1, 0.02)
        else:
            t = due
        if t > beats.seconds - _END_MARGIN_S:
            break
        if letter != DROPPED:
            times.append(t)
            kinds.append(letter)
        if letter == ATRIAL:
            due = t + _RETURN * rr
            continue
        blocked = t if letter in (NORMAL, DROPPED) else max(t + _REFRACTORY_S, times[-2] + rr)
        while due <= blocked:
            due += (rr := next(sinus_rr))
    return replace(beats, times=np.array(times), kinds=np.array(kinds, dtype="U1"))


def with_pacemaker(beats: Beats, hr: float = 60.0) -> Beats:
    """A ventricular demand pacemaker: it fires whenever the heart has waited too long.

    A beat of the heart's own that would come just after a paced one is lost.
    """
    rows, last = [], 0.0
    end = beats.seconds - _END_MARGIN_S, ""
    for t, kind in [*zip(beats.times.tolist(), beats.kinds.tolist(), strict=True), end]:
        while last + 60 / hr < t:
            last += 60 / hr
            rows.append((last, PACED))
        if kind and not (rows and rows[-1][1] == PACED and t - last < _REFRACTORY_S):
            rows.append((last := t, kind))
    return replace(
        beats,
        times=np.array([t for t, _ in rows]),
        kinds=np.array([kind for _, kind in rows], dtype="U1"),
        episodes=tuple(e for e in beats.episodes if e.rhythm != "pause"),
    )
