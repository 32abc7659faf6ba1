"""Telling the beats that a strap missed from a rhythm that is slow or uneven.

A strap that misses beats gives runs of like intervals, with whole multiples of them between.
Bigeminy has no such runs, atrial fibrillation fills the space between the multiples, and a real
bradycardia does not come back after a beat or two.
"""

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row

KEPT = 32
_UNEVEN = 1.6  # the longest interval over the shortest, below which none is a multiple
_FEWEST = 8
_TOLERANCE = 0.16  # of the single interval, times the root of the number of beats
_FOLLOW = 0.3
_DOUBTFUL_RUN, _REAL_RUN = 5, 7  # multiples in a row


@inner
def count_beats(rate: Row) -> bool:
    """Note how many beats each interval stands for. False if that cannot be told yet."""
    shortest = longest = rate.rr[0]
    for i in range(1, rate.kept):
        shortest, longest = min(shortest, rate.rr[i]), max(longest, rate.rr[i])
    if longest < _UNEVEN * shortest:
        return True
    if rate.kept < _FEWEST:
        return False
    misfits = _fit_multiples(rate)
    run = returns = pairs = 0
    while run < rate.kept and rate.beats[run] > 1:
        run += 1
    for i in range(1, rate.kept):
        returns += rate.beats[i] > 1 and rate.beats[i - 1] == 1
        pairs += rate.beats[i] == 1 and rate.beats[i - 1] == 1
    fits = misfits <= min(returns + 1, rate.kept // 8) and pairs >= rate.kept // 8
    is_missing_beats = fits and returns >= 2 and run < _REAL_RUN
    for i in range(rate.kept):
        if rate.beats[i] == 0 or not fits or (i < run and not is_missing_beats):
            rate.beats[i] = 1
    if fits and run == 1 and not is_missing_beats:
        rate.beats[0] = 0  # the next interval will tell
    return not (is_missing_beats and run >= _DOUBTFUL_RUN)


@inner
def _fit_multiples(rate: Row) -> int:
    """Fill `beats`, with 0 for an interval that is no multiple, and return how many are none."""
    single, misfits = _short_interval(rate), 0
    for i in range(rate.kept - 1, -1, -1):
        ratio = rate.rr[i] / single
        beats = max(int(ratio + 0.5), 1)
        if (ratio - beats) ** 2 < _TOLERANCE**2 * beats:
            single += _FOLLOW * (rate.rr[i] / beats - single)
            rate.beats[i] = beats
        else:
            rate.beats[i] = 0
            misfits += 1
    return misfits


@inner
def _short_interval(rate: Row) -> float:
    """The lower quartile, which is a single interval unless most beats are missed."""
    for i in range(rate.kept):
        below = level = 0
        for j in range(rate.kept):
            below += rate.rr[j] < rate.rr[i]
            level += rate.rr[j] <= rate.rr[i]
        if below <= rate.kept // 4 < level:
            break
    return float(rate.rr[i])
