"""Small sums and comparisons that the other kernels are written in."""

import numpy as np

from ecgmon.algorithms.beats.compiling import inner, reduction
from ecgmon.algorithms.tables import Singles

TINY = 1e-30


@inner
def share(part: float, other: float) -> float:
    """Compare two sizes on a scale of -1 to 1, which no unit or gain can change."""
    return (part - other) / (part + other + TINY)


@inner
def squash(value: float) -> float:
    """Bend any value into -2 to 2, leaving small ones nearly as they are."""
    return value / (1.0 + 0.5 * abs(value))


@inner
def at(values: Singles, index: int) -> float:
    """`values[index]` without the test for a negative index, which stops vectorisation."""
    return values[np.uint64(index)]  # type: ignore[no-any-return]


@reduction
def highest(values: Singles, start: int, stop: int) -> float:
    """The greatest of values that are not negative; 0 if there are none."""
    best = np.float32(0.0)
    for i in range(start, stop):
        value = values[np.uint64(i)]
        best = value if value > best else best
    return float(best)


@reduction
def mean(values: Singles, start: int, stop: int) -> float:
    total = np.float32(0.0)
    for i in range(start, stop):
        total += values[np.uint64(i)]
    return float(total) / (stop - start)


@inner
def extent(values: Singles, start: int, stop: int) -> float:
    """From the lowest value to the highest."""
    low = high = at(values, start)
    for i in range(start + 1, stop):
        value = at(values, i)
        low = value if value < low else low
        high = value if value > high else high
    return float(high - low)


@reduction
def dot(left: Singles, right: Singles) -> float:
    total = np.float32(0.0)
    for i in range(len(left)):
        total += left[i] * right[i]
    return float(total)


@reduction
def mean_bend(values: Singles, start: int, stop: int) -> float:
    """The mean size of the second difference."""
    total = np.float32(0.0)
    for i in range(start, stop):
        total += abs(at(values, i - 1) + at(values, i + 1) - at(values, i) - at(values, i))
    return float(total) / (stop - start)


@reduction
def greatest_kink(values: Singles, start: int, stop: int, stride: int) -> float:
    """The furthest that a value lies from the midpoint of those `stride` to either side."""
    best = np.float32(0.0)
    for i in range(start, stop):
        middle = values[np.uint64(i)]
        kink = abs(at(values, i - stride) + at(values, i + stride) - middle - middle)
        best = kink if kink > best else best
    return 0.5 * float(best)


@reduction
def fine_match(left: Singles, right: Singles) -> float:
    """The correlation of two series' steps."""
    both = lefts = rights = np.float32(0.0)
    for i in range(len(left) - 1):
        one, other = at(left, i + 1) - at(left, i), at(right, i + 1) - at(right, i)
        both += one * other
        lefts += one * one
        rights += other * other
    return float(both / np.sqrt((lefts + TINY) * (rights + TINY)))


@inner
def normalise(values: Singles) -> None:
    """Scale to unit length."""
    scale = np.float32(1.0 / np.sqrt(dot(values, values) + TINY))
    for i in range(len(values)):
        values[i] *= scale


@inner
def copy(source: Singles, start: int, target: Singles, first: int, count: int) -> None:
    """Copy to `target` from `first` on. It may be an earlier part of `source` itself."""
    for i in range(count):
        target[np.uint64(first + i)] = at(source, start + i)


@inner
def fill(values: Singles, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@reduction
def share_above(values: Singles, start: int, stop: int, limit: float) -> float:
    """The share of values whose size passes a limit."""
    count = 0
    for i in range(start, stop):
        count += abs(at(values, i)) > limit
    return count / (stop - start)


@reduction
def greatest_bend(values: Singles, start: int, stop: int) -> float:
    """The greatest size of the second difference; 0 if there is none."""
    return 2.0 * greatest_kink(values, start, stop, 1)


@reduction
def products(
    left: Singles, i: int, right: Singles, k: int, count: int
) -> tuple[float, float, float]:
    """For two stretches: the sum of their products, and each one's sum of squares."""
    both = lefts = rights = np.float32(0.0)
    for n in range(count):
        one, other = left[np.uint64(i + n)], right[np.uint64(k + n)]
        both += one * other
        lefts += one * one
        rights += other * other
    return float(both), float(lefts), float(rights)


@inner
def follow(level: float, value: float, rate: float) -> float:
    """Move a positive level towards a value. No value, however large, moves it far."""
    return level * (1 + 2 * rate * share(value, level)) if rate < 1 else value
