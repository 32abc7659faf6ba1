"""The sections that follow a recording through time."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from ecgmon.algorithms.tables import Label
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.annotations import AnnotatedBeats
from ecgmon.monitor.analysis.holter.periods import DAY, HOUR, Period, seconds_of_day
from ecgmon.monitor.analysis.holter.rows import TABLE_FROM_S, day_name, period_rows
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.spans import leading
from ecgmon.monitor.report import rhythm_charts, timeline
from ecgmon.monitor.report.charts import PAGE_INCHES, figure
from ecgmon.monitor.report.document import Card, Section, figures_table, section
from ecgmon.monitor.report.rhythm_charts import BEAT_BY_BEAT_S
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.wording import LABELS, count

_HOURLY_UP_TO_S = 8 * DAY
_DAYS_A_PICTURE, _MOST_DAYS_DRAWN = 8, 32
_FEWEST_FOR_TRENDS = 3
_LANE_INCHES = 0.17
_COLOURS = {"V": "red", "S": "blue", "E": "orange", "P": "purple"}
_TABLE_KEY = (
    "Read % is the time that could be analysed. Rates are in bpm; the lowest and highest are "
    "those of eight beats in a row. Pauses are those over 2 s."
)


def heart_rate_section(found: AnnotatedBeats, time: TimeAxis) -> Section:
    """Heart rate, above the ectopic beats and the times of usable signal, findings and alerts."""
    lanes, rated = rhythm_charts.lanes_of(found, time), bool(found.beats["usable"].any())
    ectopic = time.seconds > BEAT_BY_BEAT_S and rhythm_charts.has_ectopy(found)
    heights = [*[1.7] * rated, *[0.7] * ectopic, _LANE_INCHES * (len(lanes) + 0.2)]

    def draw(canvas: Figure) -> None:
        *charts, bottom = timeline.stacked(canvas, heights, time)
        if rated:
            rhythm_charts.draw_heart_rate(charts[0], found, time)
            timeline.draw_nights(charts[0], time)
            timeline.draw_markers(charts[0], found.markers)
        if ectopic:
            rhythm_charts.draw_ectopy(charts[-1], found, time)
        rhythm_charts.draw_lanes(bottom, lanes, time)

    shows = "The line is the mean rate, and the band holds nine beats in ten."
    if time.seconds <= BEAT_BY_BEAT_S:
        present = [name for name in _COLOURS if (found.beats["label"] == Label[name]).any()]
        key = "".join(f"; {LABELS[name]} beats are {_COLOURS[name]}" for name in present)
        shows = f"The rate at each beat{key}."
    if time.nights():
        shows += " Night, from 22:00 to 06:00, is shaded."
    if found.markers:
        shows += " Triangles are markers."
    size = (PAGE_INCHES, sum(heights) + 0.14 * len(heights) + 0.25)
    picture = figure(draw, "Heart rate, signal coverage and findings over time", size)
    limits = "Where the green bar is broken, an arrhythmia can go unseen."
    return section(
        "Heart rate", Card("", picture, shows if rated else "No beats were read.", limits)
    )


def days_section(result: Analysed) -> Section | None:
    """A row of figures and a chart for each day."""
    analysis, days = result.analysis, result.analysis.holter.days
    if not days:
        return None
    drawn = [day for day in days if day.analysed_pct][:_MOST_DAYS_DRAWN]
    cards = [
        _days_card(result, drawn[first : first + _DAYS_A_PICTURE])
        for first in range(0, len(drawn), _DAYS_A_PICTURE)
    ]
    table = figures_table(period_rows(analysis, days, daily=True))
    return section("Day by day", table, *cards, lead=_TABLE_KEY, new_page=len(days) > 3)


def hours_section(analysis: Analysis) -> Section | None:
    if not TABLE_FROM_S <= analysis.holter.duration_s <= _HOURLY_UP_TO_S:
        return None
    table = figures_table(period_rows(analysis, analysis.holter.hours), dense=True)
    return section("Hour by hour", table, lead=_TABLE_KEY)


def trend_section(whole: Span, time: TimeAxis) -> Section | None:
    """A few measures, segment by segment."""
    segments, keys = whole.segments, [key for key in leading(whole.measures) if key != "hr"]
    keys = [key for key in keys if any(math.isfinite(s.measures[key]) for s in segments)]
    if len(segments) < _FEWEST_FOR_TRENDS or not keys:
        return None

    def draw(canvas: Figure) -> None:
        for axes, key in zip(timeline.stacked(canvas, [1] * len(keys), time), keys, strict=True):
            timeline.draw_trend(axes, segments, key)

    picture = figure(draw, "Measures over time", (PAGE_INCHES, 0.85 * len(keys) + 0.3))
    shows = f"A dot for each of {count(len(segments), 'segment')}."
    if not all(segment.sinus for segment in segments):
        shows += " Orange ones are not all sinus rhythm."
    limits = "Posture, activity, sleep and breathing move all of these, and none was recorded."
    return section("Trends", Card("", picture, shows, limits))


def _days_card(result: Analysed, days: Sequence[Period]) -> Card:
    analysis, found = result.analysis, result.annotations

    def draw(canvas: Figure) -> None:
        clock = TimeAxis(None, 0.0, DAY)
        charts = timeline.stacked(canvas, [1] * len(days), clock)
        for axes, day in zip(charts, days, strict=True):
            midnight = day.start_s - (seconds_of_day(analysis.start, day.start_s + 1e-3) - 1e-3)
            time = TimeAxis(analysis.start, midnight, midnight + DAY)
            hours = range(0, 25, 3)
            labels = [f"{hour:02}:00" if analysis.start else f"+{hour}h" for hour in hours]
            axes.set_xticks([midnight + HOUR * hour for hour in hours], labels)
            rhythm_charts.draw_heart_rate(axes, found, time)
            rhythm_charts.draw_day_findings(axes, found, time)
            timeline.draw_nights(axes, time)
            timeline.draw_markers(axes, [m for m in found.markers if time.first <= m.t < time.last])
            axes.set(xlim=(time.first, time.last), ylabel=day_name(analysis, day.start_s))
        low, high = min(a.get_ylim()[0] for a in charts), max(a.get_ylim()[1] for a in charts)
        for axes in charts:
            axes.set_ylim(low, high)
            axes.locator_params(axis="y", nbins=3)

    picture = figure(draw, "Heart rate day by day", (PAGE_INCHES, 1.02 * len(days) + 0.3))
    shows = "Rate in bpm. Possible AF is orange; ticks are V runs (red) and pauses (purple)."
    return Card("", picture, shows)
