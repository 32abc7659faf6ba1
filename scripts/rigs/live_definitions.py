"""The live measures of one window, transcribed from their definitions with no thought of speed."""

import math
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def last_window(series, window):
    """The end of a series that holds `window` intervals, with the breaks among them."""
    present = np.flatnonzero(~np.isnan(series))
    return series[present[-window:][0] :]


def measures(rr):
    pairs, words = stretches(rr, 2), np.abs(np.diff(stretches(rr, 7))) >= 10
    differences = pairs[:, 0] - pairs[:, 1]
    return {
        "n": np.count_nonzero(~np.isnan(rr)),
        "hr": 60_000 / np.nanmean(rr),
        "rmssd": math.sqrt(mean(differences**2)),
        "sampen": sample_entropy(rr),
        "sd1": deviation(differences) / math.sqrt(2),
        "sd2": deviation(pairs.sum(axis=1)) / math.sqrt(2),
        "plvar10": mean(~words.any(axis=1)),
        "phvar10": mean(words.all(axis=1)),
        "dfa_alpha1": dfa_alpha1(rr),
    }


def mean(values):
    return values.mean() if len(values) else math.nan


def deviation(values):
    return values.std(ddof=1) if len(values) > 1 else math.nan


def stretches(rr, length):
    """Every `length` consecutive intervals with no break among them."""
    if len(rr) < length:
        return np.empty((0, length))
    views = sliding_window_view(rr, length)
    return views[~np.isnan(views).any(axis=1)]


def runs(rr):
    pieces = np.split(rr, np.flatnonzero(np.isnan(rr)))
    return [piece[~np.isnan(piece)] for piece in pieces]


def sample_entropy(rr):
    """With r in exact arithmetic, so that a tie is a tie."""
    ticks = [int(value) for value in rr[~np.isnan(rr)] * 128]
    n = len(ticks)
    if n < 10 or len(set(ticks)) == 1:
        return math.nan
    variance = Fraction(n * sum(x * x for x in ticks) - sum(ticks) ** 2, n * (n - 1))
    r = math.isqrt(math.floor(variance / 25)) / 128
    templates = stretches(rr, 3)
    close = [np.abs(column[:, None] - column) <= r for column in templates.T]
    short = np.count_nonzero(close[0] & close[1]) - len(templates)
    long = np.count_nonzero(close[0] & close[1] & close[2]) - len(templates)
    return -math.log(long / short) if long else math.nan


def dfa_alpha1(rr, overlap=False):
    sizes, fluctuations = range(4, 17), []
    profiles = [np.cumsum(run - np.nanmean(rr)) for run in runs(rr)]
    for size in sizes:
        boxes = np.vstack([stretches(p, size)[:: 1 if overlap else size] for p in profiles])
        if len(boxes) < 2:
            return math.nan
        line = np.vander(np.arange(size), 2)
        residuals = boxes.T - line @ np.linalg.lstsq(line, boxes.T)[0]
        fluctuations.append(math.sqrt(np.mean(residuals**2)))
    if min(fluctuations) < 1e-7:
        return math.nan
    return np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]
