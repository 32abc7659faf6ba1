"""The Holter summary in words and rows, the same in the terminal and in the report."""

import math
from collections.abc import Iterator, Sequence

from ecgmon.monitor.analysis.holter.periods import DAY
from ecgmon.monitor.analysis.holter.summary import Holter, Runs
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.wording import LABELS, count, duration, moment, quantity, span

FROM_INTERVALS = (
    "There is no ECG, only the times of the beats. So extra beats cannot be told apart as "
    "ventricular or supraventricular, and paced beats and runs are not recognised. A pause cannot "
    "be told from a beat that the device missed, and one over 4 s counts as lost time."
)
_URGENT = {
    ("ventricular", "fibrillation"): "possible ventricular fibrillation or flutter",
    ("asystole", None): "a time with no beats (asystole)",
    ("ventricular", "tachycardia"): "possible ventricular tachycardia",
}
_LITTLE_PCT = 80.0


def when(analysis: Analysis, t: float) -> str:
    """`14:04:43`, with its date if the recording has several days; without a clock, `+4m43s`."""
    if clock := moment(analysis.start, t):
        return clock.strftime("%d %b %H:%M:%S" if analysis.holter.duration_s > DAY else "%H:%M:%S")
    return f"+{duration(t)}"


def percent(share: float) -> str:
    """A share that is not zero never reads as zero, nor as all unless it is."""
    return (
        "<0.1 %"
        if 0 < share < 0.05
        else ">99.9 %"
        if 99.95 <= share < 100 - 1e-6
        else quantity(share, "%", 1)
    )


def sentences(analysis: Analysis) -> list[str]:
    """What was found, gravest first. It describes, and does not diagnose."""
    holter = analysis.holter
    if not holter.analysed_s:
        return [
            f"No heartbeats could be read in these {span(holter.duration_s)}.",
            *_urgent(analysis),
        ]
    return [
        _overview(holter),
        *_urgent(analysis),
        _af(analysis),
        *_extra_beats(analysis),
        _pauses(analysis),
        *_marked(holter),
    ]


def _overview(holter: Holter) -> str:
    hr, only = holter.hr, "only " * (holter.analysed_pct < _LITTLE_PCT)
    reach = f", and ranged from {hr.min:.0f} to {hr.max:.0f}" if math.isfinite(hr.min) else ""
    return (
        f"Of {span(holter.duration_s)}, {only}{percent(holter.analysed_pct)} could be analysed. "
        f"The heart rate averaged {hr.mean:.0f} bpm{reach}."
    )


def _urgent(analysis: Analysis) -> Iterator[str]:
    for (name, kind), words in _URGENT.items():
        if episodes := [e for e in analysis.alerts if (e.name, e.kind) == (name, kind)]:
            longest = max(episodes, key=lambda episode: episode.end_s - episode.start_s)
            yield (
                f"There {_were(len(episodes), 'alert')} for {words}, "
                f"{'the longest ' * (len(episodes) > 1)}lasting "
                f"{span(longest.end_s - longest.start_s)} from {when(analysis, longest.start_s)}."
            )
    if analysis.holter.analysed_s and any(e.name == "ventricular" for e in analysis.alerts):
        yield "Beats cannot always be counted in such a rhythm, so the rates and counts may be low."


def _af(analysis: Analysis) -> str:
    af = analysis.holter.af
    if af.episodes:
        longest = span(max(episode.seconds for episode in af.episodes))
        return (
            f"Possible atrial fibrillation (AF) made up {percent(af.burden_pct)} of the time, in "
            f"{count(len(af.episodes), 'episode')}{', the longest' * (len(af.episodes) > 1)} of "
            f"{longest}."
        )
    return {
        "af": "The rhythm was irregular in the way of atrial fibrillation (AF).",
        "not_af": "No atrial fibrillation (AF) was found.",
        "unreadable": "Too little could be read to look for atrial fibrillation (AF).",
    }[analysis.rhythm]


def _extra_beats(analysis: Analysis) -> Iterator[str]:
    holter = analysis.holter
    if holter.beats["P"]:
        yield f"Of the beats, {percent(holter.burden_pct['P'])} looked paced."
    for label, runs in (("V", holter.v_runs), ("S", holter.s_runs), ("E", Runs())):
        if holter.beats[label]:
            beats = _were(holter.beats[label], f"{LABELS[label]} beat")
            patterns = [*(_patterns(holter) if label != "S" else ()), *_run_phrase(runs)]
            including = f", with {_listed(patterns)}" if patterns else ""
            yield f"There {beats} ({percent(holter.burden_pct[label])}){including}."
    if not any(holter.beats[label] for label in "VSE"):
        yield "No extra beats were found."


def _patterns(holter: Holter) -> Iterator[str]:
    if holter.couplets:
        yield count(holter.couplets, "couplet")
    for name, spells in (("bigeminy", holter.bigeminy), ("trigeminy", holter.trigeminy)):
        if spells.count:
            yield f"{span(spells.seconds)} of {name}"


def _run_phrase(runs: Runs) -> Iterator[str]:
    if runs.count:
        yield (
            f"{count(runs.count, 'run')}{', the longest' * (runs.count > 1)} of "
            f"{runs.longest_beats} beats at {quantity(runs.longest_bpm, 'bpm')}"
        )


def _pauses(analysis: Analysis) -> str:
    pauses = analysis.holter.pauses
    if not pauses.over_2s:
        return "No pause over 2 s was found."
    longer = (
        f", {pauses.over_3s:,} of them over 3 s" if pauses.over_3s and pauses.over_2s > 1 else ""
    )
    return (
        f"There {_were(pauses.over_2s, 'pause')} over 2 s{longer}; "
        f"{'the longest' if pauses.over_2s > 1 else 'it'} lasted {pauses.longest_s:.1f} s."
    )


def _marked(holter: Holter) -> Iterator[str]:
    if holter.markers:
        yield f"There {_were(len(holter.markers), 'marker')}, listed with the rhythm at the time."


def _were(n: int, noun: str) -> str:
    return f"{'was' if n == 1 else 'were'} {count(n, noun)}"


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
