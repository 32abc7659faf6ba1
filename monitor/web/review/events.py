"""All that can be jumped to, in the order of time."""

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Finding, Label, Table, record
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, rows_in
from ecgmon.monitor.review.applying import judges
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.session.episodes import TECHNICAL
from ecgmon.monitor.web.messages import Message
from ecgmon.monitor.wording import FINDINGS, LABELS, alert_name, describe_finding, span

# By name, with what a list of them is called.
_KINDS = {
    "events": "All events",
    "alert": "Alerts",
    "af": "AF",
    "marker": "Markers",
    **{kind.name.lower(): FINDINGS[kind].capitalize() for kind in Finding},
    **{letter: f"{LABELS[letter].capitalize()} beats" for letter in "VSEQ"},
    "technical": "Signal alerts",
    "correction": "Corrections",
}
_CODES = {name: code for code, name in enumerate(_KINDS)}
_GATHERED = [
    _CODES[name] for name in ("alert", "af", "marker", *map(str.lower, Finding.__members__))
]
_EVENT = record(t="f8", end="f8", row="i8", kind="u1")


class EventIndex:
    """An episode that was rejected is no longer among them, but its rejection is."""

    def __init__(self, found: AnnotatedBeats) -> None:
        self._found, self._verdicts = found, found.review.verdicts()
        findings, beats, edits = found.findings, found.beats, found.review.corrections
        odd = np.flatnonzero(~np.isin(beats["label"], [Label.N, Label.P]))
        by_label = np.array([_CODES.get(label.name, 0) for label in Label])
        by_finding = np.array([_CODES[finding.name.lower()] for finding in Finding])
        parts = [
            _rows([(e.start_s, e.end_s, _CODES[_kind_of(e.name)]) for e in found.episodes]),
            _rows([(m.t, m.t, _CODES["marker"]) for m in found.markers]),
            _rows([(c.t, c.t if c.times else c.end, _CODES["correction"]) for c in edits]),
            _table(findings["t"], findings["end"], by_finding[findings["name"]]),
            _table(beats["t"][odd], beats["t"][odd], by_label[beats["label"][odd]]),
        ]
        parts[-1]["row"] = odd
        rows = np.concatenate(parts)
        self._rows = rows.take(np.argsort(rows["t"], kind="stable"))

    def kinds(self) -> list[tuple[str, str, int]]:
        """The name, title and number of each kind that occurs."""
        counts = np.bincount(self._rows["kind"], minlength=len(_KINDS))
        counts[0] = counts[_GATHERED].sum()
        listed = zip(_KINDS.items(), counts.tolist(), strict=True)
        return [(name, title, n) for (name, title), n in listed if n or name == "events"]

    def of_kind(self, kind: str) -> Table:
        codes = _GATHERED if kind == "events" else [_CODES.get(kind, -1)]
        return self._rows.take(np.flatnonzero(np.isin(self._rows["kind"], codes)))

    def at(self, t: float) -> Table:
        return rows_in(self._rows, t - 1e-3, t + 1e-3)

    def describe(self, rows: Table) -> list[Message]:
        """`name` is given for those that can be confirmed or rejected."""
        described = []
        for t, end, row, code in rows.tolist():
            kind = list(_KINDS)[code]
            name, text = self._words(kind, row)
            confirmed = any(_confirms(verdict, name, t, end) for verdict in self._verdicts)
            described.append(
                {"t": t, "end": end, "kind": kind, "name": name, "text": text}
                | {"confirmed": confirmed}
            )
        return described

    def _words(self, kind: str, row: int) -> tuple[str | None, str]:
        found = self._found
        if kind in ("alert", "af", "technical"):
            episode = found.episodes[row]
            text = f"{alert_name(episode.name)} alert" if kind != "af" else "AF"
            text += f" ({episode.kind})" if episode.kind else ""
            return episode.name, f"{text} for {span(episode.seconds(found.end_s))}"
        if kind == "marker":
            return None, f"marker: {found.markers[row].label}"
        if kind == "correction":
            return None, str(found.review.corrections[row])
        if kind in LABELS:
            return None, f"{LABELS[kind]} beat"
        return kind, describe_finding(found.findings[row])


def _confirms(verdict: Correction, name: str | None, t: float, end: float) -> bool:
    return verdict.action == "confirm" and judges(verdict, name or "", t, end)


def _kind_of(alert: str) -> str:
    return "technical" if alert in TECHNICAL else "af" if alert == "af" else "alert"


def _rows(events: list[tuple[float, float, int]]) -> Table:
    return _table(*np.reshape(events, (-1, 3)).T)


def _table(t: Floats, end: Floats, kind: Floats) -> Table:
    rows = np.empty(len(t), _EVENT)
    rows["t"], rows["end"], rows["kind"], rows["row"] = t, end, kind, np.arange(len(t))
    return rows
