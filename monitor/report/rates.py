"""Heart rate and AF burden over stretches of time."""

import math
from collections.abc import Sequence

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.analysis.episodes import Episode
from ecgmon.monitor.analysis.series import Series

_MINUTE = 60.0
_FEWEST_MINUTES = 3


def minute_range(beats: Series) -> tuple[float, float]:
    """The rates of the slowest and the fastest minute, of those that are at least half covered."""
    known = np.isfinite(beats.rr)
    t, rr = beats.t[known], beats.rr[known]
    minute = np.unique((t - t[:1]) // _MINUTE, return_inverse=True)[1]
    seconds = np.bincount(minute, rr / 1000)
    rates = (_MINUTE * np.bincount(minute) / seconds)[seconds >= _MINUTE / 2]
    if len(rates) < _FEWEST_MINUTES:
        return math.nan, math.nan
    return float(rates.min()), float(rates.max())


def af_share(beats: Series, episodes: Sequence[Episode], edges: Floats) -> Floats:
    """Between each two edges, the per cent of the time with usable beats that was in AF."""
    usable = np.nan_to_num(beats.rr)
    in_af = np.zeros(len(usable))
    for episode in episodes:
        if episode.name == "af":
            first, stop = np.searchsorted(beats.t, [episode.start_s, episode.end_s], side="right")
            in_af[first:stop] = usable[first:stop]
    af, total = (np.histogram(beats.t, edges, weights=weights)[0] for weights in (in_af, usable))
    share: Floats = 100 * af / np.where(total > 0, total, np.nan)
    return share
