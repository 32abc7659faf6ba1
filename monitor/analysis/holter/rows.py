"""The tables of the Holter summary, the same in the terminal and in the report."""

import math
from collections.abc import Iterator, Sequence

from ecgmon.monitor.analysis.holter.periods import DAY, HOUR, Period
from ecgmon.monitor.analysis.holter.summary import Runs, Spells
from ecgmon.monitor.analysis.holter.words import percent, when
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.wording import DASH, LABELS, count, duration, moment, number, quantity, span

Rows = list[list[str]]  # the first is the header
Fact = tuple[str, str]

TABLE_FROM_S = 600.0  # a shorter recording has no table by the hour
_UNKNOWABLE = "cannot be known without an ECG"


def facts(analysis: Analysis) -> dict[str, list[Fact]]:
    """Each figure beside its name, in groups."""
    return {
        "Time": list(_time(analysis)),
        "Heart rate": list(_rates(analysis)),
        "Beats": list(_beats(analysis)),
        "Ectopy": list(_ectopy(analysis)),
        "Pauses and AF": list(_pauses_and_af(analysis)),
    }


def period_rows(analysis: Analysis, periods: Sequence[Period], *, daily: bool = False) -> Rows:
    """The table by the hour or by the day. Counts of zero are left blank."""
    has_ecg, beats = analysis.source["content"] == "ecg", analysis.holter.beats
    classes = [label for label in "VSPE" if beats[label] or label in ("VS" if has_ecg else "E")]
    patterns = ["couplets", "v_runs", "s_runs"] * has_ecg
    titles = ["Pairs", "V runs", "S runs"] * has_ecg
    header = ["Day" if daily else "From", "Read %", "Beats", "Min", "Mean", "Max"]
    rows = [[*header, *classes, *titles, "Pauses", "AF %"]]
    for row in periods:
        counts = [*(row.beats[c] for c in classes), *(getattr(row, name) for name in patterns)]
        rows.append(
            [
                day_name(analysis, row.start_s) if daily else _hour_name(analysis, row.start_s),
                number(row.analysed_pct),
                f"{sum(row.beats.values()):,}",
                *map(number, (row.min_hr, row.mean_hr, row.max_hr)),
                *(f"{n:,}" if n else "" for n in (*counts, row.pauses)),
                "" if row.af_pct == 0 else number(row.af_pct, 1),
            ]
        )
    return rows


def af_rows(analysis: Analysis, most: int) -> Rows:
    """The longest episodes of AF, in the order of time."""
    longest = sorted(analysis.holter.af.episodes, key=lambda episode: -episode.seconds)[:most]
    return [
        ["AF from", "Lasted", "Min", "Mean", "Max"],
        *(
            [
                when(analysis, e.start_s),
                span(e.seconds),
                *map(number, (e.min_hr, e.mean_hr, e.max_hr)),
            ]
            for e in sorted(longest)
        ),
    ]


def marker_rows(analysis: Analysis) -> Rows:
    return [
        ["Time", "Marker", "bpm", "From 45 s before to 15 s after"],
        *([when(analysis, m.t), m.label, number(m.hr), m.rhythm] for m in analysis.holter.markers),
    ]


def day_name(analysis: Analysis, t: float) -> str:
    clock = moment(analysis.start, t + 1e-3)
    return clock.strftime("%a %d %b") if clock else f"day {int(t // DAY) + 1}"


def _hour_name(analysis: Analysis, t: float) -> str:
    if clock := moment(analysis.start, t + 1e-3):
        return clock.strftime("%a %d %H:%M" if analysis.holter.days else "%H:%M")
    return f"+{duration(t)}" if t % HOUR else f"+{t // HOUR:.0f}h"


def _time(analysis: Analysis) -> Iterator[Fact]:
    holter = analysis.holter
    yield "Analysed", f"{span(holter.analysed_s)} ({percent(holter.analysed_pct)})"
    missing = f", of which {span(holter.no_data_s)} without data" if holter.no_data_s else ""
    yield "Lost", span(holter.lost_s) + missing


def _rates(analysis: Analysis) -> Iterator[Fact]:
    hr = analysis.holter.hr
    both = f" (day {hr.day:.0f}, night {hr.night:.0f})" if math.isfinite(hr.day + hr.night) else ""
    yield "Lowest", quantity(hr.min, "bpm") + _at(analysis, hr.min_t)
    yield "Mean", quantity(hr.mean, "bpm") + both
    yield "Highest", quantity(hr.max, "bpm") + _at(analysis, hr.max_t)


def _beats(analysis: Analysis) -> Iterator[Fact]:
    holter = analysis.holter
    always = "NVS" if analysis.source["content"] == "ecg" else "NE"
    yield "All", f"{sum(holter.beats.values()):,}"
    for label in "NVSPEQ":
        if (n := holter.beats[label]) or label in always:
            share = f" ({percent(holter.burden_pct[label])})" if n else ""
            yield f"{LABELS[label].capitalize()} ({label})", f"{n:,}{share}"


def _ectopy(analysis: Analysis) -> Iterator[Fact]:
    holter = analysis.holter
    if analysis.source["content"] != "ecg":
        yield "Couplets, runs", _UNKNOWABLE
    else:
        yield "Couplets", f"{holter.couplets:,}" if holter.analysed_s else DASH
        yield from _runs(analysis, "V", holter.v_runs)
        yield from _runs(analysis, "S", holter.s_runs)
    for name, spells in (("Bigeminy", holter.bigeminy), ("Trigeminy", holter.trigeminy)):
        if spells.count or analysis.source["content"] == "ecg":
            yield name, _spells(spells) if holter.analysed_s else DASH


def _runs(analysis: Analysis, label: str, runs: Runs) -> Iterator[Fact]:
    yield f"{label} runs", f"{runs.count:,}" if analysis.holter.analysed_s else DASH
    for name, beats, bpm, t in (("longest", *runs[1:4]), ("fastest", *runs[4:])):
        if runs.count > (name == "fastest"):
            yield f"  {name}", f"{beats} beats, {quantity(bpm, 'bpm')}{_at(analysis, t)}"


def _spells(spells: Spells) -> str:
    if not spells.count:
        return "0"
    return f"{count(spells.count, 'episode')}, {span(spells.seconds)} in all"


def _pauses_and_af(analysis: Analysis) -> Iterator[Fact]:
    holter = analysis.holter
    pauses, af = holter.pauses, holter.af
    yield "Pauses over 2 s", f"{pauses.over_2s:,}" if holter.analysed_s else DASH
    if pauses.over_2s:
        yield "  over 3 s", f"{pauses.over_3s:,}"
        yield "  longest", f"{pauses.longest_s:.2f} s{_at(analysis, pauses.longest_t)}"
    if analysis.rhythm == "af" and not af.episodes:
        yield "AF", "possible, but no episode long enough for an alert"
        return
    yield "AF burden", DASH if analysis.rhythm == "unreadable" else percent(af.burden_pct)
    if af.episodes:
        longest = max(af.episodes, key=lambda episode: episode.seconds)
        yield "  episodes", f"{len(af.episodes):,}"
        yield "  longest", f"{span(longest.seconds)}{_at(analysis, longest.start_s)}"


def _at(analysis: Analysis, t: float) -> str:
    return f" at {when(analysis, t)}" if math.isfinite(t) else ""
