"""A person's latest resting reading against their own recent ones."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ecgmon.monitor.analysis.output.as_table import aligned
from ecgmon.monitor.history.readings import RestingReading
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import DASH, count, number

BASELINE_READINGS, BASELINE_DAYS = 7, 60
_WEEK_DAYS, _FEWEST_IN_A_WEEK = 7, 3
_RANGE_SD = 1.5


class RestingFigure(NamedTuple):
    """`least_sd` keeps a few readings that happen to agree from making a range of no width."""

    key: str
    title: str
    decimals: int
    least_sd: float


FIGURES = (
    RestingFigure("hr", "Resting rate (bpm)", 0, 1.5),
    RestingFigure("ln_rmssd", "ln RMSSD", 2, 0.07),
    RestingFigure("alpha1", "DFA alpha1", 2, 0.05),
)


@dataclass(frozen=True)
class Standing:
    """One figure. `verdict` says whether the latest is `below`, `within` or `above` the range."""

    latest: float
    week_mean: float
    low: float
    high: float
    verdict: str | None


@dataclass(frozen=True)
class Readiness:
    """`days` holds the first reading of each of the `BASELINE_DAYS` up to the latest."""

    person: str
    days: Sequence[RestingReading]
    readings_needed: int
    figures: dict[str, Standing]


def readiness_of(readings: Sequence[RestingReading]) -> list[Readiness]:
    """For each person, from readings in the order of time."""
    people: dict[str, dict[date, RestingReading]] = {}
    for reading in readings:
        people.setdefault(reading.person, {}).setdefault(reading.start.date(), reading)
    found = []
    for person, by_day in people.items():
        days = _last(list(by_day.values()), BASELINE_DAYS)
        figures = {figure.key: _standing(days, figure) for figure in FIGURES}
        found.append(Readiness(person, days, max(BASELINE_READINGS - len(days), 0), figures))
    return found


def week_mean(days: Sequence[RestingReading], key: str) -> float:
    """Of the week that ends with the last of these."""
    values = _known(_last(days, _WEEK_DAYS), key)
    return statistics.fmean(values) if len(values) >= _FEWEST_IN_A_WEEK else math.nan


def readiness_lines(readiness: Readiness) -> Iterator[str]:
    """As text for a terminal."""
    yield printable(heading(readiness))
    rows = [[figure.title, *cells(readiness, figure)] for figure in FIGURES]
    header = ["", "Latest", "7-day mean", "Normal range", ""]
    yield from (f"  {line}".rstrip() for line in aligned([header, *rows], "<>>><"))
    yield f"  {baseline_text(readiness)}"


def heading(readiness: Readiness) -> str:
    whose = readiness.person and f" of {readiness.person}"
    return f"Readiness{whose}, {readiness.days[-1].start:%a %d %b %Y, %H:%M}"


def cells(readiness: Readiness, figure: RestingFigure) -> list[str]:
    """The latest value, the week's mean, the normal range and the verdict."""
    standing = readiness.figures[figure.key]
    values = standing.latest, standing.week_mean, standing.low, standing.high
    latest, mean, low, high = (number(value, figure.decimals) for value in values)
    return [latest, mean, DASH if low == DASH else f"{low} to {high}", standing.verdict or ""]


def baseline_text(readiness: Readiness) -> str:
    if needed := readiness.readings_needed:
        return f"A baseline needs {count(needed, 'more reading')}, one a day."
    return f"The normal range is that of {count(len(readiness.days) - 1, 'earlier day')}."


def _standing(days: Sequence[RestingReading], figure: RestingFigure) -> Standing:
    """The latest is left out of the range, which it would otherwise stretch to fit itself."""
    latest, earlier = getattr(days[-1], figure.key), _known(days[:-1], figure.key)
    low = high = math.nan
    if len(earlier) >= BASELINE_READINGS - 1:
        reach = _RANGE_SD * max(statistics.stdev(earlier), figure.least_sd)
        low, high = statistics.fmean(earlier) - reach, statistics.fmean(earlier) + reach
    # Judged as they are shown, or 62 could be called above a range that ends at 62.
    shown, least, most = (round(value, figure.decimals) for value in (latest, low, high))
    verdict = "below" if shown < least else "above" if shown > most else "within"
    known = math.isfinite(latest + low)
    return Standing(latest, week_mean(days, figure.key), low, high, verdict if known else None)


def _last(days: Sequence[RestingReading], span: int) -> list[RestingReading]:
    return [day for day in days if (days[-1].start.date() - day.start.date()).days < span]


def _known(days: Sequence[RestingReading], key: str) -> list[float]:
    return [value for day in days if math.isfinite(value := getattr(day, key))]
