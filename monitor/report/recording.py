"""The report of one recording: what a reader needs first, then ever more detail."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath

from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.episodes import TECHNICAL
from ecgmon.monitor.analysis.observation import Observation
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report import alerts, course, gallery, tables
from ecgmon.monitor.report.markup import Html, cautions, tag, tile, tiles
from ecgmon.monitor.report.page import article
from ecgmon.monitor.report.rates import minute_range
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.report.workout import workout_section
from ecgmon.monitor.wording import (
    DASH,
    NOT_SINUS,
    alert_name,
    clock,
    count,
    number,
    quantity,
)

_VERDICTS = {"af": "Possible", "not_af": "Not found", "unreadable": "Unreadable"}


def recording_report(analysis: Analysis, seen: Observation) -> Html:
    """One article of a page."""
    whole, beats = analysis.whole, seen.detected()
    time = TimeAxis(analysis.start, whole.start_s, max(whole.end_s, whole.start_s + 1))
    person = ", ".join(f"{name}: {text}" for name, text in analysis.identity.items())
    return article(
        "report",
        PurePath(analysis.file).name,
        _subtitle(analysis),
        person and tag("p.subtitle", person),
        tiles(_headlines(analysis, seen)),
        cautions(wording.cautions(analysis)),
        workout_section(analysis.workout, seen, time) if analysis.workout else "",
        course.heart_rate_section(seen, time),
        alerts.alert_section(seen, time),
        course.hours_section(beats, seen.log.episodes, time),
        alerts.ecg_section(seen, time),
        tables.stretch_section(analysis.stretches, time),
        course.trend_section(whole, time),
        *gallery.sections(whole, beats, time),
        tables.measure_section(whole),
        tables.method_section(analysis),
    )


def _subtitle(analysis: Analysis) -> str:
    began = clock(analysis.start, analysis.whole.start_s, "%d %B %Y, %H:%M").lstrip("0")
    return (f"{began}. " if analysis.start else "") + f"{wording.source_line(analysis)}."


def _headlines(analysis: Analysis, seen: Observation) -> Iterator[Html]:
    whole, corrected = analysis.whole, seen.corrected()
    yield _rhythm(analysis)
    mean = 60 * corrected.count / corrected.seconds if corrected.count else math.nan
    slowest, fastest = minute_range(seen.detected())
    spread = f"{slowest:.0f} to {fastest:.0f} by the minute" if slowest < fastest else ""
    yield tile("Mean heart rate", quantity(mean, "bpm"), spread)
    yield _alerts(analysis)
    if "rmssd" in whole.measures and not analysis.workout:
        sdnn = whole.measures.get("sdnn", math.nan)
        detail = f"SDNN {sdnn:.0f} ms" if math.isfinite(sdnn) else ""
        detail = detail if whole.sinus else NOT_SINUS
        yield tile("RMSSD", quantity(whole.measures["rmssd"], "ms"), detail)
    used = count(whole.n_intervals, "interval")
    if whole.n_intervals:
        used += f", {number(whole.corrected_pct, 1)}\N{NO-BREAK SPACE}% corrected"
    yield tile("Usable signal", quantity(whole.coverage_pct, "%", 1), used)


def _rhythm(analysis: Analysis) -> Html:
    detail = {
        "af": f"{quantity(analysis.af_burden_pct, '%', 1)} of the analysable time",
        "not_af": "this does not mean a normal rhythm",
        "unreadable": "too few usable beats",
    }[analysis.rhythm]
    return tile(
        "Atrial fibrillation", _VERDICTS[analysis.rhythm], detail, alarming=analysis.rhythm == "af"
    )


def _alerts(analysis: Analysis) -> Html:
    """Alerts about the heart are counted apart from those about the signal."""
    cardiac = [alert for alert in analysis.alerts if alert.name not in TECHNICAL]
    kinds = Counter(alert_name(alert.name) for alert in alerts.by_urgency(cardiac))
    parts = [f"{n}\N{NO-BREAK SPACE}{name}" for name, n in kinds.items()]
    if technical := len(analysis.alerts) - len(cardiac):
        parts.append(f"{'plus' if parts else 'but'} {technical}\N{NO-BREAK SPACE}technical")
    total = str(len(cardiac) or "None") if cardiac or analysis.whole.n_intervals else DASH
    urgent = any(alert.priority == "high" for alert in cardiac)
    return tile("Alerts", total, ", ".join(parts), alarming=urgent)
