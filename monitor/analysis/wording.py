"""How results are put into words, the same in the terminal and in the report."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ecgmon.algorithms.measures import MEASURES, Measure
from ecgmon.monitor.analysis.holter.words import when
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.wording import DASH, alert_name, count, duration, number, span

RHYTHMS = {
    "af": "possible atrial fibrillation",
    "not_af": "no AF found",
    "unreadable": "unreadable",
}
MUCH_CORRECTED_PCT = 5.0
LOW_COVERAGE_PCT = 80.0

_DETRENDING = {"none": "no detrending", "smoothness": "smoothness-priors detrending"}


def value(x: float) -> str:
    """About four significant digits, fewer for small numbers."""
    if not math.isfinite(x):
        return DASH
    if x == round(x) or abs(x) >= 1000:
        return f"{x:z.0f}"
    if abs(x) < 0.01:
        return f"{x:.2g}"
    return f"{x:.{1 if abs(x) >= 100 else 2 if abs(x) >= 10 else 3}f}"


def quartiles(part: Span, key: str) -> str:
    """The middle half of the segments' values, or nothing."""
    spread = part.spread.get(key)
    return f"{value(spread.q1)} to {value(spread.q3)}" if spread else ""


def families(keys: Iterable[str]) -> dict[str, list[Measure]]:
    """The measures by family."""
    grouped: dict[str, list[Measure]] = {}
    for key in keys:
        grouped.setdefault(MEASURES[key].family, []).append(MEASURES[key])
    return grouped


def by_sentence(sentences: Mapping[str, str]) -> dict[str, list[str]]:
    """The keys that share each sentence."""
    grouped: dict[str, list[str]] = {}
    for key, sentence in sentences.items():
        grouped.setdefault(sentence, []).append(key)
    return grouped


def remarks(
    by_key: Mapping[str, str], keys: Sequence[str], name: Callable[[str], str] = str
) -> Iterator[str]:
    """What there is to say of these measures, once for all that share a sentence."""
    chosen = {key: by_key[key] for key in keys if by_key.get(key)}
    for sentence, sharing in by_sentence(chosen).items():
        subject = "all" if len(sharing) == len(keys) > 1 else ", ".join(map(name, sharing))
        yield f"{subject}: {sentence}"


def some(names: Sequence[str], most: int = 8) -> str:
    """`a, b and 3 more`."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def listed(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def titled(measure: Measure) -> str:
    """`RMSSD (ms)`."""
    return f"{measure.name} ({measure.unit})" if measure.unit else measure.name


def parameters(used: Mapping[str, Any]) -> str:
    """`m=2, r=0.2`."""
    return ", ".join(f"{name}={_parameter(setting)}" for name, setting in used.items())


def source_line(analysis: Analysis) -> str:
    """What was read."""
    source, whole = analysis.source, analysis.whole
    content = f"ECG at {source['fs']:g} Hz" if source["fs"] else "beat intervals"
    names = ", ".join(source["leads"]) or source["channel"] or "ecg"
    leads = f" ({names})" if names.lower() != "ecg" else ""
    part = f", from {duration(whole.start_s)} into the file" if whole.start_s else ""
    return f"{span(whole.end_s - whole.start_s)} of {content}{leads}{part}; {source['format']}"


def times(part: Span) -> str:
    """`5m00s–10m00s`."""
    return "–".join(duration(round(t, 3)) for t in (part.start_s, part.end_s))


def rhythm_line(analysis: Analysis) -> str:
    """The verdict, with the burden if there was AF."""
    if analysis.rhythm == "af" and analysis.af_burden_pct > 0:
        return f"{RHYTHMS['af']}, {number(analysis.af_burden_pct, 1)} % of the analysable time"
    return RHYTHMS[analysis.rhythm]


def alerts_line(analysis: Analysis) -> str:
    """How many there were of each kind, and when the first began."""
    onsets: dict[str, list[float]] = {}
    for alert in analysis.alerts:
        onsets.setdefault(alert_name(alert.name), []).append(alert.start_s)
    kinds = (
        f"{len(t):,} {name} ({'first ' * (len(t) > 1)}at {when(analysis, t[0])})"
        for name, t in onsets.items()
    )
    return ", ".join(kinds) or "none"


def intervals_line(part: Span) -> str:
    """How much there was to measure."""
    if not part.coverage_pct:
        return "no usable beats"
    return (
        f"{count(part.n_intervals, 'interval')}; {number(part.corrected_pct, 1)} % corrected or "
        f"left out; usable beats cover {part.coverage_pct:.1f} % of the time"
    )


def method_line(analysis: Analysis) -> str:
    """Correction, detrending and segments."""
    settings, segments = analysis.settings, analysis.whole.segments
    detrending = _DETRENDING.get(settings["detrend"], f"{settings['detrend']} detrending")
    if settings["smoothing"]:
        detrending += f" (λ = {settings['smoothing']:g})"
    taken = "the record taken whole"
    if segments:
        taken = f"medians of {count(len(segments), 'segment')} of {span(settings['segment'])}"
        taken += " where quartiles are given, else the whole record"
    return f"correction {settings['correction']}; {detrending}; {taken}"


def cautions(analysis: Analysis) -> list[str]:
    """What a reader must know before trusting the measures of variability."""
    whole, found = analysis.whole, []
    if not whole.coverage_pct:
        return ["No usable beats were found. Check the channel, the sample rate and the contact."]
    if whole.withheld:
        rest = " Segments with enough of them are still measured." * bool(whole.spread)
        found.append(f"Variability is withheld: {whole.withheld}.{rest}")
    elif not whole.sinus:
        found.append(_not_sinus(analysis))
    if analysis.rhythm == "af" and analysis.source["content"] != "ecg":
        found.append("AF was judged from intervals alone, and a loose or dry strap can mimic it.")
    if whole.corrected_pct > MUCH_CORRECTED_PCT and not whole.withheld:
        found.append(
            f"{whole.corrected_pct:.1f} % of the intervals were corrected or left out. Above "
            f"{MUCH_CORRECTED_PCT:g} % that itself shapes the figures."
        )
    if whole.coverage_pct < LOW_COVERAGE_PCT:
        found.append(f"Usable beats cover only {whole.coverage_pct:.0f} % of the time.")
    return found


def _not_sinus(analysis: Analysis) -> str:
    segments, rhythms = analysis.whole.segments, ["AF"] * (analysis.rhythm == "af")
    rhythms += ["a ventricular rhythm"] * any(a.name == "ventricular" for a in analysis.alerts)
    affected = sum(not segment.sinus for segment in segments)
    extent = f" (in {affected} of {len(segments)} segments)" if affected else ""
    if not rhythms:
        return (
            f"Not sinus rhythm: over a tenth of the beats are ectopic or paced{extent}, so the "
            "figures say little of autonomic control."
        )
    return (
        f"Not sinus rhythm: the figures include {' and '.join(rhythms)}{extent}, "
        "so they do not describe autonomic control."
    )


def _parameter(setting: object) -> str:
    if isinstance(setting, dict):
        return f"{_parameter(setting['min'])} to {_parameter(setting['max'])}"
    if isinstance(setting, list | tuple):
        if len(setting) > 5:
            return f"{_parameter(setting[0])}..{_parameter(setting[-1])}"
        return ",".join(map(_parameter, setting))
    return f"{setting:.4g}" if isinstance(setting, float) else str(setting).lower()
