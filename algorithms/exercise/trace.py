"""Arithmetic on a workout's traces, which have a value for each second and NaN where unknown."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.algorithms.kernel import Floats


def known_mean(values: Floats) -> float:
    """The mean of the values that are known, or NaN."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def highest(values: Floats) -> float:
    """The highest value that is known, or NaN."""
    return float(np.fmax.reduce(values, initial=math.nan))


def trailing_mean(values: Floats, seconds: int) -> Floats:
    """The mean of the stretch that ends at each second. NaN if under half of it is known."""
    known, box = ~np.isnan(values), np.ones(seconds)
    totals = np.convolve(np.where(known, values, 0), box)[: len(values)]
    counts = np.convolve(known, box)[: len(values)]
    return np.where(counts >= seconds / 2, totals / np.maximum(counts, 1), np.nan)


def centred_mean(values: Floats, reach: int) -> Floats:
    """The mean from `reach` seconds before each second to `reach` after it."""
    return trailing_mean(np.append(values, np.full(reach, np.nan)), 2 * reach + 1)[reach:]


def centred_median(values: Floats, reach: int) -> Floats:
    """As `centred_mean`, but a median: a rise or a fall stays in place, and a brief dip goes."""
    padded = np.pad(values, reach, constant_values=np.nan)
    windows = np.sort(sliding_window_view(padded, 2 * reach + 1), axis=1)  # NaN sorts last
    counts = np.count_nonzero(~np.isnan(windows), axis=1)
    return np.where(counts > reach, windows[np.arange(len(values)), counts // 2], np.nan)
