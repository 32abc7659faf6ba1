"""Detrended fluctuation analysis (Henriques et al. 2020, 3.5; Gospodinova et al. 2023, 2.1.2)."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ecgmon.algorithms.estimator import estimator, increasing
from ecgmon.algorithms.fractal.boxes import (
    Box,
    Order,
    box_count,
    fluctuations,
    log_spaced,
    longest_box,
)
from ecgmon.algorithms.kernel import Floats, Ints, kernel
from ecgmon.algorithms.numerics.fitting import log_slope
from ecgmon.algorithms.series import Series, Undefined

_MOST_SIZES = 1000
_DRAWN_IN_FULL = 64


def box_rule(given: Mapping[str, Any]) -> str | None:
    """The sizes must increase, and leave a residual to the polynomial."""
    if given["smallest"] < given["order"] + 2:
        return f"smallest must be at least order + 2, which is {given['order'] + 2}"
    return increasing("smallest", "largest")(given)


@estimator(32, rule=box_rule)
def dfa_alpha1(
    rr: Series, smallest: Box = 4, largest: Box = 16, order: Order = 1, both_ends: bool = False
) -> float:
    """The short-term exponent: the least-squares slope of log F(n) on log n.

    Boxes of every size n from `smallest` to `largest` tile the cumulative sum from the oldest
    beat, without overlap, and if `both_ends` again from the newest. F(n) is the RMS of the pooled
    residuals about a polynomial of `order` in each box. Boxes with no residual count.
    """
    return _alpha(rr, smallest, largest, order, both_ends)


@estimator(128, rule=box_rule)
def dfa_alpha2(
    rr: Series, smallest: Box = 16, largest: Box = 64, order: Order = 1, both_ends: bool = False
) -> float:
    """The long-term exponent: `dfa_alpha1` over boxes of 16 to 64 beats."""
    return _alpha(rr, smallest, largest, order, both_ends)


@estimator(128, rule=box_rule)
def dfa_alpha_all(
    rr: Series, smallest: Box = 4, largest: Box = 64, order: Order = 1, both_ends: bool = False
) -> float:
    """One exponent for both ranges: `dfa_alpha1` over boxes of 4 to 64 beats."""
    return _alpha(rr, smallest, largest, order, both_ends)


def scaling_exponent(rr: Series, sizes: Ints, order: int, both_ends: bool) -> float:
    """The slope of log F(n) on log n over `sizes`."""
    exponent = _exponent(rr.x, rr.edges, sizes, order, both_ends)
    if not math.isfinite(exponent):
        raise Undefined("at some box size, no box fluctuates about its trend")
    return exponent


@kernel(nogil=True)
def _exponent(x: Floats, edges: Ints, sizes: Ints, order: int, both_ends: bool) -> float:
    return log_slope(sizes, fluctuations(x, edges, sizes, order, both_ends))


def _alpha(rr: Series, smallest: int, largest: int, order: int, both_ends: bool) -> float:
    boxes = rr.count // largest if len(rr.edges) == 2 else box_count(rr.edges, largest)
    if boxes < 2:
        raise Undefined(f"needs two unbroken boxes of {largest} intervals")
    if largest - smallest >= _MOST_SIZES:
        raise Undefined(f"takes at most {_MOST_SIZES:,} box sizes; hurst_dfa spaces them out")
    if boxes < 4:
        rr.flag("fewer than four boxes of the largest size")
    if rr.wants("dfa"):
        _draw(rr, smallest, largest, order, both_ends)
    return scaling_exponent(rr, _every_size(smallest, largest), order, both_ends)


@lru_cache(maxsize=8)
def _every_size(smallest: int, largest: int) -> Ints:
    return np.arange(smallest, largest + 1)


def _draw(rr: Series, smallest: int, largest: int, order: int, both_ends: bool) -> None:
    """Every size that the exponents use, and a few larger ones."""
    full = max(largest, _DRAWN_IN_FULL)
    sizes = np.union1d(
        np.arange(min(smallest, max(4, order + 2)), full + 1),
        log_spaced(full, max(full, longest_box(rr, 4)), 16),
    )
    sizes = sizes[[box_count(rr.edges, size) >= 2 for size in sizes.tolist()]]
    rr.draw("dfa", box=sizes, fluctuation=fluctuations(rr.x, rr.edges, sizes, order, both_ends))
