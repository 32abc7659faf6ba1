"""The live metrics over a sliding window of intervals, updated exactly on every beat."""

import math
import operator
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgmon.algorithms.kernel import entry, inner, kernel
from ecgmon.algorithms.live.boxes import BOXES, add_boxes, alpha1, drop_boxes
from ecgmon.algorithms.live.grid import TICKS_PER_MS
from ecgmon.algorithms.live.matches import (
    MATCHES,
    SPARE_BINS,
    TABLE_ROWS,
    TEMPLATE,
    add_template,
    drop_template,
    fill_bins,
    reach_for,
    sample_entropy_at,
)
from ecgmon.algorithms.live.moments import (
    MOMENTS,
    WORD_SYMBOLS,
    deviation,
    tally,
    tally_pair,
    tally_word,
    write_moments,
)
from ecgmon.algorithms.tables import INTERVAL, Table, record

# Within these limits no sum can overflow.
MIN_WINDOW, MAX_WINDOW = 8, 20_000
LONGEST_MS = 60_000

_MEASURES = ("hr", "rmssd", "sampen", "sd1", "sd2", "plvar10", "phvar10", "dfa_alpha1")
ROW = np.dtype([("n", "i8"), *((name, "f8") for name in _MEASURES)])
Row = tuple[int, float, float, float, float, float, float, float, float]

_SAMPEN_MINIMUM = 10
_FIRST_BINS = 1536  # enough for an SD of 60 ms
_UNCOUNTED = -1  # as the reach of histograms that are new
_SLACK = 64  # beats between moves of the window to the front of its arrays
_TICKS, _RUNS = 0, 1  # rows of the history: an interval, and the length of its run so far
_STATE = record(window="i8", oldest="i8", run="i8", moments=MOMENTS, matches=MATCHES, boxes=BOXES)


class RollingMetrics:
    """Heart rate, RMSSD, SampEn, SD1, SD2, plvar10, phvar10 and DFA α1 of the last intervals.

    Each beat costs O(window), and gives what the batch functions give for the same window.

    Parameters
    ----------
    window : how many intervals to keep, 8 to 20,000. `dfa_alpha1` needs 32.

    Examples
    --------
    >>> rows = RollingMetrics(window=300).push([800, 810, float("nan"), 600, 610])
    >>> rows["rmssd"].tolist()
    [nan, 10.0, nan, 10.0, 10.0]
    """

    def __init__(self, window: int = 300) -> None:
        self.window = operator.index(window)
        if not MIN_WINDOW <= self.window <= MAX_WINDOW:
            raise ValueError(f"window must be {MIN_WINDOW} to {MAX_WINDOW} beats, not {window}")
        self.reset()

    def reset(self) -> None:
        """Empty the window."""
        self._window = RollingWindow(self.window)

    def push(self, rr_ms: ArrayLike) -> NDArray[np.void]:
        """Add intervals in ms, and return a structured array with a row for each.

        The fields are `n`, the intervals in the window, and the measures, which are NaN until
        they have enough beats. Intervals are rounded to 1/128 ms.

        NaN marks a break: no difference, template, word or box spans it, the window keeps its
        older intervals, and its own row has only `n`. So does anything else that cannot be an
        interval: zero, a negative number, or more than a minute.
        """
        intervals = np.array(rr_ms, dtype=np.float64, ndmin=1)
        if intervals.ndim != 1:
            raise ValueError(f"expected a series of intervals, not shape {intervals.shape}")
        table = np.zeros(len(intervals), INTERVAL)
        table["rr"] = intervals
        return self._window.push(table)

    def push_one(self, rr_ms: float) -> Row:
        """`push` for one interval, giving the row as a tuple of Python numbers."""
        return cast(Row, self.push(rr_ms).item())


class RollingWindow:
    """`RollingMetrics` for a table of INTERVAL. It empties at an interval that is `afresh`."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._bins: NDArray[Any]
        self._empty()

    def push(self, intervals: Table) -> Table:
        """A ROW for each."""
        rows, done = np.empty(len(intervals), ROW), 0
        while True:
            done, reach = _advance(
                self._state, self._history, self._table, self._bins, intervals, rows, done
            )
            if reach:
                # r has outgrown the histograms. They grow by a quarter or more, so this is rare.
                self._bins = np.zeros((2, reach * 5 // 4 + SPARE_BINS), self._bins.dtype)
                self._state["matches"]["reach"] = _UNCOUNTED
            elif done < len(intervals):
                self._empty()
            else:
                return rows

    def _empty(self) -> None:
        size = self._size
        self._state = np.zeros(1, _STATE)
        self._state["window"] = size
        self._history = np.zeros((2, size + _SLACK), np.int32)
        self._table = np.zeros((TABLE_ROWS, 2 * size), np.int32)
        count_type = np.uint16 if size * (size - 1) // 2 < 2**16 else np.int32
        self._bins = np.zeros((2, _FIRST_BINS + SPARE_BINS), count_type)


@entry
def _advance(
    states: Any, history: Any, table: Any, bins: Any, intervals: Table, rows: Table, start: int
) -> tuple[int, int]:
    """Fill rows from `start` on. Returns how far it got, and the bin it lacked, if any."""
    state = states[0]
    sums = state.moments.intervals
    if state.matches.reach == _UNCOUNTED:
        state.matches.reach = reach_for(deviation(sums))
        fill_bins(state.matches, table, bins)
        rows[start - 1].sampen = sample_entropy_at(state.matches, bins, state.matches.reach)
    for i in range(start, len(intervals)):
        row = rows[i]
        if intervals[i].afresh and sums.count:
            return i, 0
        ticks = np.rint(intervals[i].rr * TICKS_PER_MS)
        if not 0 < ticks <= LONGEST_MS * TICKS_PER_MS:
            state.run = 0
            row.n = sums.count
            row.hr = row.rmssd = row.sampen = row.sd1 = row.sd2 = math.nan
            row.plvar10 = row.phvar10 = row.dfa_alpha1 = math.nan
            continue
        if sums.count == state.window:
            _drop_oldest(state, history, table, bins)
        if state.oldest == _SLACK:
            _move_to_front(state, history)
        _append(state, history, table, bins, int(ticks))
        row.n = sums.count
        write_moments(state.moments, row)
        row.dfa_alpha1 = alpha1(state.boxes)
        row.sampen = math.nan
        spread = deviation(sums)
        if sums.count >= _SAMPEN_MINIMUM and spread > 0:
            reach = reach_for(spread)
            if reach >= bins.shape[1] - SPARE_BINS:
                return i + 1, reach
            row.sampen = sample_entropy_at(state.matches, bins, reach)
    return len(intervals), 0


@inner
def _drop_oldest(state: Any, history: Any, table: Any, bins: Any) -> None:
    ticks, runs, oldest = history[_TICKS], history[_RUNS], state.oldest
    drop_boxes(state.boxes, ticks, runs, oldest, oldest + state.window - 1)
    tally(state.moments.intervals, ticks[oldest], -1)
    if runs[oldest + 1] > 1:
        tally_pair(state.moments, ticks[oldest], ticks[oldest + 1], -1)
    if runs[oldest + TEMPLATE - 1] >= TEMPLATE:
        drop_template(state.matches, table, bins)
    if runs[oldest + WORD_SYMBOLS] > WORD_SYMBOLS:
        tally_word(state.moments, ticks, oldest, -1)
    state.oldest += 1


@inner
def _append(state: Any, history: Any, table: Any, bins: Any, value: int) -> None:
    ticks, newest = history[_TICKS], state.oldest + state.moments.intervals.count
    run = state.run = min(state.run + 1, state.window)
    ticks[newest], history[_RUNS, newest] = value, run
    tally(state.moments.intervals, value, 1)
    if run > 1:
        tally_pair(state.moments, ticks[newest - 1], value, 1)
    if run >= TEMPLATE:
        add_template(state.matches, table, bins, ticks, newest - TEMPLATE + 1)
    if run > WORD_SYMBOLS:
        tally_word(state.moments, ticks, newest - WORD_SYMBOLS, 1)
    add_boxes(state.boxes, ticks, newest, run, state.moments.intervals.count)


@kernel(inline="always")
def _move_to_front(state: Any, history: Any) -> None:
    for row in range(len(history)):
        for i in range(state.window):
            history[row, i] = history[row, i + _SLACK]
    state.oldest = 0
