"""Analysing the recordings that a command names, with progress and a message for each failure."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.analyze import analyze
from ecgmon.monitor.analysis.batch import map_files
from ecgmon.monitor.analysis.progress import ProgressLine
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Analysis
from ecgmon.monitor.runtime.warmup import announce_compilation
from ecgmon.monitor.text import say


def analyze_all(
    recordings: Sequence[tuple[str, Path | str]],
    request: Request,
    *,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[Analysis | None]:
    """Each recording's analysis in order, or None for one that failed and was reported."""
    announce_compilation()
    progress, total = ProgressLine(), len(recordings)
    work = partial(analyze, request=request)
    if total == 1 and not scheduler:
        work = partial(work, progress=progress.show)
    outcomes = map_files(work, [path for _, path in recordings], jobs=jobs, scheduler=scheduler)
    with closing(progress), closing(outcomes):
        progress.show("analysing", 0.0)
        for number, (_, outcome) in enumerate(outcomes):
            progress.erase()
            name = recordings[number][0]
            if isinstance(outcome, InputError):
                named = Path(name).stem in str(outcome)
                say(f"ecgmon: {outcome}" if named else f"ecgmon: {name}: {outcome}")
                yield None
            else:
                outcome.file = name
                yield outcome
            if number + 1 < total:
                progress.show(f"analysed {number + 1} of {total} files", (number + 1) / total)
