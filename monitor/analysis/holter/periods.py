"""A recording by the hour and by the day."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.tables import Finding
from ecgmon.monitor.analysis.annotations import AnnotatedBeats
from ecgmon.monitor.session.totals import totals_of
from ecgmon.monitor.wording import moment

HOUR, DAY = 3600, 86_400
NIGHT_FROM, NIGHT_UNTIL = 22, 6  # o'clock
_MOST_HOURS = 400 * 24  # a gap can be of any length


class Period(NamedTuple):
    """One row of the table. A finding counts where it begins."""

    start_s: float
    end_s: float
    analysed_pct: float
    beats: Mapping[str, int]
    mean_hr: float
    min_hr: float
    max_hr: float
    pauses: int
    couplets: int
    v_runs: int
    s_runs: int
    af_pct: float


def hour_edges(origin: datetime | None, start: float, end: float) -> list[float]:
    """`start`, each full hour of the clock (without one, of the recording), and `end`."""
    if end - start > _MOST_HOURS * HOUR:
        return [start, end]
    inner = round_times(origin, start, end, HOUR)
    return [start, *(t for t in inner if start + 1 < t < end - 1), end]


def day_edges(origin: datetime | None, hours: Sequence[float]) -> list[float]:
    """Those of the `hour_edges` at which a day begins, between the first and the last."""
    inner = [t for t in hours[1:-1] if hour_of_day(origin, t) == 0]
    return [hours[0], *inner, hours[-1]]


def round_times(origin: datetime | None, start: float, end: float, step: float) -> list[float]:
    """The times at which the clock, as it stands at `start`, shows a multiple of `step`."""
    ahead = seconds_of_day(origin, start) - start if moment(origin, start) else 0.0
    first, last = math.ceil((start + ahead) / step - 1e-9), math.floor((end + ahead) / step + 1e-9)
    return [number * step - ahead for number in range(first, last + 1)]


def seconds_of_day(origin: datetime | None, t: float) -> float:
    """Since midnight. Without a clock, days count from the start of the recording."""
    if when := moment(origin, t):
        return HOUR * when.hour + 60 * when.minute + when.second + when.microsecond / 1e6
    return t % DAY


def hour_of_day(origin: datetime | None, t: float) -> int:
    return int((seconds_of_day(origin, t) + 1e-3) // HOUR) % 24


def is_night(origin: datetime, t: float) -> bool:
    return not NIGHT_UNTIL <= hour_of_day(origin, t) < NIGHT_FROM


def periods(found: AnnotatedBeats, edges: Sequence[float]) -> list[Period]:
    """A row from each edge to the next."""
    bounds = [-math.inf, *edges[1:-1], math.inf]
    af_s = np.histogram(found.beats["t"], bounds, weights=found.af_ms() / 1000)[0].tolist()
    firsts = np.searchsorted(found.findings["t"], bounds).tolist()
    rows = []
    for (start, end), (first, stop), af in zip(
        pairwise(edges), pairwise(firsts), af_s, strict=True
    ):
        totals = totals_of(found.beats_in(start, end), found.findings[first:stop])
        seconds, kinds = totals.analysed_s, totals.findings
        rows.append(
            Period(
                start,
                end,
                min(100 * seconds / (end - start), 100.0) if seconds else 0.0,
                totals.beats,
                totals.mean_hr,
                totals.lowest.bpm,
                totals.highest.bpm,
                totals.pauses_over_2s,
                kinds[Finding.COUPLET].episodes,
                kinds[Finding.V_RUN].episodes,
                kinds[Finding.S_RUN].episodes,
                min(100 * af / seconds, 100.0) if seconds else math.nan,
            )
        )
    return rows


def pooled_rate(rows: Sequence[Period]) -> float:
    """The mean rate of several periods together."""
    rated = [row for row in rows if math.isfinite(row.mean_hr)]
    weights = [row.analysed_pct * (row.end_s - row.start_s) for row in rated]
    return float(np.average([row.mean_hr for row in rated], weights=weights)) if rated else math.nan
