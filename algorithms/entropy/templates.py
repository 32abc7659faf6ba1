"""Entropies that ask how often templates that match go on matching (Shi et al. 2017, 2.4).

A template is `m` intervals, `delay` beats apart. Two match where no pair of their values differs
by more than the tolerance: `r` times the SD of the series, or `r_ms` if that is given.
"""

import math
from typing import Annotated

from ecgmon.algorithms.entropy.matches import matches_of_each, matching_pairs
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Ints, kernel
from ecgmon.algorithms.numerics.fitting import log_of_count
from ecgmon.algorithms.parameters import Between, Delay, Dimension, Positive
from ecgmon.algorithms.series import Series, Undefined


@estimator(10)
def sample_entropy(
    rr: Series, m: Dimension = 2, r: Positive = 0.2, delay: Delay = 1, r_ms: Positive | None = None
) -> float:
    """SampEn = −ln(A / B), of Richman and Moorman (Shi et al. 2017, eq. 3).

    B and A count the pairs of templates that match at `m` intervals and at m + 1: the same
    N − m · delay templates at both lengths, with no self-matches. A match is a Chebyshev
    distance of at most `r` SD, or `r_ms`. NaN if no pair matches.
    """
    return sampen_within(rr, m, delay, tolerance(rr, r, r_ms))


@estimator(10)
def approximate_entropy(
    rr: Series, m: Dimension = 2, r: Positive = 0.2, delay: Delay = 1, r_ms: Positive | None = None
) -> float:
    """ApEn = Φ(m) − Φ(m + 1), of Pincus (Henriques et al. 2020, eqs. 28 to 30).

    Φ(m) is the mean log of the share of the N − m + 1 templates that match each, itself included.
    """
    return apen_within(rr, m, delay, tolerance(rr, r, r_ms))


@estimator(10)
def corrected_approximate_entropy(
    rr: Series, m: Dimension = 2, r: Positive = 0.2, delay: Delay = 1, r_ms: Positive | None = None
) -> float:
    """cApEn, of Porta: the mean of −ln(matches at m + 1 / matches at m) (Shi et al. 2017, 2.4.1).

    As in the paper, it takes N − (m + 1) · delay templates at both lengths. For one that matches
    only itself, the ratio is taken as one over their number.
    """
    rr.starts((m + 1) * delay, least=2)
    return _corrected(matches_of_each(rr, m, delay, tolerance(rr, r, r_ms), (m + 1) * delay))


@estimator(12)
def cosen(
    rr: Series,
    m: Dimension = 1,
    r_ms: Positive = 30.0,
    step_ms: Positive = 5.0,
    matches: Annotated[int, Between(1, 10**9)] = 5,
) -> float:
    """The coefficient of sample entropy: SampEn + ln(2r) − ln(mean RR) (Lake and Moorman 2011).

    r starts at `r_ms`, and widens by `step_ms` until `matches` pairs match at m + 1 intervals.
    It is about −2 in sinus rhythm and −1 in atrial fibrillation.
    """
    templates = len(rr.starts(m))
    if templates * (templates - 1) // 2 < matches:
        raise Undefined(f"too few templates for {matches} matches")
    if rr.mean <= 0:
        raise Undefined("the mean interval is not positive")
    # Matches only grow with r, so the first step that has enough is found by bisection.
    too_few, steps = -1, 0
    counts = matching_pairs(rr, m, 1, r_ms)
    if counts[1] < matches:
        too_few, steps = 0, math.ceil((rr.high - rr.low) / step_ms)
        while steps - too_few > 1:
            middle = (too_few + steps) // 2
            enough = matching_pairs(rr, m, 1, r_ms + middle * step_ms)[1] >= matches
            too_few, steps = (too_few, middle) if enough else (middle, steps)
        r_ms += steps * step_ms
        counts = matching_pairs(rr, m, 1, r_ms)
    rr.choose(r_ms=r_ms)
    return math.log(counts[0] / counts[1]) + math.log(2 * r_ms / rr.mean)


def tolerance(rr: Series, r: float, r_ms: float | None) -> float:
    """The tolerance in ms, which is also stated in the result."""
    if r_ms is None:
        rr.choose(r_ms=r * rr.sd)
        return r * rr.sd
    rr.choose(r=None)
    return r_ms


def sampen_within(rr: Series, m: int, delay: int, r_ms: float) -> float:
    """SampEn at a tolerance in ms."""
    short, long = matching_pairs(rr, m, delay, r_ms)
    if not long:
        rr.starts(m * delay, least=2)
        raise Undefined(f"no two templates of {m + 1} intervals match")
    return math.log(short / long)


def apen_within(rr: Series, m: int, delay: int, r_ms: float) -> float:
    """ApEn at a tolerance in ms."""
    entropy, templates = _approximate(matches_of_each(rr, m, delay, r_ms, (m - 1) * delay))
    if templates < 2:
        raise Undefined(f"too few unbroken stretches of {m * delay + 1} intervals")
    return entropy


@kernel(nogil=True)
def _approximate(matches: Ints) -> tuple[float, int]:
    """ApEn, and the number of the longer templates."""
    count, longer, short, long = matches.shape[1], 0, 0.0, 0.0
    for i in range(count):
        short, long = short + log_of_count(matches[0, i]), long + log_of_count(matches[1, i])
        longer += matches[1, i] > 0
    return short / count - log_of_count(count) - long / longer + log_of_count(longer), longer


@kernel(nogil=True)
def _corrected(matches: Ints) -> float:
    count, total = matches.shape[1], 0.0
    alone = log_of_count(count)
    for i in range(count):
        short, long = matches[0, i], matches[1, i]
        total += log_of_count(short) - log_of_count(long) if long > 1 else alone
    return float(total / count)
