"""`ecgmon.analyze`."""

from __future__ import annotations

import json
import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, cast

from numpy.typing import ArrayLike

from ecgmon import _frames
from ecgmon._arrays import IntervalSource, SampleSource
from ecgmon._options import (
    FileName,
    PipelineFlags,
    ReadingFlags,
    choices_from,
    reading_options,
    refuse_unknown,
)
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.analysis.analyze import Analysed, analyze_files, analyze_source
from ecgmon.monitor.analysis.output.as_json import analysis_json
from ecgmon.monitor.analysis.request import make_request
from ecgmon.monitor.sources.moments import Moment

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class AnalysisFlags(ReadingFlags, PipelineFlags, total=False):
    """The flags of `ecgmon analyze`. `parameters` is its `--set`, as in `{"sampen": {"m": 3}}`."""

    measures: str | Iterable[str] | None
    parameters: Mapping[str, Mapping[str, Any]] | None
    detrend: Literal["none", "linear", "wavelet", "smoothness"] | None
    smoothing: float | None
    spectrum: Literal["welch", "lomb", "ar"] | None
    bands: Sequence[float] | None
    segment: float | Literal["whole"] | None
    start: Moment | None
    end: Moment | None
    between_markers: bool | None
    phases: FileName | None
    moving_window: float | str | None
    step: float | str | None
    unreviewed: bool | None


_OF_THE_REQUEST = {"config"} | AnalysisFlags.__annotations__.keys() - {
    *ReadingFlags.__annotations__,
    *PipelineFlags.__annotations__,
}


class Result:
    """What `analyze` found. Times are seconds from the start of the recording.

    It keeps its file open, for `plot` and `report`, until it is closed or dropped.
    """

    def __init__(self, analysed: Analysed) -> None:
        self._analysed = analysed
        self._release = weakref.finalize(self, analysed.close)

    @cached_property
    def beats(self) -> DataFrame:
        """A row for each beat: `t`, `rr` (uncorrected, in ms), `label` and `trusted`."""
        return _frames.beats(self._analysed)

    @cached_property
    def metrics(self) -> DataFrame:
        """A row for each `metrics` event."""
        return _frames.metrics(self._analysed)

    @cached_property
    def alerts(self) -> DataFrame:
        """A row for each time that an alert was on, from `t` to `end`. It sounded at `at`."""
        return _frames.alerts(self._analysed)

    @cached_property
    def findings(self) -> DataFrame:
        """A row for each `finding` event."""
        return _frames.findings(self._analysed)

    @cached_property
    def phases(self) -> DataFrame:
        """A row for each phase, stretch between markers or moving window, with its measures."""
        return _frames.phases(self._analysed)

    @property
    def methods(self) -> str:
        """A methods paragraph for a paper, and then its references, one a line."""
        text, references = self._analysed.analysis.methods
        return "\n".join([text, "", *references]).rstrip()

    @property
    def measures(self) -> dict[str, float | None]:
        """Each measure by its key. None where it is undefined."""
        return cast("dict[str, float | None]", self._fields["measures"])

    @property
    def holter(self) -> dict[str, Any]:
        """The Holter summary."""
        return cast("dict[str, Any]", self._fields["holter"])

    @property
    def corrections(self) -> int:
        """How many corrections from `ecgmon review` it follows. `metrics` is as it was shown."""
        return self._analysed.analysis.corrections

    def as_dict(self) -> dict[str, Any]:
        """All that `ecgmon analyze --json` prints."""
        return dict(json.loads(analysis_json(self._analysed.analysis, per_segment=False)))

    def plot(self, start: float | None = None, duration: float = 10.0) -> Figure:
        """The ECG with its labels, or the intervals where there is none."""
        from ecgmon.monitor.report.ecg.figure import strip_figure

        return strip_figure(self._while_open(), start, duration)

    def report(
        self,
        path: FileName,
        *,
        paper: Literal["a4", "letter"] | None = None,
        full_disclosure: bool = False,
    ) -> None:
        """Write the report, as PDF or HTML by the ending of `path`."""
        from ecgmon.monitor.report.writing import write_report

        result = self._while_open()
        write_report(result, os.fspath(path), paper=paper, full_disclosure=full_disclosure)

    def close(self) -> None:
        """Release the file. The tables and figures stay."""
        self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        found = self._analysed.annotations
        beats = f"{len(found.beats):,} beats in {found.end_s - found.start_s:.0f} s"
        return f"<ecgmon.Result: {beats}{', corrected in review' if self.corrections else ''}>"

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.as_dict()

    def _while_open(self) -> Analysed:
        if not self._release.alive:
            raise InputError("this result is closed. Draw and report before closing it.")
        return self._analysed


def analyze(
    data: FileName | Sequence[FileName] | ArrayLike | None = None,
    *,
    rr_ms: ArrayLike | None = None,
    **flags: Unpack[AnalysisFlags],
) -> Result:
    """Analyse a file, a list of its consecutive parts, samples in mV with `fs`, or `rr_ms`.

    Raises InputError, whose message names the cause and the remedy.
    """
    refuse_unknown(flags, AnalysisFlags.__annotations__)
    if (data is None) == (rr_ms is None):
        raise InputError("give either a file, samples with fs=, or rr_ms=.")
    chosen: dict[str, Any] = {name: flags.get(name) for name in _OF_THE_REQUEST}
    files = _file_names(data)
    try:
        reading = ReadOptions(**reading_options(flags) if files else {})
        request = replace(make_request(**chosen, reading=reading), choices=choices_from(flags))
    except ValueError as error:
        raise InputError(str(error)) from None
    if files:
        return Result(analyze_files(files, request, keep_metrics=True))
    if for_files := set(reading_options(flags)) - {"fs"}:
        raise InputError(f"{min(for_files)}= is for files. Give samples in mV, or intervals in ms.")
    samples = cast("ArrayLike", data)
    source = SampleSource(samples, flags.get("fs")) if rr_ms is None else IntervalSource(rr_ms)
    return Result(analyze_source(source, request, "array", keep_metrics=True))


def _file_names(data: Any) -> tuple[str, ...]:
    names = data if isinstance(data, list | tuple) else [data]
    return tuple(map(os.fspath, names)) if names and isinstance(names[0], str | os.PathLike) else ()
