"""The sections on alerts, and the ECG by which to judge them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ecgmon.monitor.analysis.episodes import TECHNICAL, Episode, Strip
from ecgmon.monitor.analysis.observation import Observation
from ecgmon.monitor.report.markup import Html, card, join, section, table, tag
from ecgmon.monitor.report.strips import ecg_strip, interval_strip
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.wording import alert_name, span

_PRIORITIES = ("high", "medium", "low")
_MOST_LISTED = 20
_MOST_INTERVAL_STRIPS = 6


def by_urgency(episodes: Iterable[Episode]) -> list[Episode]:
    """The heart before the signal, then by priority, then the longest first."""
    return sorted(
        episodes, key=lambda e: (e.name in TECHNICAL, _PRIORITIES.index(e.priority), -e.seconds)
    )


def alert_section(seen: Observation, time: TimeAxis) -> Html:
    """Each alert. Where there are many, the totals of each kind and the most urgent."""
    episodes = seen.log.episodes
    if not episodes:
        return Html()
    listed = _most_urgent(episodes, _MOST_LISTED)
    rows = [[time.moment(e.start_s), _name(e), span(e.seconds), e.message] for e in listed]
    parts = [table(["Onset", "Alert", "Lasted", "Message"], rows, "<<><")]
    if len(episodes) > len({episode.name for episode in episodes}):
        parts.insert(0, tag("div.totals", _totals(episodes, time)))
    if len(listed) < len(episodes):
        note = f"The longest of each kind are listed. The JSON has all {len(episodes):,}."
        parts.append(tag("p.small", note))
    lead = f"What the monitor raises on this recording, under the {seen.settings.profile} profile."
    if seen.workout is None and any(episode.name == "tachycardia" for episode in episodes):
        lead += " For exercise, analyse it with --profile treadmill."
    return section("Alerts", *parts, lead=lead)


def ecg_section(seen: Observation, time: TimeAxis) -> Html:
    """The ECG at the alerts' onsets and at the longest interval, after an ordinary strip."""
    if seen.info.content != "ecg":
        lead = "This recording has no ECG, so these are the intervals around each onset."
        return section("Onsets", *_interval_cards(seen, time), lead=lead)
    beats, log, cards = seen.detected(), seen.log, []

    def add(title: str, strip: Strip | None, onset: float | None = None) -> None:
        if strip:
            image = ecg_strip(strip, beats, calibrated=seen.info.unit == "mV", onset=onset)
            cards.append(card(title, image, ""))

    if sample := log.any_sample():
        what = "With no alert on" if log.sample else "The last of the signal"
        add(f"{what}, {time.moment(sample.start)}", sample)
    shown = [episode for kind in _by_kind(log.episodes) for episode in kind if episode.strip]
    for episode in shown:
        add(_title(episode, time), episode.strip, episode.start_s)
    longest = log.longest
    if longest and all(abs(longest.start_s - episode.start_s) > 1 for episode in shown):
        add(
            f"Longest interval, {time.moment(longest.start_s)}, of {span(longest.seconds)}",
            longest.strip,
        )
    lead = "Blue marks are the beats found, with the intervals between trusted ones in ms."
    if len(shown) < len(log.episodes):
        lead += f" {len(shown)} of the {len(log.episodes):,} alerts: the longest of each kind."
    return section("ECG strips", *cards, lead=lead)


def _interval_cards(seen: Observation, time: TimeAxis) -> Iterator[Html]:
    beats = seen.detected()
    cardiac = [episode for episode in seen.log.episodes if episode.name not in TECHNICAL]
    for episode in _most_urgent(cardiac, _MOST_INTERVAL_STRIPS):
        yield card(_title(episode, time), interval_strip(beats, episode.start_s, episode.end_s), "")


def _most_urgent(episodes: Sequence[Episode], most: int) -> list[Episode]:
    """In order of time. Kinds take turns, so that a frequent one hides no other."""
    turns = [(turn, e) for kind in _by_kind(episodes) for turn, e in enumerate(kind)]
    chosen = sorted(turns, key=lambda pair: pair[0])[:most]
    return sorted((episode for _, episode in chosen), key=lambda episode: episode.start_s)


def _by_kind(episodes: Sequence[Episode]) -> list[list[Episode]]:
    kinds: dict[str, list[Episode]] = {}
    for episode in by_urgency(episodes):
        kinds.setdefault(episode.name, []).append(episode)
    return list(kinds.values())


def _totals(episodes: Sequence[Episode], time: TimeAxis) -> Html:
    rows = []
    for kind in _by_kind(episodes):
        lengths, longest = np.array([episode.seconds for episode in kind]), kind[0]
        figures = [f"{len(kind):,}", span(lengths.sum()), span(longest.seconds)]
        rows.append([_name(longest), longest.priority, *figures, time.moment(longest.start_s)])
    return table(
        ["Alert", "Priority", "Episodes", "In all", "Longest", "Its onset"], rows, "<<>>>>"
    )


def _name(episode: Episode) -> Html:
    name = alert_name(episode.name)
    return tag(f"span.{episode.priority}", name[0].upper() + name[1:])


def _title(episode: Episode, time: TimeAxis) -> Html:
    return join([_name(episode), f", {time.moment(episode.start_s)}, for {span(episode.seconds)}"])
