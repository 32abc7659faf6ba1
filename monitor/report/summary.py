"""The first page of a report, and its tables of episodes."""

import math
from collections.abc import Iterable, Iterator

from ecgmon.monitor.analysis.holter.rows import af_rows, facts
from ecgmon.monitor.analysis.holter.words import FROM_INTERVALS, percent, sentences, when
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report.document import (
    Emphasis,
    Prose,
    Section,
    TextTable,
    Tile,
    Tiles,
    TwoColumns,
    figures_table,
    section,
)
from ecgmon.monitor.session.episodes import TECHNICAL, AlertEpisode
from ecgmon.monitor.wording import DASH, alert_name, count, quantity, span

_PRIORITIES = ("high", "medium", "low")
_MOST_AF_EPISODES, _MOST_ALERTS = 60, 12
_FEW_SENTENCES = 6
_VERDICTS = {"af": "Possible", "not_af": "Not found", "unreadable": "Unreadable"}


def summary_section(analysis: Analysis) -> Section:
    """What was found, in sentences, headlines and figures."""
    person = ", ".join(f"{name}: {text}" for name, text in analysis.identity.items())
    told = sentences(analysis)
    dense = len(told) > _FEW_SENTENCES  # so that the chart still fits on the first page
    groups = [
        [TextTable([[name, ""], *rows], "<>", dense)] for name, rows in facts(analysis).items()
    ]
    return section(
        "",
        Prose("lead", person) if person else None,
        Tiles(list(_headlines(analysis))),
        *(Prose("summary", sentence) for sentence in told),
        Prose("caution", FROM_INTERVALS) if analysis.source["content"] != "ecg" else None,
        TwoColumns(groups) if analysis.holter.analysed_s else None,
        *(Prose("small", note, "Note: ") for note in analysis.notes),
    )


def af_section(analysis: Analysis) -> Section:
    episodes = len(analysis.holter.af.episodes)
    header, *rows = af_rows(analysis, _MOST_AF_EPISODES)
    half = math.ceil(len(rows) / 2) if len(rows) > 4 else len(rows)
    halves = [
        [figures_table([header, *part], dense=True)] for part in (rows[:half], rows[half:]) if part
    ]
    lead = "Rates are in bpm."
    if episodes > len(rows):
        lead += f" These are the {len(rows)} longest; the JSON has all {episodes:,}."
    return section("Episodes of possible AF", TwoColumns(halves) if rows else None, lead=lead)


def alert_section(analysis: Analysis) -> Section:
    """Each alert. Where there are many, the totals of each kind."""
    alerts = sorted(analysis.alerts, key=lambda alert: alert.start_s)
    profile = analysis.settings["profile"]
    lead = f"What the monitor raises on this recording, under the {profile} profile."
    if analysis.workout is None and any(alert.name == "tachycardia" for alert in alerts):
        lead += " For exercise, analyse it with --profile treadmill."
    if len(alerts) > _MOST_ALERTS:
        lead += f" The JSON lists all {len(alerts):,}."
        header = ["Alert", "Priority", "Episodes", "In all", "Longest", "Its onset"]
        totals = [_total(analysis, kind) for kind in by_kind(alerts).values()]
        return section("Alerts", TextTable([header, *totals], "<<>>>>"), lead=lead)
    rows: list[list[str | Emphasis]] = [
        [when(analysis, a.start_s), _name(a), span(_seconds(a)), a.message] for a in alerts
    ]
    table = TextTable([["Onset", "Alert", "Lasted", "Message"], *rows], "<<><")
    return section("Alerts", table if rows else None, lead=lead)


def by_kind(episodes: Iterable[AlertEpisode]) -> dict[str, list[AlertEpisode]]:
    """The heart before the signal, then by priority; and of each kind the longest first."""
    kinds: dict[str, list[AlertEpisode]] = {}
    for episode in sorted(
        episodes, key=lambda e: (e.name in TECHNICAL, _PRIORITIES.index(e.priority), -_seconds(e))
    ):
        kinds.setdefault(episode.name, []).append(episode)
    return kinds


def _headlines(analysis: Analysis) -> Iterator[Tile]:
    holter = analysis.holter
    hr, pauses, read = holter.hr, holter.pauses, bool(holter.analysed_s)
    reach = f"{hr.min:.0f} to {hr.max:.0f}" if math.isfinite(hr.min) else ""
    yield Tile("Mean heart rate", quantity(hr.mean, "bpm"), reach)
    classes = {"V": "Ventricular", "S": "Supraventricular"}
    for label, name in (
        classes if analysis.source["content"] == "ecg" else {"E": "Early beats"}
    ).items():
        share = percent(holter.burden_pct[label]) if holter.beats[label] else "None"
        runs = {"V": holter.v_runs, "S": holter.s_runs}.get(label)
        detail = [count(holter.beats[label], "beat")] * bool(holter.beats[label])
        detail += [count(runs.count, "run")] if runs and runs.count else []
        alarming = label == "V" and any(alert.name == "ventricular" for alert in analysis.alerts)
        yield Tile(name, share if read else DASH, ", ".join(detail), alarming)
    longest = f"longest {pauses.longest_s:.1f} s" if pauses.over_2s else ""
    number = f"{pauses.over_2s:,}" if pauses.over_2s else "None" if read else DASH
    yield Tile("Pauses over 2 s", number, longest, pauses.over_3s > 0)
    share = f"{percent(analysis.af_burden_pct)} of the time" if holter.af.episodes else ""
    yield Tile("Atrial fibrillation", _VERDICTS[analysis.rhythm], share, analysis.rhythm == "af")


def _seconds(episode: AlertEpisode) -> float:
    return episode.end_s - episode.start_s


def _name(episode: AlertEpisode) -> Emphasis:
    name = alert_name(episode.name)
    return Emphasis(name[0].upper() + name[1:], episode.priority)


def _total(analysis: Analysis, kind: list[AlertEpisode]) -> list[str | Emphasis]:
    longest = max(kind, key=_seconds)
    lengths = span(sum(map(_seconds, kind))), span(_seconds(longest))
    return [
        _name(kind[0]),
        kind[0].priority,
        f"{len(kind):,}",
        *lengths,
        when(analysis, longest.start_s),
    ]
