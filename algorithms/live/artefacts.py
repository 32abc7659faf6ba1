"""What a suspect interval is, judged from the intervals around it, and what should replace it.

The rules are lopsided because the sinus node is: it can slow sharply within one beat, but it
speeds up over several. So a long interval needs more evidence against it than a short one.
"""

import math
from typing import NamedTuple

LOOK_AHEAD = 2

# Shares of the expected interval.
_PREMATURE = 0.15  # this early is worth a look however variable the rhythm is
_ALIKE = 0.1  # intervals this close belong to one rhythm
_WHOLE_BEATS = 0.15  # how well an inserted or merged interval must fit
_LONE_SHORT, _LONE_LONG = 0.1, 0.35  # the least that is corrected with no pattern around it
_BIGEMINY_RATIO = 0.7
_MOST_INSERTED = 3


class Repair(NamedTuple):
    """The intervals `rr` take the place of the next `replaces` raw ones."""

    replaces: int
    rr: list[float]


class Norm(NamedTuple):
    """What a normal interval looks like now, in ms.

    `last` and `median` are of the corrected intervals. `jump` is the median successive
    difference, and `threshold` the largest that is usual.
    """

    last: float
    median: float
    jump: float
    threshold: float

    @property
    def expected(self) -> float:
        return (self.last + self.median) / 2

    def excess(self, rr: float) -> float:
        """How far an interval lies beyond both the last one and the median, with its sign."""
        low, high = sorted((self.last, self.median))
        return rr - min(max(rr, low), high)


def is_suspect(rr: float, last: float, threshold: float) -> bool:
    """Whether an interval must wait for the next ones, to be diagnosed."""
    return not last - min(threshold, _PREMATURE * last) <= rr <= last + threshold


def opening_level(rr: list[float], before: float) -> float:
    """The normal interval at the start of a run, given the one `before` the break, or NaN."""
    if len(rr) <= LOOK_AHEAD:
        steady = len(rr) > 1 and _alike(rr[0], rr[1])
        return rr[0] if steady or math.isnan(before) else before
    if any(_alike(value, before) for value in (*rr, (rr[0] + rr[1]) / 2)):
        return before
    short, middle, long = sorted(rr)
    split_by_extra_beat = _alike(short + middle, long) and not _alike(short, middle)
    return long if split_by_extra_beat and long != rr[1] else middle


def diagnose(rr: list[float], norm: Norm) -> Repair | None:
    """The repair for the suspect `rr[0]`, or None if it is to be believed."""
    if abs(norm.excess(rr[0])) <= norm.threshold:
        if not _is_premature(rr, norm):
            return _textbook_ectopic(rr, norm)
        norm = norm._replace(threshold=_PREMATURE * norm.expected)
    elif _is_new_rate(rr, norm):
        return None
    return _respace(rr, norm) or _textbook_ectopic(rr, norm) or _interpolate(rr, norm)


def _alike(rr: float, other: float) -> bool:
    return abs(rr - other) <= _ALIKE * other


def _is_premature(rr: list[float], norm: Norm) -> bool:
    """Far earlier than most beats are, then a pause. Deep breaths can lift the threshold above."""
    early = -norm.excess(rr[0])
    beyond_usual = early > max(3 * norm.jump, _PREMATURE * norm.expected)
    return beyond_usual and len(rr) > 1 and max(rr[1:]) > norm.expected


def _is_new_rate(rr: list[float], norm: Norm) -> bool:
    spread = max(rr) - min(rr)
    steady = spread < min(abs(norm.excess(rr[0])) / 2, _WHOLE_BEATS * min(rr))
    return len(rr) > LOOK_AHEAD and steady


def _textbook_ectopic(rr: list[float], norm: Norm) -> Repair | None:
    """An early beat with a fully compensating pause, or bigeminy.

    These need no threshold, which ectopy from the first beat on would have made useless.
    """
    if len(rr) <= LOOK_AHEAD:
        return None
    early, pause, after = rr
    mean = (early + pause) / 2
    compensated = (
        early < (1 - _PREMATURE) * min(mean, norm.last)
        and (_alike(mean, norm.last) or _alike(mean, norm.median))
        and after <= (1 + _ALIKE) * mean
    )
    bigeminy = early < _BIGEMINY_RATIO * pause and _alike(pause, norm.last) and _alike(after, early)
    return Repair(2, [mean, mean]) if compensated or bigeminy else None


def _respace(rr: list[float], norm: Norm) -> Repair | None:
    """Missed, extra and misplaced beats leave a stretch as long as some normal intervals."""
    jump, total = norm.excess(rr[0]), 0.0
    for count, value in enumerate(rr, start=1):
        total += value
        beats = max(1, round(total / norm.expected))
        misfit = abs(norm.excess(total / beats))
        if beats == count:
            makes_up = norm.excess(value) * jump < 0 and misfit * beats <= abs(jump) / 2
            fits = makes_up and (jump < 0 or count == 2)
        else:
            # Several slow beats also add up to one more, but none of them is nearly double.
            has_room = beats < count or max(rr[:count]) > 2 * (1 - _WHOLE_BEATS) * norm.expected
            close = misfit <= min(norm.threshold, _WHOLE_BEATS * norm.expected)
            fits = close and has_room and beats - count <= _MOST_INSERTED
        if fits:
            return Repair(count, [total / beats] * beats)
    return None


def _interpolate(rr: list[float], norm: Norm) -> Repair | None:
    """Bridge one or two outliers that keep no time, such as a beat that reset the sinus node."""
    jump = norm.excess(rr[0])
    if -_LONE_SHORT * norm.expected < jump < max(_LONE_LONG * norm.expected, 2 * norm.threshold):
        return None
    # After a real slowing the rate drifts back, so a long outlier must end abruptly.
    normal = min(jump, norm.expected) / 5 if jump > 0 else max(norm.threshold, -0.4 * jump)
    for count in range(1, len(rr)):
        remaining = abs(norm.excess(rr[count]))
        if remaining <= normal:
            end = rr[count] if remaining <= norm.threshold / 2 else norm.expected
            step = (end - norm.last) / (count + 1)
            return Repair(count, [norm.last + step * k for k in range(1, count + 1)])
    persists = len(rr) > LOOK_AHEAD and all(norm.excess(value) * jump > 0 for value in rr)
    return None if persists else Repair(1, [norm.expected])
