"""What a suspect interval is, judged from the intervals around it, and what should replace it."""

from typing import NamedTuple

LOOK_AHEAD = 2


class Repair(NamedTuple):
    """The intervals `rr` take the place of the next `replaces` raw ones."""

    replaces: int
    rr: list[float]


def opening_level(rr: list[float], before: float) -> float:
    """The normal interval at the start of a run, given the one `before` the break, or NaN."""
    if any(abs(value - before) < 0.15 * before for value in rr):
        return before
    return sorted(rr)[len(rr) // 2]


def diagnose(rr: list[float], last: float, level: float, threshold: float) -> Repair | None:
    """The repair for the suspect `rr[0]`, or None if it is to be believed."""
    if abs(rr[0] - level) <= threshold:
        return None
    if len(rr) > 1 and rr[0] < level and abs(rr[0] + rr[1] - level) < min(threshold, 0.2 * level):
        return Repair(2, [rr[0] + rr[1]])
    for count in range(1, len(rr)):
        if abs(rr[count] - level) <= threshold:
            beats = max(count, round(sum(rr[:count]) / level))
            return Repair(count, [sum(rr[:count]) / beats] * beats)
    return None
