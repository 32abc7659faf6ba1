"""Applying corrections to the table of beats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats, Ints
from ecgmon.algorithms.tables import LABEL, Label, Table
from ecgmon.monitor.review.corrections import Correction

SAME_BEAT_S = 0.06  # a beat this near a correction's time is the one that was meant


class EditedBeats(NamedTuple):
    """Rows of LABEL, which of them end a changed interval, and how many edits found no beat."""

    rows: Table
    retimed: NDArray[np.bool_]
    unmatched: int


def edit_beats(
    found: Table, corrections: Sequence[Correction], start: float, end: float
) -> EditedBeats:
    """Corrections outside `start` to `end` are passed over. Noise hides its beats for good."""
    draft = _Draft(found, sum(c.action in ("add", "move") for c in corrections), start, end)
    for correction in corrections:
        draft.apply(correction)
    noise = [(c.t, c.end) for c in corrections if c.action == "noise"]
    rows, origins = draft.finish(noise)
    retimed = origins != np.append(0, origins[:-1] + 1)
    retimed |= origins >= len(found)
    _retime(rows, np.flatnonzero(retimed), found)
    times = np.ascontiguousarray(rows["t"])
    for _, until in noise:
        rows["rr"][np.searchsorted(times, until) :][:1] = np.nan
    both = rows["trusted"] & np.append(found["usable"][:1].any(), rows["trusted"][:-1])
    rows["usable"] = both & ~np.isnan(rows["rr"])
    return EditedBeats(rows, retimed, draft.unmatched)


def nearest(times: Floats, wanted: Floats) -> tuple[Ints, Floats]:
    """For each wanted time, the index of the nearest of the sorted `times`, and how far it is."""
    if not len(times):
        return np.zeros(len(wanted), np.int64), np.full(len(wanted), np.inf)
    after = np.searchsorted(times, wanted).clip(max=len(times) - 1)
    before = (after - 1).clip(min=0)
    index = np.where(wanted - times[before] < times[after] - wanted, before, after)
    return index, np.abs(times[index] - wanted)


class _Draft:
    """The beats that were found, followed by those that were placed. No row ever shifts."""

    def __init__(self, found: Table, room: int, start: float, end: float) -> None:
        self.unmatched = 0
        self._rows = np.zeros(len(found) + room, LABEL)
        self._rows[: len(found)] = found
        self._alive = np.arange(len(self._rows)) < len(found)
        self._found_times = np.ascontiguousarray(found["t"])
        self._used = len(found)
        self._start, self._end = start, end

    def apply(self, correction: Correction) -> None:
        match correction.action:
            case "add":
                self._place(correction.t, Label[correction.label], -1)
            case "move":
                for row in self._match([correction.t]).tolist():
                    self._alive[row] = False
                    self._place(correction.end, self._rows["label"][row], self._rows["shape"][row])
            case "delete":
                self._alive[self._match(correction.times)] = False
            case "relabel":
                rows = self._match(correction.times)
                self._rows["label"][rows] = Label[correction.label]
                self._rows["trusted"][rows] |= correction.label != "Q"
            case "af":  # as in the pipeline: in AF no beat is early
                first, stop = np.searchsorted(self._found_times, [correction.t, correction.end])
                labels = self._rows["label"][first:stop]
                labels[(labels == Label.S) | (labels == Label.E)] = Label.N

    def finish(self, noise: Sequence[tuple[float, float]]) -> tuple[Table, Ints]:
        """The rows in the order of time, and where each stood in the draft."""
        times = np.ascontiguousarray(self._rows["t"])
        kept = np.flatnonzero(self._alive)
        kept = kept[np.argsort(times[kept], kind="stable")]
        is_clear = np.ones(len(kept), bool)
        for first, stop in np.searchsorted(times[kept], np.reshape(noise, (-1, 2))).tolist():
            is_clear[first:stop] = False
        return self._rows.take(kept[is_clear]), kept[is_clear]

    def _place(self, t: float, label: int, shape: int) -> None:
        """A beat that a newer detector finds by itself is replaced, and not doubled."""
        if self._start <= t <= self._end:
            self._alive[self._find(np.array([t]))] = False
            self._rows[self._used] = (t, t, np.nan, np.nan, 0, shape, 0, label, True, False)
            if len(self._found_times):
                (like,), _ = nearest(self._found_times, np.array([t]))
                for column in ("index", "lead"):  # the later stages ask only if there is an index
                    self._rows[column][self._used] = self._rows[column][like]
            self._alive[self._used] = True
            self._used += 1

    def _match(self, times: Sequence[float]) -> Ints:
        wanted = np.array(times)
        wanted = wanted[(wanted >= self._start) & (wanted <= self._end)]
        rows = self._find(wanted)
        self.unmatched += len(wanted) - len(rows)
        return rows

    def _find(self, wanted: Floats) -> Ints:
        rows, distance = nearest(self._found_times, wanted)
        if len(self._found_times):
            distance[~self._alive[rows]] = np.inf
        placed = len(self._found_times) + np.flatnonzero(self._alive[len(self._found_times) :])
        if len(placed):
            placed = placed[np.argsort(self._rows["t"][placed])]
            index, other = nearest(self._rows["t"][placed], wanted)
            rows, distance = (
                np.where(other < distance, placed[index], rows),
                np.fmin(other, distance),
            )
        return rows[distance <= SAME_BEAT_S]


def _retime(rows: Table, changed: Ints, found: Table) -> None:
    """An interval stays unknown if it covers time in which beats may have gone unseen."""
    rows["rr"][changed] = np.nan
    changed = changed[changed > 0]
    starts, ends = rows["t"][changed - 1], rows["t"][changed]
    times = np.ascontiguousarray(found["t"])
    # Entry i counts the unknown intervals before the one that found beat i ends.
    unknown = np.cumsum(np.concatenate([[False], np.isnan(found["rr"]), [True]]))
    first = np.searchsorted(times, starts + SAME_BEAT_S, side="right")
    last = np.searchsorted(times, ends - SAME_BEAT_S)
    is_known = unknown[last + 1] == unknown[first]
    rows["rr"][changed[is_known]] = np.rint(128_000 * (ends - starts)[is_known]) / 128
