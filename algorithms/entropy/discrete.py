"""Entropies of binned intervals, of their ordinal patterns and of their quantised words."""

import math
from typing import Annotated

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.linear.histogram import bin_counts
from ecgmon.algorithms.numerics.fitting import count_entropy
from ecgmon.algorithms.parameters import Between, Delay, Levels, Positive
from ecgmon.algorithms.series import Series, Undefined
from ecgmon.algorithms.symbolic.words import quantise

WordLength = Annotated[int, Between(1, 20)]


@estimator(10)
def shannon_entropy(rr: Series, bin_ms: Positive | None = 7.8125) -> float:
    """−Σ p ln p of the histogram of the intervals (Henriques et al. 2020, eq. 24).

    Bins start at multiples of `bin_ms`, by default the customary 1/128 s. With None, each
    distinct value is a bin.
    """
    if bin_ms and rr.high - rr.low < bin_ms * rr.count:
        return count_entropy(bin_counts(rr.x, rr.low, rr.high, bin_ms, 0.0))
    values = rr.x if bin_ms is None else np.floor(rr.x / bin_ms)
    return count_entropy(_repeats(np.sort(values)))


@estimator(10)
def permutation_entropy(
    rr: Series, m: Annotated[int, Between(2, 9)] = 3, delay: Delay = 1
) -> float:
    """PermEn, 0 to 1: the entropy of the orderings of `m` intervals, over ln m! (Shi, eq. 4).

    Of two equal intervals, the earlier counts as the smaller.
    """
    kinds = math.factorial(m)
    orderings = _count_orderings(rr.x, rr.starts((m - 1) * delay, least=2), m, delay, kinds)
    return count_entropy(orderings) / math.log(kinds)


@estimator(10)
def conditional_entropy(
    rr: Series, m: WordLength = 2, levels: Levels = 6, delay: Delay = 1
) -> float:
    """SE(m + 1) − SE(m) + perc(m) · SE(1) (Shi et al. 2017, eq. 9).

    SE(L) is the entropy of the words of L symbols, the range being cut into `levels`, and perc(L)
    the share of those words that occur only once.
    """
    rr.starts(m * delay, least=2)
    entropy, once = _word_entropies(quantise(rr, levels), rr.edges, levels, m + 1, delay)
    return float(entropy[m + 1] - entropy[m] + once[m] * entropy[1])


@estimator(30)
def corrected_conditional_entropy(rr: Series, max_m: WordLength = 10, levels: Levels = 6) -> float:
    """The least, over m, of SE(m) − SE(m − 1) + perc(m) · SE(1) (Henriques et al. 2020, eq. 26).

    The terms are those of `conditional_entropy`, and m runs from 1 to `max_m`.
    """
    entropy, once = _word_entropies(quantise(rr, levels), rr.edges, levels, max_m, 1)
    corrected = entropy[1:] - entropy[:-1] + once[1:] * entropy[1]
    if len(corrected) < min(2, max_m):
        raise Undefined("too few unbroken stretches of 2 intervals")
    best = int(corrected.argmin())
    rr.choose(m=best + 1)
    rr.draw("conditional_entropy", m=range(1, len(corrected) + 1), entropy=corrected)
    if best + 1 == len(corrected):
        rr.flag("still falling at the longest word tried")
    return max(float(corrected[best]), 0.0)


@kernel(nogil=True)
def _repeats(ordered: Floats) -> Ints:
    counts, kinds = np.zeros(len(ordered), np.int64), 0
    counts[0] = 1
    for i in range(1, len(ordered)):
        kinds += ordered[i] != ordered[i - 1]
        counts[kinds] += 1
    return counts[: kinds + 1]


@kernel(nogil=True)
def _count_orderings(x: Floats, starts: Ints, m: int, delay: int, kinds: int) -> Ints:
    """Orderings are numbered by their Lehmer code."""
    codes, counts = np.zeros(len(x) - (m - 1) * delay, np.int64), np.zeros(kinds, np.int64)
    weight = 1
    for k in range(m - 2, -1, -1):
        for later in range(k + 1, m):
            these, those = x[k * delay :], x[later * delay :]
            for i in range(len(codes)):
                codes[i] += weight * (those[i] < these[i])
        weight *= m - k
    for i in starts:
        counts[np.uint64(codes[np.uint64(i)])] += 1
    return counts


@kernel(nogil=True)
def _word_entropies(
    symbols: Ints, edges: Ints, levels: int, longest: int, delay: int
) -> tuple[Floats, Floats]:
    """SE(L) and perc(L) from L = 0 on, for as long as there are two words.

    Words are renumbered at each length, so the table never outgrows the series.
    """
    entropy, once = np.zeros(longest + 1), np.zeros(longest + 1)
    word, kinds = np.zeros(len(symbols), np.int64), 1
    for length in range(1, longest + 1):
        number, counts = np.zeros(kinds * levels, np.int64), np.zeros(len(symbols) + 1, np.int64)
        span, kinds, total = (length - 1) * delay, 1, 0
        for run in range(len(edges) - 1):
            for i in range(edges[run], edges[run + 1] - span):
                longer = word[i] * levels + symbols[i + span]
                if not number[longer]:
                    number[longer] = kinds
                    kinds += 1
                word[i] = number[longer]
                counts[word[i]] += 1
                total += 1
        if total < 2:
            return entropy[:length], once[:length]
        entropy[length] = count_entropy(counts[:kinds])
        for kind in range(kinds):
            once[length] += (counts[kind] == 1) / total
    return entropy, once
