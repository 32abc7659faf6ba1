"""The figures of the Holter summary. Fields have the names that the JSON gives them."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.tables import Finding, Table, no_rows
from ecgmon.monitor.analysis.annotations import AnnotatedBeats
from ecgmon.monitor.analysis.holter.markers import MarkedRhythm, marked_rhythm
from ecgmon.monitor.analysis.holter.periods import (
    DAY,
    Period,
    day_edges,
    hour_edges,
    is_night,
    periods,
    pooled_rate,
)
from ecgmon.monitor.session.episodes import AlertEpisode
from ecgmon.monitor.session.totals import Totals, totals_of


class Rates(NamedTuple):
    """In bpm. `day` and `night` are means, where the clock time is known."""

    mean: float
    min: float
    min_t: float
    max: float
    max_t: float
    day: float
    night: float


class Pauses(NamedTuple):
    over_2s: int
    over_3s: int
    longest_s: float
    longest_t: float


class Runs(NamedTuple):
    """Runs of three or more ectopic beats of one class."""

    count: int = 0  # type: ignore[assignment]
    longest_beats: int | None = None
    longest_bpm: float = math.nan
    longest_t: float = math.nan
    fastest_beats: int | None = None
    fastest_bpm: float = math.nan
    fastest_t: float = math.nan


class Spells(NamedTuple):
    """Episodes of bigeminy, or of trigeminy."""

    count: int  # type: ignore[assignment]
    seconds: float
    longest_s: float
    longest_t: float


class AfSpell(NamedTuple):
    start_s: float
    end_s: float
    seconds: float
    mean_hr: float
    min_hr: float
    max_hr: float


class AfSummary(NamedTuple):
    burden_pct: float
    episodes: list[AfSpell]


class Holter(NamedTuple):
    """Time is analysed where it lies between trusted beats, and lost otherwise.

    `days` is empty unless the recording is longer than one.
    """

    duration_s: float
    analysed_s: float
    analysed_pct: float
    lost_s: float
    no_data_s: float
    beats: Mapping[str, int]
    burden_pct: Mapping[str, float]
    hr: Rates
    pauses: Pauses
    couplets: int
    v_runs: Runs
    s_runs: Runs
    bigeminy: Spells
    trigeminy: Spells
    af: AfSummary
    markers: list[MarkedRhythm]
    hours: list[Period]
    days: list[Period]


def holter_summary(found: AnnotatedBeats, origin: datetime | None) -> Holter:
    """The summary of a recording whose t = 0 was at `origin`."""
    totals, length = totals_of(found.beats, found.findings), found.end_s - found.start_s
    analysed = min(totals.analysed_s, length)
    edges = hour_edges(origin, found.start_s, found.end_s)
    hours = periods(found, edges)
    return Holter(
        duration_s=length,
        analysed_s=analysed,
        analysed_pct=100 * analysed / length if analysed else 0.0,
        lost_s=length - analysed,
        no_data_s=min(found.no_data_s, length - analysed),
        beats=totals.beats,
        burden_pct={label: totals.share_pct(label) for label in totals.beats},
        hr=_rates(totals, hours, origin),
        pauses=Pauses(
            totals.pauses_over_2s,
            totals.pauses_over_3s,
            *_longest(found.findings_of(Finding.PAUSE)),
        ),
        couplets=totals.findings[Finding.COUPLET].episodes,
        v_runs=_runs(found.findings_of(Finding.V_RUN)),
        s_runs=_runs(found.findings_of(Finding.S_RUN)),
        bigeminy=_spells(found.findings_of(Finding.BIGEMINY)),
        trigeminy=_spells(found.findings_of(Finding.TRIGEMINY)),
        af=AfSummary(found.af_burden_pct, [_af_spell(found, e) for e in found.episodes_of("af")]),
        markers=[marked_rhythm(found, marker) for marker in found.markers],
        hours=hours,
        days=periods(found, day_edges(origin, edges)) if length > 1.1 * DAY else [],
    )


def _rates(totals: Totals, hours: list[Period], origin: datetime | None) -> Rates:
    day, night = (
        pooled_rate([row for row in hours if origin and is_night(origin, row.start_s) == dark])
        for dark in (False, True)
    )
    return Rates(totals.mean_hr, *totals.lowest, *totals.highest, day, night)


def _longest(rows: Table) -> tuple[float, float]:
    """The length and the start of the longest finding."""
    if not len(rows):
        return math.nan, math.nan
    row = rows[np.argmax(rows["end"] - rows["t"])]
    return round(float(row["end"] - row["t"]), 6), float(row["t"])


def _runs(rows: Table) -> Runs:
    if not len(rows):
        return Runs()
    rates = np.nan_to_num(rows["rate"])
    longest, fastest = rows[np.lexsort((rates, rows["beats"]))[-1]], rows[np.argmax(rates)]
    return Runs(
        len(rows),
        *(row[name].item() for row in (longest, fastest) for name in ("beats", "rate", "t")),
    )


def _spells(rows: Table) -> Spells:
    return Spells(len(rows), float((rows["end"] - rows["t"]).sum()), *_longest(rows))


def _af_spell(found: AnnotatedBeats, episode: AlertEpisode) -> AfSpell:
    start, end = episode.start_s, episode.end_s
    totals = totals_of(found.beats_in(start, end), no_rows(found.findings.dtype))
    return AfSpell(start, end, end - start, totals.mean_hr, totals.lowest.bpm, totals.highest.bpm)
