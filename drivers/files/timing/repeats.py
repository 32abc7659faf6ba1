"""Values in a list of intervals that are no beats: garbage, repeated rows and a stuck strap."""

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.files.stream import Floats
from ecgmon.drivers.files.timing.clock import clock_steps
from ecgmon.drivers.files.timing.dropouts import follows_beats, surplus
from ecgmon.drivers.files.timing.rows import Indices

Flags = NDArray[np.bool_]

LONGEST_MS = 120_000.0
_NO_VALUE_MS = (65535.0, 32767.0, 65535 / 1.024)  # the largest 16-bit numbers, also in 1/1024 s
_CHECKED_MS = 10_000.0  # a longer interval must show on the clock
_LATEST_S = 60.0  # a row that is further behind than this belongs to a clock that was set
_SHORTEST_RUN = 15
_CONTEXT = 60
_CHANCE = 1e-12


def garbage(seconds: Floats, rr_ms: Floats) -> Flags:
    """Values that no interval has, or that the clock has no time for."""
    wrong: Flags = rr_ms > LONGEST_MS
    stamped = np.flatnonzero(np.isfinite(seconds))
    for row in np.flatnonzero((rr_ms > _CHECKED_MS) & ~wrong).tolist():
        at = int(np.searchsorted(stamped, row))
        around = seconds[stamped[max(0, at - 2) : at + 3]]
        if 0 < at < len(stamped) - 1 and np.ptp(around):
            wrong[row] = np.ptp(around) < rr_ms[row] / 2000
        else:
            wrong[row] = any(abs(rr_ms[row] - value) <= 1 for value in _NO_VALUE_MS)
    return wrong


def beats_once(seconds: Floats, rr_s: Floats) -> Indices:
    """The rows that are left, in order, when the repeats that the clock exposes are taken out.

    Two equal intervals can share a timestamp, so a repeat goes only on the clock's evidence.
    """
    every = np.arange(len(rr_s))
    known = np.isfinite(seconds)
    if len(rr_s) < 8 or known.mean() < 0.9:
        return every
    seconds = np.where(known, seconds, np.interp(every, every[known], seconds[known]))
    rr_s = np.nan_to_num(rr_s)
    by_time = np.unique(seconds + 1j * rr_s, return_index=True)[1]
    firsts, steps = np.sort(by_time), clock_steps(seconds)
    if np.diff(seconds).min() > -_LATEST_S and follows_beats(seconds[by_time], rr_s[by_time]):
        return by_time if (np.diff(seconds[by_time]) > 0).all() else firsts
    tied = steps == 0
    if np.count_nonzero(tied) >= 3 and np.mean(np.diff(rr_s)[tied] == 0) > 0.95:
        kept = np.flatnonzero(np.append(True, ~tied | (np.diff(rr_s) != 0)))
        if not surplus(seconds[kept], rr_s[kept]) and np.mean(np.diff(rr_s[kept]) == 0) < 0.5:
            return kept
    extra = surplus(seconds, rr_s)
    for kept, least in ((firsts, 0.01), (_unheld(np.cumsum(np.append(0, steps)), rr_s), 0.03)):
        if extra > least * rr_s.sum() and surplus(seconds[kept], rr_s[kept]) < extra / 4:
            return kept
    return every


def _unheld(elapsed: Floats, rr_s: Floats) -> Indices:
    """A logger that polls writes the last interval again. Keep those that there is time for."""
    starts = np.flatnonzero(np.append(True, np.diff(rr_s) != 0))
    lengths, values = np.diff(starts, append=len(rr_s)), rr_s[starts].clip(1e-3)
    step = float(np.median(np.diff(elapsed)))
    room = np.append(np.diff(elapsed[starts]) - values[1:], 0.0) + step * (step < 0.3 * values)
    copies = 1 + np.floor(room / values + 0.02).clip(0)
    within = np.arange(len(rr_s)) - np.repeat(starts, lengths)
    return np.flatnonzero(within < np.repeat(copies, lengths))


class StuckRuns:
    """Finds runs of one exact value that are too long for how the intervals near them vary.

    A paced heart, or a coarse unit, repeats often, and a long run is then no surprise.
    """

    def __init__(self) -> None:
        self._was_stuck = False

    def find(self, rr_ms: Floats, start: int, stop: int) -> Flags:
        """Which rows repeat a stuck value. Rows `start` to `stop` follow those of the last call."""
        repeat = np.append(False, np.diff(rr_ms) == 0)[: len(rr_ms)] & (rr_ms > 0)
        starts = np.flatnonzero(~repeat)
        lengths = np.diff(starts, append=len(rr_ms))
        long = lengths > _SHORTEST_RUN
        ordinary = np.flatnonzero(~np.repeat(long, lengths))
        stuck = np.zeros(len(rr_ms), np.bool_)
        for first, length in zip(starts[long].tolist(), lengths[long].tolist(), strict=True):
            at = int(np.searchsorted(ordinary, first))
            near = ordinary[max(0, at - _CONTEXT) : at + _CONTEXT]
            unlikely = len(near) >= _SHORTEST_RUN and repeat[near].mean() ** length < _CHANCE
            sides = rr_ms[max(0, first - _CONTEXT) : first], rr_ms[first + length :][:_CONTEXT]
            unlikely = unlikely and not any(_flickers(side, rr_ms[first]) for side in sides)
            goes_on = first < start < first + length and self._was_stuck
            stuck[first + 1 : first + length] = unlikely or goes_on
        self._was_stuck = bool(stop and stuck[stop - 1])
        return stuck


def _flickers(rr_ms: Floats, value: float) -> bool:
    """Whether the intervals keep coming back to the value from just beside it, as paced ones do."""
    if len(rr_ms) < _SHORTEST_RUN:
        return False
    beside = np.abs(rr_ms[rr_ms != value] - value) <= 10
    return bool(len(beside) < len(rr_ms) / 2 and (not len(beside) or beside.mean() > 0.5))
