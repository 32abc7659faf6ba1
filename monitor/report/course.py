"""The sections that follow a recording through time."""

import math
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.figure import Figure

from ecgmon.monitor.analysis.episodes import Episode
from ecgmon.monitor.analysis.observation import Observation
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.analysis.series import Series
from ecgmon.monitor.analysis.spans import leading
from ecgmon.monitor.report import timeline
from ecgmon.monitor.report.alerts import by_urgency
from ecgmon.monitor.report.charts import PAGE_INCHES, figure
from ecgmon.monitor.report.markup import Html, card, section, table, tag
from ecgmon.monitor.report.rates import af_share, minute_range
from ecgmon.monitor.report.timeline import BEAT_BY_BEAT_S, DAY, HOUR, TimeAxis
from ecgmon.monitor.wording import count, number

_HOURLY_FROM_S = 3 * HOUR
_FEWEST_FOR_TRENDS = 3
_LANE_INCHES = 0.21


def heart_rate_section(seen: Observation, time: TimeAxis) -> Html:
    """Heart rate, above the times of usable signal and of alerts, and the AF burden."""
    beats, episodes = seen.detected(), by_urgency(seen.log.episodes)
    names = {episode.name for episode in episodes}
    hourly_af = "af" in names and time.seconds >= _HOURLY_FROM_S
    heights = [*([2.1] if beats.count else []), *([0.8] if hourly_af else [])]
    heights.append(_LANE_INCHES * (len(names) + 1.2))

    def draw(canvas: Figure) -> None:
        *charts, lanes = timeline.stacked(canvas, heights, time)
        if beats.count:
            timeline.draw_heart_rate(charts[0], beats, seen.corrected(), time)
            timeline.draw_markers(charts[0], seen.markers)
        if hourly_af:
            timeline.draw_af_burden(charts[-1], episodes, beats, time)
        timeline.draw_lanes(lanes, episodes, beats, time)

    shows = (
        "The rate at each beat. Orange dots are beats that were corrected or left out."
        if time.seconds <= BEAT_BY_BEAT_S
        else "The line is the mean rate, and the band holds nine beats in ten."
    )
    size = (PAGE_INCHES, sum(heights) + 0.14 * len(heights) + 0.25)
    image = figure(draw, "Heart rate, signal coverage and alerts over time", size)
    caption = f"{shows if beats.count else ''} Bars show usable beats and alerts."
    limits = "Where the green bar is broken, an arrhythmia can go unseen."
    return section("Heart rate and signal coverage", card("", image, caption, limits))


def hours_section(beats: Series, episodes: Sequence[Episode], time: TimeAxis) -> Html:
    """A Holter's table: a row for each hour, or for each day of a longer recording."""
    if time.seconds < _HOURLY_FROM_S or not beats.count:
        return Html()
    step, unit = (HOUR, "hour") if time.seconds <= 2 * DAY else (DAY, "day")
    edges, rows = time.edges(step), []
    for (start, end), af in zip(pairwise(edges), af_share(beats, episodes, edges), strict=True):
        part = beats.between(start, end)
        slowest, fastest = minute_range(part)
        mean = 60 * part.count / part.seconds if part.count else math.nan
        usable = min(100.0, 100 * part.seconds / (end - start))
        begun = sum(start <= episode.start_s < end for episode in episodes)
        figures = [*map(number, (usable, slowest, mean, fastest)), number(af, 1)]
        rows.append([time.moment(start), f"{part.count:,}", *figures, str(begun or "")])
    header = ["From", "Beats", "Usable %", "Slowest", "Mean", "Fastest", "AF %", "Alerts"]
    lead = "Rates are in bpm; the slowest and the fastest are those of a whole minute."
    return section(
        f"By the {unit}", tag("div.dense.hours", table(header, rows, "<>>>>>>>")), lead=lead
    )


def trend_section(whole: Span, time: TimeAxis) -> Html:
    """A few measures, segment by segment."""
    segments, keys = whole.segments, [key for key in leading(whole.measures) if key != "hr"]
    if len(segments) < _FEWEST_FOR_TRENDS:
        return Html()
    keys = [key for key in keys if any(math.isfinite(s.measures[key]) for s in segments)]
    if not keys:
        return Html()

    def draw(canvas: Figure) -> None:
        for axes, key in zip(timeline.stacked(canvas, [1] * len(keys), time), keys, strict=True):
            timeline.draw_trend(axes, segments, key)

    image = figure(draw, "Measures over time", (PAGE_INCHES, 0.92 * len(keys) + 0.3))
    shows = f"A dot for each of {count(len(segments), 'segment')}."
    if not all(segment.sinus for segment in segments):
        shows += " Orange ones are not all sinus rhythm."
    limits = "Posture, activity, sleep and breathing move all of these, and none was recorded."
    return section("Trends", card("", image, shows, limits))
