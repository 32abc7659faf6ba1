"""An analysis as text for the terminal."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from ecgmon.algorithms.exercise.workout import WorkoutSummary
from ecgmon.algorithms.measures import MEASURES, Measure
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.holter.periods import DAY
from ecgmon.monitor.analysis.holter.rows import (
    TABLE_FROM_S,
    af_rows,
    facts,
    marker_rows,
    period_rows,
)
from ecgmon.monitor.analysis.holter.words import FROM_INTERVALS, sentences
from ecgmon.monitor.analysis.results import Analysis, Methods, Span
from ecgmon.monitor.analysis.spans import leading
from ecgmon.monitor.session.workout import workout_rows
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import count, number

_MOST_AF_EPISODES = 20


def headline(analysis: Analysis) -> str:
    """One line for a recording whose numbers go to a file."""
    whole, alerts = analysis.whole, count(len(analysis.alerts), "alert")
    beats = f"{whole.coverage_pct:.0f} % usable, {whole.corrected_pct:.1f} % corrected"
    facts = (wording.rhythm_line(analysis), alerts, beats if whole.coverage_pct else "no beats")
    return printable(f"{analysis.file}: {'; '.join(facts)}")


def analysis_table(analysis: Analysis, width: int, *, per_segment: bool) -> str:
    """The Holter summary of the recording, then its measures family by family."""
    lines = [printable(analysis.file), *_labelled(_facts(analysis), width), ""]
    lines += _holter(analysis, width)
    if analysis.workout:
        lines += ["", "Workout", *_workout(analysis.workout)]
    lines += ["", "Variability", *_labelled(_method(analysis), width)]
    if analysis.parts == "window" and analysis.stretches:
        return "\n".join([*lines, "", *_brief(analysis.stretches, "window")])
    for part in analysis.stretches or [analysis.whole]:
        if analysis.stretches:
            rhythm = "" if part.sinus else "; not sinus rhythm"
            title = (
                f"== {part.label}, {wording.times(part)}: {wording.intervals_line(part)}{rhythm}"
            )
            lines += ["", printable(title)]
        if per_segment and part.segments:
            lines += ["", *_brief(part.segments, "segment")]
        if part.coverage_pct:
            lines += _measures(part, width)
    return "\n".join(lines)


def methods_text(methods: Methods, width: int) -> str:
    """The paragraph, and then its references."""
    entries = (line for entry in methods.references for line in wrapped(entry, width, "- "))
    return "\n".join(["Methods", *wrapped(methods.text, width), "", *entries]).rstrip()


def measure_list(width: int) -> str:
    """Every measure, with the parameters that --set can change."""
    lines = []
    for family, measures in wording.families(MEASURES).items():
        lines += ["", family]
        for measure in measures:
            unit = f", {measure.unit}" if measure.unit else ""
            settable = f" [{wording.parameters(measure.parameters)}]" if measure.parameters else ""
            lines += wrapped(f"{measure.name}{unit}{settable}", width, f"  {measure.key:<23}")
    return "\n".join(lines[1:])


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Rows in columns, each set to the left (`<`) or right (`>`)."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(sides))]
    return [
        "  ".join(
            f"{printable(cell):{side}{width}}"
            for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


def wrapped(text: str, width: int, lead: str = "") -> list[str]:
    """Lines of the text, hanging after `lead`."""
    hanging = " " * len(lead)
    return textwrap.wrap(
        printable(text), max(width, 60), initial_indent=lead, subsequent_indent=hanging
    )


def _facts(analysis: Analysis) -> Iterator[tuple[str, str]]:
    yield "Recording", wording.source_line(analysis)
    if analysis.identity:
        yield "Person", ", ".join(f"{name}: {text}" for name, text in analysis.identity.items())
    yield "Rhythm", wording.rhythm_line(analysis)
    yield "Alerts", wording.alerts_line(analysis)
    yield from (("Note", note) for note in analysis.notes)


def _labelled(facts: Iterable[tuple[str, str]], width: int) -> list[str]:
    return [line for label, text in facts for line in wrapped(text, width, f"  {label:<11}")]


def _holter(analysis: Analysis, width: int) -> Iterator[str]:
    holter = analysis.holter
    yield "Holter summary"
    for sentence in sentences(analysis) + [FROM_INTERVALS] * (analysis.source["content"] != "ecg"):
        yield from wrapped(sentence, width, "  ")
    if not holter.analysed_s:
        return
    yield ""
    for title, group in facts(analysis).items():
        for row, (name, text) in enumerate(group):
            yield f"  {'' if row else title:<15}{name:<22}{text}"
    if holter.af.episodes:
        yield from _indented(af_rows(analysis, _MOST_AF_EPISODES), "<>>>>")
        if len(holter.af.episodes) > _MOST_AF_EPISODES:
            yield f"  These are the longest. --json gives all {len(holter.af.episodes):,}."
    if holter.markers:
        yield from _indented(marker_rows(analysis), "<<><")
    if holter.duration_s >= TABLE_FROM_S:
        daily = holter.duration_s > 2 * DAY
        rows = period_rows(analysis, holter.days if daily else holter.hours, daily=daily)
        yield from _indented(rows, "<" + ">" * (len(rows[0]) - 1))


def _indented(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    return ["", *(f"  {line}" for line in aligned(rows, sides))]


def _method(analysis: Analysis) -> Iterator[tuple[str, str]]:
    yield "Intervals", wording.intervals_line(analysis.whole)
    yield "Method", wording.method_line(analysis)
    yield from (("Caution", caution) for caution in wording.cautions(analysis))


def _workout(workout: WorkoutSummary) -> Iterator[str]:
    previous = ""
    for heading, text in workout_rows(workout):
        yield f"  {heading * (heading != previous):<11}{text}"
        previous = heading


def _measures(part: Span, width: int) -> Iterator[str]:
    rows = [_row(part, MEASURES[key]) for key in part.measures]
    lines = dict(zip(part.measures, aligned(rows, "<<><<"), strict=True))
    for family, measures in wording.families(part.measures).items():
        keys = [measure.key for measure in measures]
        yield from ("", family, *(f"  {lines[key]}" for key in keys))
        stated = {key: wording.parameters(part.parameters.get(key, {})) for key in keys}
        for lead, by_key in (("    ", stated), ("  ! ", part.flags), (" -- ", part.unavailable)):
            for remark in wording.remarks(by_key, keys):
                yield from wrapped(remark, width, lead)


def _row(part: Span, measure: Measure) -> list[str]:
    key, quartiles = measure.key, wording.quartiles(part, measure.key)
    unit = measure.unit if math.isfinite(part.measures[key]) else ""
    mark = " !" if key in part.flags else ""
    return [
        key,
        measure.name,
        wording.value(part.measures[key]),
        unit + mark,
        quartiles and f"({quartiles})",
    ]


def _brief(parts: Sequence[Span], kind: str) -> list[str]:
    keys = leading(parts[0].measures)
    rows = [[kind, "corrected %", "sinus", *keys]]
    for segment in parts:
        facts = [
            wording.times(segment),
            number(segment.corrected_pct, 1),
            "yes" if segment.sinus else "no",
        ]
        rows.append([*facts, *(wording.value(segment.measures[key]) for key in keys)])
    rest = [f"--csv and --json give every measure of every {kind}."] * (
        len(keys) < len(parts[0].measures)
    )
    return [*aligned(rows, "<" + ">" * (len(rows[0]) - 1)), *rest]
