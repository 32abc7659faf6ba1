"""Choosing the moments that a report shows as evidence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecgmon.algorithms.tables import Finding, Label, Row, Table
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, mean_rate
from ecgmon.monitor.analysis.holter.markers import MarkedRhythm
from ecgmon.monitor.analysis.holter.words import when
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.report.ecg.paper import ROW_S
from ecgmon.monitor.session.episodes import TECHNICAL, AlertEpisode
from ecgmon.monitor.wording import LABELS, alert_name, describe_finding, quantity, span

_MOST_OF_A_KIND = 3
_MARGIN_S = 0.5  # of ECG that must show on each side of an event
_LEAD_UP_S = 2.4
_STEADY_BEATS, _MIDDLING = 12, 200


@dataclass(frozen=True)
class Exhibit:
    """Something from `t` to `end`, to be shown on at most `most_rows` rows of paper.

    `pointer` is a word to write at `t`. An `optional` one repeats a kind that is shown already.
    """

    title: str
    t: float
    end: float
    most_rows: int = 1
    pointer: str = ""
    optional: bool = False

    def shown(self, found: AnnotatedBeats) -> tuple[float, int]:
        """Where its paper begins, and the number of rows."""
        needed = math.ceil((self.end - self.t + 2 * _MARGIN_S) / ROW_S)
        rows = min(needed, self.most_rows)
        if self.pointer == "marker":  # what was felt came before it
            rows = self.most_rows
            first = self.t - 0.75 * rows * ROW_S
        elif needed > rows:
            first = self.t - _LEAD_UP_S
        else:
            first = (self.t + self.end - rows * ROW_S) / 2
        return max(min(first, found.end_s - rows * ROW_S), found.start_s), rows


def exhibits(analysis: Analysis, found: AnnotatedBeats) -> list[Exhibit]:
    """The gravest first. One that another already shows is named in that one's title."""
    chosen: list[Exhibit] = []
    for exhibit in _candidates(analysis, found):
        host = next((n for n, other in enumerate(chosen) if _holds(other, exhibit, found)), None)
        if host is None:
            chosen.append(replace(exhibit, title=f"{when(analysis, exhibit.t)} · {exhibit.title}"))
        else:
            also = exhibit.title[0].lower() + exhibit.title[1:]
            also = exhibit.title if exhibit.title[1].isupper() else also
            title, optional = f"{chosen[host].title}; {also}", chosen[host].optional
            chosen[host] = replace(
                chosen[host], title=title, optional=optional and exhibit.optional
            )
    return chosen


def marker_exhibit(analysis: Analysis, marker: MarkedRhythm, rows: int) -> Exhibit:
    rate = f"{marker.hr:.0f} bpm, " if math.isfinite(marker.hr) else ""
    title = f"{when(analysis, marker.t)} · “{marker.label[:200]}”: {rate}{marker.rhythm}"
    return Exhibit(title, marker.t, marker.t, rows, "marker")


def _holds(host: Exhibit, guest: Exhibit, found: AnnotatedBeats) -> bool:
    first, rows = host.shown(found)
    reach = min(guest.end, guest.t + _LEAD_UP_S) if guest.pointer else guest.end
    return first + _MARGIN_S / 2 <= guest.t and reach <= first + rows * ROW_S - _MARGIN_S / 2


def _candidates(analysis: Analysis, found: AnnotatedBeats) -> Iterator[Exhibit]:
    yield from _alerts(found, "asystole", _MOST_OF_A_KIND, rows=2)
    for rhythm in ("fibrillation", "tachycardia"):
        yield from _alerts(found, "ventricular", 2, rows=2, kind=rhythm)
    yield from _runs(found.findings_of(Finding.V_RUN), _MOST_OF_A_KIND, rows=3)
    for rank, pause in enumerate(_longest(found.findings_of(Finding.PAUSE), _MOST_OF_A_KIND)):
        exhibit = _finding(pause, "" if rank else "Longest pause", rows=2)
        yield replace(exhibit, optional=rank > 0)
    yield from _af(found)
    hr = analysis.holter.hr
    for name, bpm, t in (("Lowest", hr.min, hr.min_t), ("Highest", hr.max, hr.max_t)):
        if math.isfinite(bpm):
            yield Exhibit(f"{name} rate, {bpm:.0f} bpm", t, t)
    yield from _runs(found.findings_of(Finding.S_RUN), 2, rows=2)
    for kind in (Finding.COUPLET, Finding.BIGEMINY, Finding.TRIGEMINY):
        rows = found.findings_of(kind)
        picked = rows[len(rows) // 2 :][:1] if kind is Finding.COUPLET else _longest(rows, 1)
        yield from (_finding(row, "") for row in picked)
    yield from _single_beats(found)
    shown = {"asystole", "ventricular", "af", "pause", "frequent_pvcs", "low_battery"}
    for name in dict.fromkeys(e.name for e in found.episodes if e.name not in shown):
        yield from _alerts(found, name, 1)
    yield from _usual_rhythm(found)


def _longest(rows: Table, most: int) -> Table:
    return rows[np.argsort(rows["t"] - rows["end"], kind="stable")[:most]]


def _finding(row: Row, rank: str, rows: int = 1) -> Exhibit:
    text = describe_finding(row)
    if row["name"] == Finding.PAUSE:
        text = f"{rank or 'Pause'}, {row['end'] - row['t']:.2f} s"
    elif rank:
        text += f", the {rank}"
    return Exhibit(text[0].upper() + text[1:], float(row["t"]), float(row["end"]), rows)


def _runs(runs: Table, most: int, rows: int) -> Iterator[Exhibit]:
    if not len(runs):
        return
    rates = np.nan_to_num(runs["rate"])
    longest, *others = np.lexsort((rates, runs["beats"]))[::-1][:most].tolist()
    ranks = {longest: "longest", int(np.argmax(rates)): "fastest"}
    if len(ranks) == 1:
        ranks = {longest: "longest and fastest" if len(runs) > 1 else ""}
    for index in list(dict.fromkeys([*ranks, *others]))[:most]:
        exhibit = _finding(runs[index], ranks.get(index, ""), rows if index == longest else 1)
        yield replace(exhibit, optional=index not in ranks)


def _by_length(episodes: list[AlertEpisode]) -> list[AlertEpisode]:
    return sorted(episodes, key=lambda episode: episode.start_s - episode.end_s)


def _alerts(
    found: AnnotatedBeats, name: str, most: int, rows: int = 1, kind: str | None = None
) -> Iterator[Exhibit]:
    episodes = [episode for episode in found.episodes_of(name) if episode.kind == kind]
    what = f"{alert_name(name).capitalize()} alert{f' (possible {kind})' if kind else ''}"
    for rank, episode in enumerate(_by_length(episodes)[:most]):
        lasted = span(episode.end_s - episode.start_s)
        title = f"{what}, for {lasted}"
        if name not in TECHNICAL or name in ("poor_signal", "lead_off"):
            yield Exhibit(
                title, episode.start_s, episode.end_s, 1 if rank else rows, "onset", rank > 0
            )


def _af(found: AnnotatedBeats) -> Iterator[Exhibit]:
    for rank, episode in enumerate(_by_length(found.episodes_of("af"))[:_MOST_OF_A_KIND]):
        start, end = episode.start_s, episode.end_s
        rate = quantity(mean_rate(found.beats_in(start, end)), "bpm")
        about = f"possible AF, which lasted {span(end - start)} at {rate}"
        if len(found.beats_in(start - ROW_S, start)) > 2:
            yield Exhibit(f"Onset of {about}", start, start, pointer="onset", optional=rank > 0)
        else:
            yield Exhibit(f"First sight of {about}", start, end, optional=rank > 0)
        if not rank:
            middle = (start + end) / 2
            yield Exhibit("The middle of the longest possible AF", middle, middle, optional=True)
            if len(found.beats_in(end, end + ROW_S)) > 2:
                yield Exhibit(
                    "The end of the longest possible AF", end, end, 1, "end", optional=True
                )


def _single_beats(found: AnnotatedBeats) -> Iterator[Exhibit]:
    """One of each class, between normal beats if there is such a one."""
    labels, usable = found.beats["label"], found.beats["usable"]
    plain = (labels == Label.N) & usable
    for label in (Label.V, Label.S, Label.E, Label.P):
        these = (labels == label) & usable
        lone = np.flatnonzero(these[1:-1] & plain[:-2] & plain[2:]) + 1
        if len(indices := lone if len(lone) and label != Label.P else np.flatnonzero(these)):
            t = float(found.beats["t"][indices[len(indices) // 2]])
            name = LABELS[label.name]
            yield Exhibit(f"{'An' if name[0] == 'e' else 'A'} {name} beat", t, t)


def _usual_rhythm(found: AnnotatedBeats) -> Iterator[Exhibit]:
    """Normal beats at the median rate; failing that, the middle, to show what there was."""
    beats = found.beats
    plain = (beats["label"] == Label.N) & beats["usable"] & (found.af_ms() == 0)
    so_far = np.append(0, np.cumsum(plain))
    firsts = np.flatnonzero(so_far[_STEADY_BEATS:] - so_far[:-_STEADY_BEATS] == _STEADY_BEATS)
    if len(firsts):
        lengths = beats["t"][firsts + _STEADY_BEATS - 1] - beats["t"][firsts]
        middling = firsts[np.argsort(np.abs(lengths - np.median(lengths)))[:_MIDDLING]]
        runs = beats[middling[:, None] + np.arange(_STEADY_BEATS)]
        # Noise shows as a change of shape, or as a jump in the intervals.
        flaws = (runs["shape"] != runs["shape"][:, :1]).sum(axis=1)
        jumps = np.abs(np.diff(runs["rr"])).max(axis=1)
        first = middling[np.lexsort((np.abs(jumps - np.median(jumps)), flaws))[0]]
        run = beats[first : first + _STEADY_BEATS]
        t = float(run["t"].mean())
        yield Exhibit(f"Typical rhythm without extra beats, {mean_rate(run):.0f} bpm", t, t)
    elif not beats["usable"].any():
        t = (found.start_s + found.end_s) / 2
        yield Exhibit("The middle of the recording", t, t)
