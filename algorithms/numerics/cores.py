"""Spreading a long loop over the cores.

Plain threads run kernels that release the GIL. Unlike Numba's own thread pool, they are safe to
start from several threads at once and after a fork, and Ctrl-C is heard between parts.
"""

import functools
import math
import operator
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")

_PART_NS = 4e6
_MOST_PARTS, _MOST_THREADS = 256, 8


def sum_of_parts(work: Callable[[int, int], _Result], cost_ns: float) -> _Result:
    """The sum of `work(part, parts)` over every part, given a rough cost of them all.

    The split depends on the cost alone, so the sum is the same on any number of cores.
    """
    parts = min(math.ceil(cost_ns / _PART_NS), _MOST_PARTS)
    if parts <= 1:
        return work(0, 1)
    pool = ThreadPoolExecutor(min(available_cores(), _MOST_THREADS))
    try:
        return functools.reduce(operator.add, pool.map(work, range(parts), [parts] * parts))
    finally:
        pool.shutdown(cancel_futures=True)


def available_cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
