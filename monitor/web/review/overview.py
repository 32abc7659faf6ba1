"""The whole recording at a glance."""

from datetime import datetime
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Finding, Label
from ecgmon.monitor.analysis.annotations import AnnotatedBeats
from ecgmon.monitor.analysis.holter.words import sentences
from ecgmon.monitor.session.episodes import TECHNICAL
from ecgmon.monitor.web.messages import Message, singles
from ecgmon.monitor.web.review.opened import Revision
from ecgmon.monitor.wording import moment, span

_MOST_BINS = 1440
_LEAST_BIN_S = 3.0
_CLOCK_STEP_S = 900  # every zone changes its clocks on a quarter of an hour


def state(revision: Revision) -> Message:
    """All that the page shows of the recording as a whole. It is sent again after each change."""
    result, found, stored = revision.result, revision.found, revision.stored
    info = result.session.info
    assert info is not None
    source = f"{info.format} {info.fs:.4g} Hz" if info.fs else f"{info.format} intervals"
    day = moment(info.start, found.start_s)
    return {
        "name": Path(result.analysis.file).name,
        "source": [
            *([f"{day:%a %d %b %Y}"] if day else []),
            span(found.end_s - found.start_s),
            source,
        ],
        "start": found.start_s,
        "end": found.end_s,
        "clock": clock_shifts(info.start, found.end_s),
        "leads": info.lead_names,
        "unit": info.unit,
        "summary": sentences(result.analysis),
        "notes": [*result.analysis.notes, *stored.notes],
        "kinds": revision.events.kinds(),
        "noise": found.review.noise,
        "corrections": len(stored.done),
        "undo": str(stored.done[max(stored.done)]) if stored.done else None,
        "redo": str(stored.undone[min(stored.undone)]) if stored.undone else None,
        "overview": _overview(found),
    }


def clock_shifts(start: datetime | None, end: float) -> list[tuple[float, float]]:
    """From each time on, what to add to get the local clock as seconds since 1970."""
    shifts: list[tuple[float, float]] = []
    first = moment(start, 0)
    since = first.minute * 60 + first.second if first else 0
    step = _CLOCK_STEP_S * max(1, int(end / _CLOCK_STEP_S / 5000))
    for t in range(-since, int(end) + 1, step):
        if (local := moment(start, t)) is None:
            return []
        shift = round((local.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds() - t, 3)
        if not shifts or shifts[-1][1] != shift:
            shifts.append((t, shift))
    return shifts


def _overview(found: AnnotatedBeats) -> dict[str, str]:
    """A column of equal bins for each row of the picture."""
    beats, length = found.beats, max(found.end_s - found.start_s, 1e-3)
    edges = found.start_s + np.linspace(
        0, length, 1 + min(max(int(length / _LEAST_BIN_S), 1), _MOST_BINS)
    )
    times = np.ascontiguousarray(beats["t"])
    cuts = np.searchsorted(times, edges)

    def sums(values: Floats) -> Floats:
        return np.diff(np.append(0, np.cumsum(values))[cuts])

    usable, labels = beats["usable"], beats["label"]
    seconds = np.where(usable, beats["rr"], 0.0) / 1000
    with np.errstate(invalid="ignore"):
        rate = 60 * sums(usable) / sums(seconds)
    ends = times[usable]
    analysed = _cover(np.column_stack([ends - seconds[usable], ends]), edges)
    alerts = [e for e in found.episodes if e.name not in TECHNICAL and e.name != "af"]
    grave = found.findings[np.isin(found.findings["name"], [Finding.PAUSE, Finding.V_RUN])]
    columns = {
        "rate": rate,
        "af": _cover(np.array([(e.start_s, e.end_s) for e in found.episodes_of("af")]), edges),
        "ventricular": sums(labels == Label.V),
        "early": sums((labels == Label.S) | (labels == Label.E)),
        "noise": (1 - analysed).round(3),
        "alerts": np.histogram([*(e.start_s for e in alerts), *grave["t"]], edges)[0],
        "markers": np.histogram([marker.t for marker in found.markers], edges)[0],
    }
    return {name: singles(column) for name, column in columns.items()}


def _cover(stretches: Floats, edges: Floats) -> Floats:
    """The share of each bin that lies in these stretches, which are in order and apart."""
    if not len(stretches):
        return np.zeros(len(edges) - 1)
    total = np.cumsum(stretches[:, 1] - stretches[:, 0])
    so_far = np.column_stack([np.append(0, total[:-1]), total]).ravel()
    corners = np.maximum.accumulate(stretches.ravel())
    shares: Floats = np.diff(np.interp(edges, corners, so_far)) / np.diff(edges)
    return shares
