"""What the naive transcriptions of the measures share."""

from collections import Counter

import numpy as np


def runs(rr):
    pieces = (piece[~np.isnan(piece)] for piece in np.split(rr, np.flatnonzero(np.isnan(rr))))
    return [piece for piece in pieces if len(piece)]


def starts(rr, span):
    """Each i for which rr[i] to rr[i + span] hold no break."""
    return np.array([i for i in range(len(rr) - span) if not np.isnan(rr[i : i + span + 1]).any()])


def vectors(rr, m, delay=1):
    """A row for each delay vector that spans no break."""
    return rr[starts(rr, (m - 1) * delay)[:, None] + delay * np.arange(m)]


def chebyshev(rows):
    return np.abs(rows[:, None] - rows).max(axis=2)


def euclidean(rows):
    return np.sqrt(((rows[:, None] - rows) ** 2).sum(axis=2))


def sd(rr):
    return np.nanstd(rr, ddof=1)


def shares(items):
    counts = np.array(list(Counter(items).values()))
    return counts / counts.sum()


def entropy(items):
    p = shares(items)
    return -np.sum(p * np.log(p))


def quantised(rr, levels):
    low, high = np.nanmin(rr), np.nanmax(rr)
    return np.minimum(np.floor((rr - low) * levels / (high - low)), levels - 1)


def slope(x, y):
    return np.polyfit(x, y, 1)[0]
