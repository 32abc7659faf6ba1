"""An analysis as text for the terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from ecgmon.algorithms.exercise.workout import WorkoutSummary
from ecgmon.algorithms.measures import MEASURES, Measure
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.spans import leading
from ecgmon.monitor.session.workout import workout_rows
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import count, number


def headline(analysis: Analysis) -> str:
    """One line for a recording whose numbers go to a file."""
    whole, alerts = analysis.whole, count(len(analysis.alerts), "alert")
    beats = f"{whole.coverage_pct:.0f} % usable, {whole.corrected_pct:.1f} % corrected"
    facts = (wording.rhythm_line(analysis), alerts, beats if whole.n_intervals else "no beats")
    return printable(f"{analysis.file}: {'; '.join(facts)}")


def analysis_table(analysis: Analysis, width: int, *, per_segment: bool) -> str:
    """The facts of the recording, then its measures family by family."""
    lines = [printable(analysis.file)]
    for label, text in _facts(analysis):
        lines += wrapped(text, width, f"  {label:<11}")
    if analysis.workout:
        lines += ["", "Workout", *_workout(analysis.workout)]
    for part in analysis.stretches or [analysis.whole]:
        if analysis.stretches:
            rhythm = "" if part.sinus else "; not sinus rhythm"
            title = (
                f"== {part.label}, {wording.times(part)}: {wording.intervals_line(part)}{rhythm}"
            )
            lines += ["", printable(title)]
        if per_segment and part.segments:
            lines += ["", *_segments(part)]
        if part.n_intervals:
            lines += _measures(part, width)
    return "\n".join(lines)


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
    yield "Beats", wording.intervals_line(analysis.whole)
    yield "Rhythm", wording.rhythm_line(analysis)
    yield "Alerts", wording.alerts_line(analysis)
    yield "Method", wording.method_line(analysis)
    yield from (("Note", note) for note in analysis.notes)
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


def _segments(part: Span) -> list[str]:
    keys = leading(part.measures)
    rows = [["segment", "corrected %", "sinus", *keys]]
    for segment in part.segments:
        facts = [
            wording.times(segment),
            number(segment.corrected_pct, 1),
            "yes" if segment.sinus else "no",
        ]
        rows.append([*facts, *(wording.value(segment.measures[key]) for key in keys)])
    rest = ["--csv and --json give every measure of every segment."] * (
        len(keys) < len(part.measures)
    )
    return [*aligned(rows, "<" + ">" * (len(rows[0]) - 1)), *rest]
