import math

import numpy as np
import pytest

from ecgmon import algorithms as alg
from tests.algorithms import naive


def test_voss_words(any_rr):
    mean = np.nanmean(any_rr)

    def symbol(x):
        if x > mean:
            return "1" if x > 1.1 * mean else "0"
        return "2" if x > 0.9 * mean else "3"

    words = ["".join(map(symbol, row)) for row in naive.vectors(any_rr, 3)]
    p = naive.shares(words)
    expected = {
        "forbword": 64 - np.sum(p >= 0.001),
        "word_shannon": naive.entropy(words),
        "word_renyi025": math.log(np.sum(p**0.25)) / 0.75,
        "word_renyi4": math.log(np.sum(p**4)) / -3,
        "wpsum02": np.mean([set(word) <= {"0", "2"} for word in words]),
        "wpsum13": np.mean([set(word) <= {"1", "3"} for word in words]),
    }
    found = alg.compute(any_rr, expected, curves=True)
    assert found.values == pytest.approx(expected)
    drawn = found.curves["voss_words"]
    assert drawn["share"] == pytest.approx(
        [words.count(word) / len(words) for word in drawn["word"]]
    )


def test_a_value_on_a_limit_takes_the_symbol_below_it():
    found = alg.compute([750, 1000, 1250] * 5, ["wpsum02"], {"*": {"a": 0.25}}, curves=True)
    words, shares = found.curves["voss_words"].values()
    assert {word for word, share in zip(words, shares, strict=True) if share} == {
        "320",
        "203",
        "032",
    }


def test_a_word_that_occurs_can_still_be_forbidden():
    rr = np.tile([790.0, 810.0], 1000)
    rr[1000] = 1000
    assert alg.forbidden_words(rr) == 62
    assert alg.forbidden_words(rr, below=0.0001) == 59


@pytest.mark.parametrize("limit", [2, 5, 10, 20, 50, 100])
def test_low_and_high_variability(any_rr, limit):
    rr = np.rint(any_rr * limit / 40)  # so that both kinds of word occur, and ties with the limit
    ones = np.abs(np.diff(naive.vectors(rr, 7))) >= limit
    expected = {f"plvar{limit}": np.mean(~ones.any(1)), f"phvar{limit}": np.mean(ones.all(1))}
    assert alg.compute(rr, expected).values == pytest.approx(expected)


def test_porta_patterns(any_rr):
    a, b, c = naive.vectors(naive.quantised(any_rr, 6), 3).T
    assert alg.porta_0v(any_rr) == pytest.approx(100 * np.mean((a == b) & (b == c)))
    assert alg.porta_1v(any_rr) == pytest.approx(100 * np.mean((a == b) ^ (b == c)))
    assert alg.porta_2lv(any_rr) == pytest.approx(
        100 * np.mean((a < b) & (b < c) | (a > b) & (b > c))
    )
    assert alg.porta_2uv(any_rr) == pytest.approx(
        100 * np.mean((a < b) & (b > c) | (a > b) & (b < c))
    )
