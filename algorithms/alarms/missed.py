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
_MISFIT, _MISFIT_PER_RETURN = 0.06, 0.008  # each return from a multiple makes the next likelier
_FOLLOW, _PULL = 0.5, 0.1  # the single interval follows the last, and keeps near the quartile
_ROUNDS_UP, _MOST_STEP = 0.42, 0.15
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
    misfit = _fit_multiples(rate)
    run = returns = pairs = 0
    while run < rate.kept and rate.beats[run] > 1:
        run += 1
    for i in range(1, rate.kept):
        returns += rate.beats[i] > 1 and rate.beats[i - 1] == 1
        pairs += rate.beats[i] == 1 and rate.beats[i - 1] == 1
    allowed = _MISFIT + _MISFIT_PER_RETURN * min(returns, 4)
    fits = misfit < allowed and pairs >= rate.kept // 8
    is_missing_beats = fits and returns >= 2 and run < _REAL_RUN
    for i in range(rate.kept):
        if not fits or (i < run and not is_missing_beats):
            rate.beats[i] = 1
    if fits and run == 1 and not is_missing_beats:
        rate.beats[0] = 0  # the next interval will tell
    return not (is_missing_beats and run >= _DOUBTFUL_RUN)


@inner
def _fit_multiples(rate: Row) -> float:
    """Fill `beats`, and return the mean share by which the intervals, or the long ones, are off."""
    quartile = single = _lower_quartile(rate)
    misfit = misfit_of_multiples = 0.0
    multiples = 0
    for i in range(rate.kept - 1, -1, -1):
        rate.beats[i] = max(int(rate.rr[i] / single + _ROUNDS_UP), 1)
        step = rate.rr[i] / rate.beats[i] - single
        misfit += abs(step) / single
        if rate.beats[i] > 1:
            multiples, misfit_of_multiples = multiples + 1, misfit_of_multiples + abs(step) / single
        most = _MOST_STEP * single  # so that a premature beat does not drag it along
        single += _FOLLOW * min(max(step, -most), most) + _PULL * (quartile - single)
    return float(max(misfit / rate.kept, 0.8 * misfit_of_multiples / max(multiples, 1)))


@inner
def _lower_quartile(rate: Row) -> float:
    """A single interval, unless most beats are missed."""
    for i in range(rate.kept):
        below = level = 0
        for j in range(rate.kept):
            below += rate.rr[j] < rate.rr[i]
            level += rate.rr[j] <= rate.rr[i]
        if below <= rate.kept // 4 < level:
            break
    return float(rate.rr[i])
