"""What the page shows of a session, in the session model's own words."""

import math

import numpy as np

from ecgmon.algorithms.exercise.alpha import ZONE_EDGES
from ecgmon.algorithms.tables import Label
from ecgmon.monitor import wording
from ecgmon.monitor.session import phrases, status
from ecgmon.monitor.session.annunciator import ShownAlert
from ecgmon.monitor.session.history import Past
from ecgmon.monitor.session.metrics import LIVE_METRICS, exercise_doubt, why_withheld
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.text import printable
from ecgmon.monitor.web.live.paced import paced_figures
from ecgmon.monitor.web.messages import Message, doubles, finite, singles

_TREND_S = 600.0
_CARD_TREND = 90  # rows, which stand in for the ECG of a strap that has none
_DOUBTFUL_PCT = 20.0
_LOG_LINES = 40
_MOST_POINTS = 1000  # of the Poincaré plot


def summary(session: Session, wall: float) -> Message:
    """What every page needs of everyone: the rate, the alerts, and whether they may sound."""
    reason = session.why_no_rate
    return {
        "name": printable(session.name),
        "rate": wording.number(session.latest.hr),
        "reason": reason,
        "limits": wording.limits(session.settings),
        "alerts": [_alert(session, entry) for entry in session.alerts.standing],
        "silence": math.ceil(session.alerts.silence_left(wall)),
        "news": session.news,
        "attention": session.attention,
        "waveform": session.has_waveform and not (session.closed or session.stalled),
        "trend": None
        if session.has_waveform
        else singles(session.past.trends["hr"][-_CARD_TREND:]),
        "line": "" if reason else _line(session),
    }


def detail(session: Session, wall: float) -> Message:
    """The rest, for a page that has this person open."""
    past, totals, row = session.past, session.totals, session.metrics
    return {
        "now": past.end,
        "clock": wording.clock(session.start, past.end),
        "source": status.source_details(session),
        "device": status.device_state(session),
        "watching": status.limits_in_force(session),
        "limits": wording.rate_limits(session.settings),
        "leads": session.leads,
        "unit": session.info.unit if session.info else "mV",
        "metrics": [
            {"key": m.key, "text": m.text(row), "least": m.least_range} for m in LIVE_METRICS
        ],
        "window": f"{row['n'] if row is not None else 0} of {session.settings.window} beats",
        "corrected": phrases.corrected_share(totals, row),
        "caveat": _caveat(session),
        "doubtful": row is not None and bool(row["corrected_pct"] > _DOUBTFUL_PCT),
        "beats": [
            [f"{letter} beats", f"{count:,} ({phrases.share(totals, letter)})"]
            for letter, count in totals.beats.items()
            if count
        ],
        "findings": phrases.brief_findings(totals),
        "af": _af(session),
        "extras": [[e.name, f"{wording.figure(e.value)} {e.unit}"] for e in session.extras],
        "trends": _trends(session, past),
        "intervals": _intervals(session, past),
        "log": _log(session),
        "paced": paced_figures(session, wall),
        "workout": _workout(session, past) if session.workout else None,
    }


def _alert(session: Session, entry: ShownAlert) -> Message:
    alert, began = entry.alert, wording.clock(session.start, entry.alert.t)
    lasted = None if entry.ended is None else wording.span(entry.ended - alert.t)
    return {
        "key": alert_key(entry),
        "title": wording.alert_name(alert.name),
        "message": alert.message,
        "priority": alert.priority,
        "when": f"ended; began {began} and lasted {lasted}" if lasted else f"since {began}",
        "ended": lasted is not None,
        "acknowledged": entry.acknowledged,
    }


def alert_key(entry: ShownAlert) -> str:
    """Tells an alert from a later one of the same name."""
    return f"{entry.alert.name}@{entry.alert.at:.6f}"


def _caveat(session: Session) -> str | None:
    if reason := why_withheld(session.metrics):
        return f"no HRV: {reason}"
    return wording.NOT_SINUS if session.not_sinus else None


def _line(session: Session) -> str:
    """One line for a ward's card."""
    if (row := session.metrics) is None:
        return ""
    parts = [_caveat(session) or LIVE_METRICS[0].phrase(row)]
    if session.workout:
        parts = [f"α1 {wording.number(row['exercise_alpha1'], 2)}", exercise_doubt(row) or ""]
    if row["pvc_per_min"] > 0:
        parts.append(f"PVCs {row['pvc_per_min']:.0f}/min")
    return " · ".join(filter(None, parts))


def _af(session: Session) -> Message:
    total, burden = session.episodes.totals.get("af"), session.latest.af_burden_pct
    return {
        "likelihood": wording.quantity(100 * session.latest.af_likelihood, "%"),
        "burden": "<1 %" if 0 < burden < 1 else wording.quantity(burden, "%"),
        "episodes": f"{total.episodes}, {wording.span(total.seconds(session.now))}"
        if total
        else "none",
    }


def _trends(session: Session, past: Past) -> Message:
    seconds = session.retention.trend_s if session.workout else _TREND_S
    rows = past.trends[past.trends["t"] >= past.end - seconds]
    keys = [key for key in rows.dtype.names or () if key != "t"]
    return {"t": doubles(rows["t"]), "columns": {key: singles(rows[key]) for key in keys}}


def _intervals(session: Session, past: Past) -> Message:
    """The beats of the metrics' window, as they were."""
    beats = past.labels[-min(session.settings.window, _MOST_POINTS) :]
    return {
        "t": doubles(beats["t"]),
        "rr": singles(np.where(beats["usable"], beats["rr"], np.nan)),
        "labels": "".join(Label(code).name for code in beats["label"].tolist()),
    }


def _log(session: Session) -> list[Message]:
    return [
        {
            "t": finite(entry.t) if entry.is_event and session.has_waveform else None,
            "when": wording.clock(session.start, entry.t),
            "text": entry.text + (f" (×{entry.times})" if entry.times > 1 else ""),
            "priority": entry.priority,
        }
        for entry in reversed(session.log(_LOG_LINES))
    ]


def _workout(session: Session, past: Past) -> Message:
    assert session.workout is not None
    row, stage = session.metrics, past.markers[-1] if past.markers else None
    return {
        "alpha": wording.number(math.nan if row is None else row["exercise_alpha1"], 2),
        "doubt": session.why_no_rate if row is None else exercise_doubt(row),
        "zone": 0 if row is None else int(row["zone"]),
        "edges": ZONE_EDGES,
        "spent": [wording.duration(seconds) for seconds in session.workout.zone_s],
        "total": wording.duration(past.end),
        "stage": f"{stage.label} · {wording.duration(past.end - stage.t)}" if stage else "",
    }
