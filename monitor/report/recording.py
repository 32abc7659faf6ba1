"""The report of a recording: the Holter summary and its evidence, then the variability."""

import math
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.analysis.progress import Progress, silently
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report import course, gallery, summary, tables
from ecgmon.monitor.report.document import (
    Article,
    Emphasis,
    Section,
    TextTable,
    Tile,
    Tiles,
    article,
    cautions,
    section,
)
from ecgmon.monitor.report.ecg.sections import disclosure_section, ecg_sections, is_shown_whole
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.report.workout import workout_section
from ecgmon.monitor.wording import NOT_SINUS, count, moment, number, quantity, span


def recording_article(
    result: Analysed, *, full_disclosure: bool = False, progress: Progress = silently
) -> Article:
    """The report of a result whose request asked for one."""
    analysis, sections = result.analysis, []
    for each in _sections(result):
        sections.append(each)
        progress("drawing the report", len(sections) / 18)
    if full_disclosure:
        progress("drawing the full disclosure", math.nan)
        sections.append(disclosure_section(result))
    began = moment(analysis.start, analysis.whole.start_s)
    date = f"{began:%A} {began.day} {began:%B %Y, %H:%M}. " if began else ""
    title = PurePath(analysis.file).name or "Recording"
    return article("report", title, f"{date}{wording.source_line(analysis)}.", sections)


def overview_article(analyses: Sequence[Analysis]) -> Article:
    """The page that leads the reports of several recordings."""
    header = ["Recording", "Length", "Rhythm", "Usable %", "Corrected %", "Alerts"]
    rows: list[list[str | Emphasis]] = [
        [
            Emphasis(analysis.file, article=index),
            span(analysis.whole.end_s - analysis.whole.start_s),
            wording.rhythm_line(analysis),
            number(analysis.whole.coverage_pct, 1),
            number(analysis.whole.corrected_pct, 1),
            wording.alerts_line(analysis),
        ]
        for index, analysis in enumerate(analyses, start=1)
    ]
    listing = section("", TextTable([header, *rows], "<><>><"))
    title = count(len(analyses), "recording")
    return article("report", title, "Each has its own report below.", [listing])


def _sections(result: Analysed) -> Iterator[Section | None]:
    analysis, found = result.analysis, result.annotations
    whole = analysis.whole
    time = TimeAxis(analysis.start, whole.start_s, max(whole.end_s, whole.start_s + 1))
    yield summary.summary_section(analysis)
    if is_shown_whole(result):
        yield from ecg_sections(result)
    yield course.heart_rate_section(found, time)
    if analysis.workout:
        yield workout_section(analysis.workout, result, time)
    yield course.days_section(result)
    yield course.hours_section(analysis)
    yield summary.af_section(analysis)
    yield summary.alert_section(analysis)
    if not is_shown_whole(result):
        yield from ecg_sections(result)
    yield _variability(analysis)
    yield tables.stretch_section(analysis, time)
    yield course.trend_section(whole, time)
    yield from gallery.sections(whole, found.beats, time)
    yield tables.measure_section(whole)
    yield tables.method_section(analysis)


def _variability(analysis: Analysis) -> Section:
    whole = analysis.whole
    tiles = [
        Tile(name, quantity(whole.measures[key], "ms"), "" if whole.sinus else NOT_SINUS)
        for key, name in (("rmssd", "RMSSD"), ("sdnn", "SDNN"))
        if key in whole.measures
    ]
    changed = f"{quantity(whole.corrected_pct, '%', 1)} corrected or left out"
    tiles.append(
        Tile("Intervals measured", f"{whole.n_intervals:,}", changed * bool(whole.n_intervals))
    )
    lead = "From here on the figures are those of the intervals between normal beats."
    if analysis.settings["correction"] == "none":
        lead = "From here on the figures are those of all intervals, without correction."
    doubts = cautions(wording.cautions(analysis))
    return section(
        "Heart rate variability", Tiles(tiles), *doubts, lead=lead, new_page=whole.n_intervals > 100
    )
