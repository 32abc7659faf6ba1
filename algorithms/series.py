"""A series with breaks, as every measure takes it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeVar, TypeVarTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.kernel import Floats, Ints, kernel

Curve = dict[str, list[Any]]

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")
_LONGEST_MS = 60_000.0
_LARGEST = 1e100  # squares of anything smaller can be summed without overflow


class Undefined(Exception):
    """A measure has no value for this series. The message says why."""


@dataclass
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
    notes : where the measure in hand leaves its remarks, if anyone is listening.
    """

    __slots__ = (
        "_original",
        "_shared",
        "count",
        "edges",
        "high",
        "low",
        "mean",
        "notes",
        "sd",
        "x",
    )

    def __init__(self, values: ArrayLike, original: "Series | None" = None) -> None:
        x = np.array(values, np.float64)
        if x.ndim != 1:
            raise ValueError(f"expected a series of intervals, not shape {x.shape}")
        self.edges, self.count, self.mean, self.sd, self.low, self.high = _pack(x)
        self.x: Floats = x if self.count == len(x) else x[: self.count]
        self.notes: Notes | None = None
        self._original = original
        self._shared: dict[object, object] = {}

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

    def starts(self, span: int, least: int = 1) -> Ints:
        """Each i for which `x[i]` to `x[i + span]` are unbroken. Fewer than `least` won't do."""
        starts = _starts(self.edges, span)
        if len(starts) < least:
            raise Undefined(f"too few unbroken stretches of {span + 1} intervals")
        return starts

    def vectors(self, m: int, delay: int = 1, least: int = 1) -> Floats:
        """The delay vectors of `m` values that span no break, one in each column."""
        return delay_vectors(self.x, self.starts((m - 1) * delay, least), m, delay)

    def times(self) -> Floats:
        """Seconds from the start to the end of each interval, breaks taking no time."""
        original = self.original
        if original.low <= 0 or original.high > _LONGEST_MS:
            raise Undefined("the values are not all intervals of 0 to 60,000 ms")
        return np.cumsum(original.x) / 1000

    def shared(
        self, work: Callable[["Series", *_Arguments], _Result], *arguments: *_Arguments
    ) -> _Result:
        """`work(self, *arguments)`, done once however many measures ask for it."""
        key = (work, arguments)
        if key not in self._shared:
            self._shared[key] = work(self, *arguments)
        return cast(_Result, self._shared[key])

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
        curves = self.notes.curves if self.notes else None
        return curves is not None and name not in curves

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


@kernel(nogil=True)
def _pack(x: Floats) -> tuple[Ints, int, float, float, float, float]:
    """Move the values to the front of `x`. Returns the edges, count, mean, SD and extremes."""
    breaks = 0
    for i in range(len(x)):
        breaks += not abs(x[i]) < _LARGEST
    edges, runs, count = np.zeros(breaks + 2, np.int64), 0, len(x)
    if breaks:
        count = 0
        for i in range(len(x)):
            if abs(x[i]) < _LARGEST:
                x[count] = x[i]
                count += 1
            elif count > edges[runs]:
                runs += 1
                edges[runs] = count
    if count > edges[runs]:
        runs += 1
        edges[runs] = count
    mean, sd, low, high = moments(x[:count])
    return edges[: runs + 1], count, mean, sd, low, high


@kernel(nogil=True, fastmath={"reassoc", "nnan", "nsz"})
def moments(x: Floats) -> tuple[float, float, float, float]:
    """The mean, SD, least and greatest of finite values. Equal values have an SD of exactly 0."""
    if len(x) == 0:
        return 0.0, 0.0, 0.0, 0.0
    total, squares, low, high = 0.0, 0.0, x[0], x[0]
    for i in range(len(x)):
        total += x[i]
        low = x[i] if x[i] < low else low
        high = x[i] if x[i] > high else high
    if low == high:
        return low, 0.0, low, high
    mean = total / len(x)
    for i in range(len(x)):
        squares += (x[i] - mean) ** 2
    return mean, math.sqrt(squares / (len(x) - 1)), low, high
