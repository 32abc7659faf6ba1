"""Scores `af` alerts against rhythm annotations, by duration and by episode."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

from ecgmon.drivers.files.annotations import Annotations
from ecgmon.monitor.events import Alert

Span = tuple[float, float]

LONG_EPISODE_S = 60.0


@dataclass(frozen=True)
class AfScore:
    """Seconds and counts, which add up over records. Flutter is not AF.

    An episode is found, and an alert is true, if the two overlap at all. A delay runs from an
    annotated onset to the moment (`at`) of the first alert, unless that alert was already on.
    """

    seconds: float = 0.0
    af_s: float = 0.0
    alerted_s: float = 0.0
    agreed_s: float = 0.0
    episodes: int = 0
    episodes_found: int = 0
    long_episodes: int = 0
    long_episodes_found: int = 0
    alerts: int = 0
    false_alerts: int = 0
    delays_s: tuple[float, ...] = ()

    def __add__(self, other: "AfScore") -> "AfScore":
        return AfScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def as_dict(self) -> dict[str, float]:
        """The figures, with shares in per cent and NaN where undefined."""
        other_s = self.seconds - self.af_s
        return {
            "hours": self.seconds / 3600,
            "af_hours": self.af_s / 3600,
            "se": percent(self.agreed_s, self.af_s),
            "sp": percent(other_s - (self.alerted_s - self.agreed_s), other_s),
            "ppv": percent(self.agreed_s, self.alerted_s),
            "episodes": self.episodes,
            "episode_se": percent(self.episodes_found, self.episodes),
            "long_episodes": self.long_episodes,
            "long_episode_se": percent(self.long_episodes_found, self.long_episodes),
            "alerts": self.alerts,
            "episode_ppv": percent(self.alerts - self.false_alerts, self.alerts),
            "false_alerts": self.false_alerts,
            "false_alerts_per_day": (
                86400 * self.false_alerts / self.seconds if self.seconds else math.nan
            ),
            "median_delay_s": statistics.median(self.delays_s) if self.delays_s else math.nan,
        }

    def lines(self) -> list[str]:
        """The figures as text."""
        figures = self.as_dict()
        se, sp, ppv = (shown(figures[key], 2, "%") for key in ("se", "sp", "ppv"))
        return [
            f"AF by duration: Se {se}, Sp {sp}, +P {ppv} "
            f"({figures['af_hours']:.1f} h of AF in {figures['hours']:.1f} h)",
            f"AF episodes found: {self.long_episodes_found} of {self.long_episodes} that last "
            f"a minute or more, {self.episodes_found} of {self.episodes} of any length",
            f"AF alerts: {self.alerts}, of which {self.false_alerts} false "
            f"({shown(figures['false_alerts_per_day'], 2, 'a day')}); "
            f"median delay {shown(figures['median_delay_s'], 0, 's')}",
        ]


def percent(part: float, whole: float) -> float:
    """NaN where there is no whole, to within the rounding of sums of times."""
    return 100 * part / whole if whole > 1e-6 else math.nan


def shown(value: float, decimals: int, unit: str) -> str:
    """A number with its unit, or a dash."""
    return "-" if math.isnan(value) else f"{value:.{decimals}f} {unit}".rstrip()


def annotated_af(annotations: Annotations, end: float) -> list[Span]:
    """The spans labelled `(AFIB` up to `end`. A repeated label continues its episode."""
    changes = [
        (float(t), note.rstrip("\0 ") == "(AFIB")
        for t, note in zip(annotations.times, annotations.notes, strict=True)
        if note.startswith("(")
    ]
    return _spans(changes, end)


def score_af(annotations: Annotations, alerts: Iterable[Alert], end: float) -> AfScore:
    """Score one record from its start to `end`. Alerts of other names are ignored."""
    return score_spans(annotated_af(annotations, end), alerts, end)


def score_spans(episodes: Sequence[Span], alerts: Iterable[Alert], end: float) -> AfScore:
    """Score one record whose true episodes are given."""
    changes = [alert for alert in alerts if alert.name == "af"]
    alerted = _spans([(alert.t, alert.state == "on") for alert in changes], end)
    raised_at = {alert.t: alert.at for alert in changes if alert.state == "on"}
    pairs = _overlapping(episodes, alerted)
    first_alerts = dict(reversed(pairs))
    delays = [raised_at[alert[0]] - episode[0] for episode, alert in first_alerts.items()]
    return AfScore(
        seconds=end,
        af_s=sum(stop - start for start, stop in episodes),
        alerted_s=sum(stop - start for start, stop in alerted),
        agreed_s=sum(min(a[1], b[1]) - max(a[0], b[0]) for a, b in pairs),
        episodes=len(episodes),
        episodes_found=len(first_alerts),
        long_episodes=_count_long(episodes),
        long_episodes_found=_count_long(first_alerts),
        alerts=len(alerted),
        false_alerts=len(alerted) - len({alert for _, alert in pairs}),
        delays_s=tuple(delay for delay in delays if delay >= 0),
    )


def _count_long(spans: Iterable[Span]) -> int:
    return sum(1 for start, stop in spans if stop - start >= LONG_EPISODE_S)


def _spans(changes: Iterable[tuple[float, bool]], end: float) -> list[Span]:
    spans = []
    start = None
    for t, on in [*changes, (end, False)]:
        if on and start is None:
            start = t
        elif not on and start is not None:
            spans.append((start, min(t, end)))
            start = None
    return [(start, stop) for start, stop in spans if stop > start]


def _overlapping(first: Sequence[Span], second: Sequence[Span]) -> list[tuple[Span, Span]]:
    """Every overlapping pair from two lists in time order."""
    pairs = []
    i = k = 0
    while i < len(first) and k < len(second):
        if min(first[i][1], second[k][1]) > max(first[i][0], second[k][0]):
            pairs.append((first[i], second[k]))
        if first[i][1] < second[k][1]:
            i += 1
        else:
            k += 1
    return pairs
