"""What a suspect interval is, judged from the intervals around it, and what should replace it.

The rules are lopsided because the sinus node is: it can slow sharply within one beat, but it
speeds up over several. So a long interval needs more evidence against it than a short one.
"""

import math
from typing import NamedTuple

from ecgmon.algorithms.kernel import Floats, inner

LOOK_AHEAD = 2
MOST_INSERTED = 3

# Shares of the expected interval.
PREMATURE = 0.15  # this early is worth a look however variable the rhythm is
_ALIKE = 0.1  # intervals this close belong to one rhythm
_WHOLE_BEATS = 0.15  # how well an inserted or merged interval must fit
_LONE_SHORT, _LONE_LONG = 0.1, 0.35  # the least that is corrected with no pattern around it
_BIGEMINY_RATIO = 0.7


class Repair(NamedTuple):
    """The next `replaces` raw intervals give way to `beats` that go from `first` by `step`."""

    replaces: int
    beats: int
    first: float
    step: float


_BELIEVED = Repair(0, 0, 0.0, 0.0)


class Norm(NamedTuple):
    """What a normal interval looks like now, in ms.

    `last` and `median` are of the corrected intervals. `jump` is the median successive
    difference, and `threshold` the largest that is usual.
    """

    last: float
    median: float
    jump: float
    threshold: float


@inner
def alike(rr: float, other: float) -> bool:
    """Whether two intervals belong to one rhythm."""
    return abs(rr - other) <= _ALIKE * other


@inner
def opening_level(rr: Floats, before: float) -> float:
    """The normal interval at the start of a run, given the one `before` the break, or NaN."""
    if len(rr) <= LOOK_AHEAD:
        steady = len(rr) > 1 and alike(rr[0], rr[1])
        return rr[0] if steady or math.isnan(before) else before
    for value in (rr[0], rr[1], rr[2], (rr[0] + rr[1]) / 2):
        if alike(value, before):
            return before
    short, long = min(rr[0], rr[1], rr[2]), max(rr[0], rr[1], rr[2])
    middle = rr[0] + rr[1] + rr[2] - short - long
    split_by_extra_beat = alike(short + middle, long) and not alike(short, middle)
    return float(long if split_by_extra_beat and long != rr[1] else middle)


@inner
def diagnose(rr: Floats, norm: Norm) -> Repair:
    """The repair for the suspect `rr[0]`, which replaces nothing if it is to be believed."""
    jump, expected = _excess(norm, rr[0]), (norm.last + norm.median) / 2
    if abs(jump) <= norm.threshold:
        # Far earlier than most beats are, then a pause. Deep breaths lift the threshold above it.
        is_early = -jump > max(3 * norm.jump, PREMATURE * expected)
        if not (is_early and len(rr) > 1 and max(rr[1], rr[-1]) > expected):
            return _textbook_ectopic(rr, norm)
        norm = Norm(norm.last, norm.median, norm.jump, PREMATURE * expected)
    elif len(rr) > LOOK_AHEAD:
        short, long = min(rr[0], rr[1], rr[2]), max(rr[0], rr[1], rr[2])
        if long - short < min(abs(jump) / 2, _WHOLE_BEATS * short):  # a new, steady rate
            return _BELIEVED
    repair = _respace(rr, norm, expected)
    if not repair.replaces:
        repair = _textbook_ectopic(rr, norm)
    return repair if repair.replaces else _interpolate(rr, norm, expected)


@inner
def _excess(norm: Norm, rr: float) -> float:
    """How far an interval lies beyond both the last one and the median, with its sign."""
    return rr - min(max(rr, min(norm.last, norm.median)), max(norm.last, norm.median))


@inner
def _textbook_ectopic(rr: Floats, norm: Norm) -> Repair:
    """An early beat with a fully compensating pause, or bigeminy.

    These need no threshold, which ectopy from the first beat on would have made useless.
    """
    if len(rr) <= LOOK_AHEAD:
        return _BELIEVED
    early, pause, after = rr[0], rr[1], rr[2]
    mean = (early + pause) / 2
    compensated = (
        early < (1 - PREMATURE) * min(mean, norm.last)
        and (alike(mean, norm.last) or alike(mean, norm.median))
        and after <= (1 + _ALIKE) * mean
    )
    bigeminy = early < _BIGEMINY_RATIO * pause and alike(pause, norm.last) and alike(after, early)
    return Repair(2, 2, mean, 0.0) if compensated or bigeminy else _BELIEVED


@inner
def _respace(rr: Floats, norm: Norm, expected: float) -> Repair:
    """Missed, extra and misplaced beats leave a stretch as long as some normal intervals."""
    jump, total, longest = _excess(norm, rr[0]), 0.0, 0.0
    for count in range(1, len(rr) + 1):
        value = rr[count - 1]
        total, longest = total + value, max(longest, value)
        beats = max(1, round(total / expected))
        misfit = abs(_excess(norm, total / beats))
        if beats == count:
            makes_up = _excess(norm, value) * jump < 0 and misfit * beats <= abs(jump) / 2
            fits = makes_up and (jump < 0 or count == 2)
        else:
            # Several slow beats also add up to one more, but none of them is nearly double.
            has_room = beats < count or longest > 2 * (1 - _WHOLE_BEATS) * expected
            close = misfit <= min(norm.threshold, _WHOLE_BEATS * expected)
            fits = close and has_room and beats - count <= MOST_INSERTED
        if fits:
            return Repair(count, beats, total / beats, 0.0)
    return _BELIEVED


@inner
def _interpolate(rr: Floats, norm: Norm, expected: float) -> Repair:
    """Bridge one or two outliers that keep no time, such as a beat that reset the sinus node."""
    jump = _excess(norm, rr[0])
    if -_LONE_SHORT * expected < jump < max(_LONE_LONG * expected, 2 * norm.threshold):
        return _BELIEVED
    # After a real slowing the rate drifts back, so a long outlier must end abruptly.
    normal = min(jump, expected) / 5 if jump > 0 else max(norm.threshold, -0.4 * jump)
    persists = len(rr) > LOOK_AHEAD
    for count in range(1, len(rr)):
        remaining = _excess(norm, rr[count])
        if abs(remaining) <= normal:
            end = rr[count] if abs(remaining) <= norm.threshold / 2 else expected
            step = (end - norm.last) / (count + 1)
            return Repair(count, count, norm.last + step, step)
        persists &= remaining * jump > 0
    return _BELIEVED if persists else Repair(1, 1, expected, 0.0)
