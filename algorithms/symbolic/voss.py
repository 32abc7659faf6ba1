"""Voss's word statistics (Henriques et al. 2020, 3.9).

With μ the mean interval, the symbol is 0 above μ, 1 above (1 + a) μ, 2 up to μ, and 3 up to
(1 − a) μ. Words are `length` successive symbols, and overlap.
"""

import math
from functools import cache
from typing import Annotated

import numpy as np

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.parameters import Between, Positive, Share
from ecgmon.algorithms.series import Series, Undefined
from ecgmon.algorithms.symbolic.words import word_shares

Length = Annotated[int, Between(1, 6)]
Marks = Annotated[int, Between(1, 100)]

_SYMBOL_BY_SIZE = np.array([3, 2, 0, 1])


@estimator(10, constant=True)
def forbidden_words(rr: Series, a: Share = 0.1, length: Length = 3, below: Share = 0.001) -> float:
    """How many of the 4^length words have a probability under `below`.

    In fewer than 1 / `below` beats, these are just the words that never occur.
    """
    return int(np.count_nonzero(_shares(rr, a, length) < below))


@estimator(10, constant=True)
def word_shannon(rr: Series, a: Share = 0.1, length: Length = 3) -> float:
    """−Σ p ln p over the words."""
    return _renyi(_shares(rr, a, length), 1.0)


@estimator(10, constant=True)
def word_renyi(
    rr: Series, q: Annotated[float, Between(0, 20)] = 0.25, a: Share = 0.1, length: Length = 3
) -> float:
    """ln(Σ p^q) / (1 − q) over the words (eq. 36). Small q weighs rare words, large q common."""
    return _renyi(_shares(rr, a, length), q)


@estimator(10, constant=True)
def wpsum02(rr: Series, a: Share = 0.1, length: Length = 3) -> float:
    """The share, 0 to 1, of words with only the symbols 0 and 2, which are near the mean."""
    return float(_shares(rr, a, length)[_made_of("02", length)].sum())


@estimator(10, constant=True)
def wpsum13(rr: Series, a: Share = 0.1, length: Length = 3) -> float:
    """The share, 0 to 1, of words with only the symbols 1 and 3, which are far from the mean."""
    return float(_shares(rr, a, length)[_made_of("13", length)].sum())


@estimator(7, constant=True)
def plvar(rr: Series, limit_ms: Positive = 10.0, length: Marks = 6) -> float:
    """The share, 0 to 1, of words of `length` successive differences all under `limit_ms`."""
    return _uniform_share(rr, limit_ms, length, large=False)


@estimator(7, constant=True)
def phvar(rr: Series, limit_ms: Positive = 10.0, length: Marks = 6) -> float:
    """The share, 0 to 1, of words of `length` successive differences all `limit_ms` or more."""
    return _uniform_share(rr, limit_ms, length, large=True)


def _shares(rr: Series, a: float, length: int) -> Floats:
    shares = rr.shared(_count, a, length)
    if rr.wants("voss_words"):
        rr.draw("voss_words", word=_words(length), share=shares)
    return shares


def _count(rr: Series, a: float, length: int) -> Floats:
    if rr.mean <= 0:
        raise Undefined("the mean interval is not positive")
    limits = np.array([(1 - a) * rr.mean, rr.mean, (1 + a) * rr.mean])
    return word_shares(rr, _SYMBOL_BY_SIZE[limits.searchsorted(rr.x)], 4, length)


def _renyi(shares: Floats, q: float) -> float:
    p = shares[shares > 0]
    return float(-p @ np.log(p)) if q == 1 else math.log((p**q).sum()) / (1 - q)


@cache
def _words(length: int) -> list[str]:
    return [np.base_repr(word, 4).zfill(length) for word in range(4**length)]


@cache
def _made_of(symbols: str, length: int) -> Ints:
    return np.flatnonzero([set(word) <= set(symbols) for word in _words(length)])


def _uniform_share(rr: Series, limit_ms: float, length: int, *, large: bool) -> float:
    uniform, words = _count_uniform(rr.x, rr.edges, limit_ms, length, large)
    if not words:
        raise Undefined(f"too few unbroken stretches of {length + 1} intervals")
    return uniform / words


@kernel(nogil=True)
def _count_uniform(
    x: Floats, edges: Ints, limit: float, length: int, large: bool
) -> tuple[int, int]:
    uniform = words = 0
    for k in range(len(edges) - 1):
        run, streak = x[edges[k] : edges[k + 1]], 0
        for i in range(len(run) - 1):
            streak = (streak + 1) * ((abs(run[i + 1] - run[i]) >= limit) == large)
            uniform += streak >= length
        words += max(len(run) - length, 0)
    return uniform, words
