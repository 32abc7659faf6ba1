"""The sections that list the numbers, and how they were made."""

import math
from collections.abc import Iterator, Sequence

from ecgmon.algorithms.measures import MEASURES, Measure
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.results import Analysis, Methods, Span
from ecgmon.monitor.analysis.spans import leading
from ecgmon.monitor.report.document import (
    Prose,
    Section,
    TextTable,
    TwoColumns,
    figures_table,
    section,
)
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.wording import number

_PARTS = {
    "stretch": ("Between markers", "Marker"),
    "phase": ("By phase", "Phase"),
    "window": ("In a moving window", "Marker"),
}
_MOST_PARTS = 150


def stretch_section(analysis: Analysis, time: TimeAxis) -> Section | None:
    """The main measures of each stretch between markers, phase or window."""
    if not (analysis.parts and analysis.stretches):
        return None
    stride = math.ceil(len(analysis.stretches) / _MOST_PARTS) if analysis.parts == "window" else 1
    stretches, (title, kind) = analysis.stretches[::stride], _PARTS[analysis.parts]
    keys = leading(stretches[0].measures)
    header = [kind, "From", "Intervals", "Corrected %"]
    header += [wording.titled(MEASURES[key]) for key in keys]
    rows = [
        [
            f"{part.label or ''}{'' if part.sinus else ' (not sinus rhythm)'}",
            time.moment(part.start_s),
            f"{part.n_intervals:,}",
            number(part.corrected_pct, 1),
            *(wording.value(part.measures[key]) for key in keys),
        ]
        for part in stretches
    ]
    lead = "Most measures depend on length, so compare only stretches of like length."
    lead += f" One window in {stride} is shown; the CSV has them all." * (stride > 1)
    return section(title, figures_table([header, *rows]), lead=lead)


def measure_section(whole: Span) -> Section | None:
    """Every measure by family, with its parameters, doubts and the reason for each blank."""
    if not whole.n_intervals or (whole.withheld and not whole.spread):
        return None
    families = [
        _family(name, measures, whole)
        for name, measures in wording.families(whole.measures).items()
    ]
    lead = "Those with quartiles are medians over the segments. " if whole.spread else ""
    lead += "There are no normal ranges: values depend on age, posture, length and parameters."
    return section("Every measure", TwoColumns(families), lead=lead)


def method_section(analysis: Analysis) -> Section:
    """All that is needed to get the same numbers again."""
    settings = analysis.settings
    reading = ", ".join(f"{name} {value}" for name, value in settings["reading"].items())
    facts = [
        ("File", analysis.file),
        ("Analysis", wording.method_line(analysis)),
        ("Beat detector", settings["detector"] * (settings["detector"] != "default")),
        ("Changed parameters", ", ".join(settings["set"])),
        ("Read with", reading),
    ]
    lines = (Prose("small", text, f"{label}: ") for label, text in facts if text)
    return section("Method", *lines, *methods_prose(analysis.methods))


def methods_prose(methods: Methods) -> list[Prose]:
    """The paragraph for a paper, and its references."""
    entries = [Prose("small", entry) for entry in methods.references]
    return [Prose("small", methods.text, "For a paper: "), *entries]


def _family(name: str, measures: Sequence[Measure], whole: Span) -> list[Prose | TextTable]:
    keys = [measure.key for measure in measures]
    rows = [
        [
            wording.titled(measure) + " †" * (measure.key in whole.flags),
            wording.value(whole.measures[measure.key]),
            wording.quartiles(whole, measure.key),
        ]
        for measure in measures
    ]
    header = [name, "Median", "Quartiles"] if whole.spread.keys() & keys else [name, "Value"]
    table = figures_table([header, *(row[: len(header)] for row in rows)], dense=True)
    return [table, *_remarks(keys, whole)]


def _remarks(keys: Sequence[str], whole: Span) -> Iterator[Prose]:
    for mark, by_key in (("† ", whole.flags), ("No value. ", whole.unavailable)):
        for text in wording.remarks(by_key, keys, lambda key: MEASURES[key].name):
            yield Prose("doubt", f"{mark}{text}.")
    stated = {key: wording.parameters(whole.parameters.get(key, {})) for key in keys}
    if used := "; ".join(wording.remarks(stated, keys)):
        yield Prose("parameters", used)
