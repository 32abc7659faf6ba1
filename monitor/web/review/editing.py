"""From what a page asks for to a correction."""

import numpy as np

from ecgmon.algorithms.tables import Row
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.annotations import rows_in
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.web.messages import Message, field, number
from ecgmon.monitor.web.review.opened import Revision

_CLOSEST_S = 0.15  # of two beats
_SNAP_S = 0.06
_BASELINE_S = 0.3


def correction_from(message: Message, revision: Revision) -> Correction:
    """Raises InputError for one that cannot be made."""
    try:
        return _correction(field(message, "action", str), message, revision)
    except ValueError as error:
        raise InputError(f"That correction has {error}.") from None


def _correction(action: str, message: Message, revision: Revision) -> Correction:
    found = revision.found
    if action in ("delete", "relabel"):
        beat = _beat_at(revision, number(message, "t"))
        alike = revision.beats_of(beat["shape"])["t"] if message.get("alike") else ()
        times = tuple(np.round(alike if len(alike) else [beat["t"]], 3).tolist())
        label = field(message, "label", str) if action == "relabel" else ""
        details = {"label": label, "times": times}
        return Correction.from_row(action, times[0], times[-1], details)
    if action == "add":
        t = _free_place(revision, number(message, "t"), snap=True)
        return Correction("add", t, t, field(message, "label", str))
    if action == "move":
        t = float(_beat_at(revision, number(message, "t"))["t"])
        to = _free_place(revision, number(message, "end"), t, snap=bool(message.get("snap")))
        return Correction("move", t, to)
    t, end = max(number(message, "t"), found.start_s), min(number(message, "end"), found.end_s)
    if action not in ("confirm", "reject"):
        return Correction.from_row(action, t, end, {})
    name, events = field(message, "name", str), revision.events
    there = events.describe(events.at(number(message, "t")))
    if not any(event["name"] == name for event in there):
        raise InputError("That episode is no longer there. Choose it again.")
    return Correction.from_row(action, t, end, {"name": name})


def _beat_at(revision: Revision, t: float) -> Row:
    rows = rows_in(revision.found.beats, t - 0.002, t + 0.002)
    if not len(rows):
        raise InputError("That beat is no longer there. Choose it again.")
    return rows[0]


def _free_place(revision: Revision, t: float, own: float | None = None, *, snap: bool) -> float:
    """Where a beat would go, if one can."""
    found = revision.found
    if not found.start_s <= t <= found.end_s:
        raise InputError("That is outside the recording.")
    if any(first <= t <= last for first, last in found.review.noise):
        raise InputError("That stretch is marked as noise, which has no beats.")
    t = round(_peak_near(revision, t) if snap else t, 4)
    if any(other != own for other in rows_in(found.beats, t - _CLOSEST_S, t + _CLOSEST_S)["t"]):
        raise InputError(f"There is a beat within {1000 * _CLOSEST_S:.0f} ms. Move that one.")
    return t


def _peak_near(revision: Revision, t: float) -> float:
    """A hand is less exact than variability needs, so a beat goes to the largest deflection."""
    window = revision.result.window(t - _BASELINE_S, t + _BASELINE_S)
    if window is None or not np.isfinite(window.values).all(axis=0).any():
        return t
    values = window.values[:, np.isfinite(window.values).all(axis=0)]
    size = np.abs(values - np.median(values, axis=0)).max(axis=1)
    size[np.abs(window.times - t) > _SNAP_S] = 0
    return float(window.times[size.argmax()]) if size.any() else t
