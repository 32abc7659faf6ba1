"""The sections that list the numbers, and how they were made."""

from collections.abc import Iterator, Sequence

from ecgmon.algorithms.measures import MEASURES, Measure
from ecgmon.monitor.analysis import wording
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.spans import leading
from ecgmon.monitor.report.markup import Html, section, table, tag
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.wording import number


def stretch_section(stretches: Sequence[Span], time: TimeAxis) -> Html:
    """The main measures from each marker to the next."""
    if not stretches:
        return Html()
    keys = leading(stretches[0].measures)
    header = ["Marker", "From", "Intervals", "Corrected %"]
    header += [wording.titled(MEASURES[key]) for key in keys]
    rows = [
        [
            f"{part.label}{'' if part.sinus else ' (not sinus rhythm)'}",
            time.moment(part.start_s),
            f"{part.n_intervals:,}",
            number(part.corrected_pct, 1),
            *(wording.value(part.measures[key]) for key in keys),
        ]
        for part in stretches
    ]
    lead = "Most measures depend on length, so compare only stretches of like length."
    return section("Between markers", table(header, rows, "<" + ">" * (len(header) - 1)), lead=lead)


def measure_section(whole: Span) -> Html:
    """Every measure by family, with its parameters, doubts and the reason for each blank."""
    if not whole.n_intervals:
        return Html()
    families = [
        _family(name, measures, whole)
        for name, measures in wording.families(whole.measures).items()
    ]
    lead = "Those with quartiles are medians over the segments. " if whole.spread else ""
    lead += "There are no normal ranges: values depend on age, posture, length and parameters."
    return section("Every measure", tag("div.families", *families), lead=lead)


def method_section(analysis: Analysis) -> Html:
    """All that is needed to get the same numbers again."""
    settings = analysis.settings
    reading = ", ".join(f"{name} {value}" for name, value in settings["reading"].items())
    facts = [
        ("File", analysis.file),
        ("Analysis", wording.method_line(analysis)),
        ("Changed parameters", ", ".join(settings["set"])),
        ("Read with", reading),
        *(("Note", note) for note in analysis.notes),
    ]
    lines = (tag("p.small", tag("b", f"{label}: "), text) for label, text in facts if text)
    return section("Method", *lines)


def _family(name: str, measures: Sequence[Measure], whole: Span) -> Html:
    keys = [measure.key for measure in measures]
    segmented = any(key in whole.spread for key in keys)
    rows = [
        [
            tag(
                "span",
                wording.titled(measure),
                " †" * (measure.key in whole.flags),
                title=measure.key,
            ),
            wording.value(whole.measures[measure.key]),
            wording.quartiles(whole, measure.key),
        ]
        for measure in measures
    ]
    header = [name, "Median" if segmented else "Value", "Quartiles" if segmented else ""]
    shown = 3 if whole.spread else 2
    body = table(header[:shown], [row[:shown] for row in rows], "<>>"[:shown])
    return tag("div.family", body, *_remarks(keys, whole))


def _remarks(keys: Sequence[str], whole: Span) -> Iterator[Html]:
    for mark, by_key in (("† ", whole.flags), ("No value. ", whole.unavailable)):
        for text in wording.remarks(by_key, keys, lambda key: MEASURES[key].name):
            yield tag("p.small.doubt", f"{mark}{text}.")
    stated = {key: wording.parameters(whole.parameters.get(key, {})) for key in keys}
    if used := "; ".join(wording.remarks(stated, keys)):
        yield tag("p.parameters", used)
