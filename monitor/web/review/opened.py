"""A recording that is open for review."""

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ecgmon.algorithms.kernel import Ints
from ecgmon.algorithms.tables import Table
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.analyze import Analysed, analyze_source
from ecgmon.monitor.analysis.annotations import AnnotatedBeats, corrected
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.review import store
from ecgmon.monitor.review.places import Place, place_of
from ecgmon.monitor.sources import open_recording
from ecgmon.monitor.web.review.events import EventIndex

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Revision:
    """The result for the corrections in force, and the `original` without any."""

    result: Analysed
    original: AnnotatedBeats
    place: Place
    stored: store.StoredCorrections

    @property
    def found(self) -> AnnotatedBeats:
        return self.result.annotations

    @cached_property
    def events(self) -> EventIndex:
        return EventIndex(self.found)

    @cached_property
    def shapes(self) -> tuple[Ints, Ints]:
        """The numbers of the shapes, in order, and how many beats have each."""
        shapes = self.found.beats["shape"]
        return np.unique(shapes[shapes >= 0], return_counts=True)

    def beats_of(self, shape: int) -> Table:
        beats = self.found.beats
        return beats.take(np.flatnonzero(beats["shape"] == shape) if shape >= 0 else [])

    def renewed(self) -> "Revision":
        """With what the store holds now."""
        stored, result = store.load(self.place), self.result
        found = corrected(self.original, stored.done.values(), result.session.settings)
        return replace(self, result=result.revised(found), stored=stored)


class OpenRecording:
    """It starts to read at once. One thread reads the ECG and edits, for a source serves one."""

    def __init__(self, name: str, request: Request) -> None:
        self.name, self.share = name, math.nan
        self._revision: Revision | None = None
        self._is_closed = False
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="review")
        self.opening = self._worker.submit(self._open, request)

    async def run(self, work: Callable[[Revision], _Result]) -> _Result:
        """Do some work in its turn. Raises whatever kept the recording from opening."""
        return await asyncio.wrap_future(self._worker.submit(lambda: work(self._current())))

    async def change(self, edit: Callable[[Revision], _Result]) -> _Result:
        """As `run`, for work that writes to the store."""

        def work(revision: Revision) -> _Result:
            outcome = edit(revision)
            self._revision = revision.renewed()
            return outcome

        return await self.run(work)

    def close(self) -> None:
        """Work that is under way stops at its next report of progress."""
        if not self._is_closed:
            self._is_closed = True
            self._worker.submit(self._release)
            self._worker.shutdown(wait=False)

    def progress(self, _phase: str, share: float) -> None:
        if self._is_closed:
            raise InputError("This recording was closed. Load the page again.")
        self.share = share

    def _release(self) -> None:
        if self._revision:
            self._revision.result.close()

    def _current(self) -> Revision:
        self.opening.result()
        assert self._revision is not None
        return self._revision

    def _open(self, request: Request) -> None:
        source, result = open_recording(self.name, request.reading), None
        try:
            place = place_of(self.name, source, request.reading)
            stored = store.load(place)
            brief = replace(request, keys=("hr",), segment_s=None)
            result = analyze_source(source, brief, self.name, self.progress)
        finally:
            if result is None or result.ecg is not source:
                source.close()
        revision = Revision(result, result.annotations, place, stored)
        self._revision = revision.renewed() if stored.done else revision
