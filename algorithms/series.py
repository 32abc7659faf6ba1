"""A series with breaks, as every measure takes it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar, TypeVarTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgmon.algorithms.kernel import Floats, Ints, kernel

Curve = dict[str, list[Any]]

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")
_LONGEST_MS = 60_000.0
_LARGEST = 1e100  # squares of anything smaller can be summed without overflow


class Undefined(Exception):
    """A measure has no value for this series. The message says why."""


@dataclass(slots=True)
class Notes:
    """What a measure has to say beside its value. `curves` is None if none are wanted."""

    reason: str = ""
    flag: str = ""
    chosen: dict[str, Any] = field(default_factory=dict)
    curves: dict[str, Curve] | None = None


class Series:
    """Values in unbroken runs. In the input, NaN or infinity marks a break.

    Attributes
    ----------
    x, count : the values without the breaks, and how many they are.
    edges : run k is `x[edges[k]:edges[k + 1]]`.
    mean, sd, low, high : of all the values. The SD divides by n − 1.
    times_s : when each value's interval ended, breaks included, if that is known.
    notes : where the measure in hand leaves its remarks, if anyone is listening.
    """

    __slots__ = (
        "_given",
        "_original",
        "_shared",
        "count",
        "edges",
        "high",
        "low",
        "mean",
        "notes",
        "sd",
        "times_s",
        "x",
    )

    def __init__(self, values: ArrayLike, original: "Series | None" = None) -> None:
        x = np.asarray(values, np.float64)
        if x.ndim != 1:
            raise ValueError(f"expected a series of intervals, not shape {x.shape}")
        if not x.flags.carray:  # for any other layout, every kernel would be compiled again
            x = x.copy()
        self._given = x
        self.mean, self.sd, self.low, self.high = moments(x)
        if math.isnan(self.mean):
            x, self.edges = _split(x)
            self.mean, self.sd, self.low, self.high = moments(x)
        else:
            self.edges = _one_run(len(x))
        self.x, self.count = x, len(x)
        self.notes: Notes | None = None
        self.times_s: ArrayLike | None = None
        self._original = original
        self._shared: dict[object, Any] = {}

    @property
    def original(self) -> "Series":
        """The series before any detrending."""
        return self._original or self

    def runs(self) -> Iterator[Floats]:
        """Each unbroken run."""
        return (self.x[start:stop] for start, stop in pairwise(self.edges.tolist()))

    def with_breaks(self, values: Floats) -> Floats:
        """`values`, one for each of `x`, with NaN where this series breaks."""
        return values if len(self.edges) <= 2 else np.insert(values, self.edges[1:-1], math.nan)

    def without_breaks(self, values: ArrayLike, name: str) -> NDArray[Any]:
        """Of `values`, one for each that this series was given, those that go with `x`."""
        column = np.asarray(values)
        if column.shape != self._given.shape:
            raise ValueError(
                f"{len(self._given):,} intervals need as many {name}, not {column.size:,}"
            )
        return column if len(column) == self.count else column[np.abs(self._given) < _LARGEST]

    def starts(self, span: int, least: int = 1) -> Ints:
        """Each i for which `x[i]` to `x[i + span]` are unbroken. Fewer than `least` won't do."""
        starts = _starts(self.edges, span)
        if len(starts) < least:
            raise Undefined(f"too few unbroken stretches of {span + 1} intervals")
        return starts

    def vectors(self, m: int, delay: int = 1, least: int = 1) -> Floats:
        """The delay vectors of `m` values that span no break, one in each column."""
        return delay_vectors(self.x, self.starts((m - 1) * delay, least), m, delay)

    def intervals(self) -> Floats:
        """The values before any detrending, which must be fit to tell the time by."""
        original = self.original
        if original.low <= 0 or original.high > _LONGEST_MS:
            raise Undefined("the values are not all intervals of 0 to 60,000 ms")
        return original.x

    def times(self) -> Floats:
        """Seconds from the start to the end of each interval, breaks taking no time."""
        return np.cumsum(self.intervals()) / 1000

    def clock(self) -> Floats:
        """When each interval ended: the true times if they are known, and else `times`."""
        original, summed = self.original, self.times()
        if original.times_s is None:
            return summed
        ends = original.without_breaks(original.times_s, "times").astype(np.float64)
        if not (np.isfinite(ends).all() and (np.diff(ends) >= 0).all()):
            raise Undefined("the times of the intervals do not increase")
        return ends

    def shared(
        self, work: Callable[["Series", *_Arguments], _Result], *arguments: *_Arguments
    ) -> _Result:
        """`work(self, *arguments)`, done once however many measures ask for it."""
        key = (work, arguments)
        found = self._shared.get(key)
        if found is None:
            found = self._shared[key] = work(self, *arguments)
        return found

    def flag(self, doubt: str) -> None:
        """Say why the value should be read with care."""
        if self.notes:
            self.notes.flag = f"{self.notes.flag}; {doubt}" if self.notes.flag else doubt

    def choose(self, **parameters: object) -> None:
        """State parameters that came from the data."""
        if self.notes:
            self.notes.chosen |= parameters

    def wants(self, name: str) -> bool:
        """Whether the curve `name` is asked for and not yet drawn."""
        notes = self.notes
        return notes is not None and notes.curves is not None and name not in notes.curves

    def draw(self, name: str, **columns: ArrayLike) -> None:
        """Hand over a curve, if it is wanted."""
        if self.notes and self.notes.curves is not None and self.wants(name):
            self.notes.curves[name] = {key: np.asarray(c).tolist() for key, c in columns.items()}


@kernel(nogil=True)
def delay_vectors(x: Floats, starts: Ints, m: int, delay: int) -> Floats:
    """Column j holds `m` values of `x`, `delay` apart, from `starts[j]` on."""
    columns = np.empty((m, len(starts)))
    for k in range(m):
        for j in range(len(starts)):
            columns[k, j] = x[np.uint64(starts[j] + k * delay)]
    return columns


@kernel(nogil=True)
def _starts(edges: Ints, span: int) -> Ints:
    starts, count = np.empty(edges[-1], np.int64), 0
    for run in range(len(edges) - 1):
        for i in range(edges[run], edges[run + 1] - span):
            starts[np.uint64(count)] = i
            count += 1
    return starts[:count]


@lru_cache(maxsize=256)
def _one_run(count: int) -> Ints:
    return np.array([0, count] if count else [0], np.int64)


def _split(values: Floats) -> tuple[Floats, Ints]:
    """The values without their breaks, and the edges of the runs."""
    kept = np.flatnonzero(np.abs(values) < _LARGEST)
    firsts = np.flatnonzero(np.diff(kept, prepend=-2) > 1)
    return values[kept], np.append(firsts, len(kept))


@kernel(fastmath={"reassoc", "contract"})
def moments(x: Floats) -> tuple[float, float, float, float]:
    """The mean, SD, least and greatest. NaN if there is a break; equal values have an SD of 0."""
    if len(x) == 0:
        return 0.0, 0.0, 0.0, 0.0
    low, high = extremes(x)  # as integers, NaN and infinity lie beyond all else
    if not (low > -_LARGEST and high < _LARGEST):
        return math.nan, math.nan, math.nan, math.nan
    if low == high:
        return low, 0.0, low, high
    total = squares = 0.0
    for i in range(len(x)):
        total += x[i]
    mean = total / len(x)
    for i in range(len(x)):
        squares += (x[i] - mean) ** 2
    return mean, math.sqrt(squares / (len(x) - 1)), low, high


@kernel(nogil=True)
def extremes(x: Floats) -> tuple[float, float]:
    """The least and greatest, compared as integers so that the loop vectorises."""
    bits = x.view(np.int64)
    low = high = _in_order(bits[0])
    for i in range(len(bits)):
        low, high = min(low, _in_order(bits[i])), max(high, _in_order(bits[i]))
    return np.int64(_in_order(low)).view(np.float64), np.int64(_in_order(high)).view(np.float64)


@kernel(inline="always")
def _in_order(bits: int) -> int:
    """Map a float's bits to an integer that sorts as the float does, or back."""
    return bits ^ ((bits >> 63) & 0x7FFF_FFFF_FFFF_FFFF)
