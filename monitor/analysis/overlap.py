"""Using a second core: one thread finds the beats while another measures those found so far.

The beat finder, the readers' arithmetic and about half of the measures release the GIL.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ecgmon.algorithms.measures import Results
from ecgmon.algorithms.tables import Table
from ecgmon.monitor.analysis.annotations import rows_in
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.pipeline.step import Step

_STEPS_AHEAD = 8


def made_ahead(steps: Iterator[Step]) -> Generator[Step, None, None]:
    """The same steps, made on another thread. Closing it waits for the step in the making."""
    pool = ThreadPoolExecutor(1)
    try:
        coming = deque(pool.submit(next, steps, None) for _ in range(_STEPS_AHEAD))
        while step := coming.popleft().result():
            coming.append(pool.submit(next, steps, None))
            yield step
    finally:
        pool.shutdown(cancel_futures=True)


class EarlySegments:
    """The measures `keys` of each segment, by its times, taken as soon as it is complete."""

    def __init__(self, request: Request, keys: Sequence[str], start: float) -> None:
        self.results: dict[tuple[float, float], Results] = {}
        self._request, self._keys, self._start = request, keys, start
        self._number = 0
        self._stated: dict[str, dict[str, Any]] = {}

    def measure(self, intervals: Table) -> None:
        """Take all the rows of INTERVAL so far."""
        request, length = self._request, self._request.segment_s
        while length and len(later := rows_in(intervals, self._first(length), math.inf)):
            # A gap is passed in one stride.
            self._number = max(self._number, math.ceil((later["t"][0] - self._start) / length) - 1)
            first = self._first(length)
            if later["t"][-1] <= first + length + 1:
                return
            found = request.compute(rows_in(later, first, first + length), self._keys)
            # Most segments state the same parameters, and a week has thousands of segments.
            self._stated = found.parameters = {
                key: self._stated[key] if self._stated.get(key) == used else used
                for key, used in found.parameters.items()
            }
            self.results[first, first + length] = found
            self._number += 1

    def _first(self, length: float) -> float:
        return self._start + length * self._number
