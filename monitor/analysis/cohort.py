"""Analysing the recordings that a command names, with progress and a message for each failure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.analyze import Files
from ecgmon.monitor.analysis.progress import ProgressLine
from ecgmon.monitor.batch import map_files
from ecgmon.monitor.runtime.warmup import announce_compilation
from ecgmon.monitor.text import say

_Outcome = TypeVar("_Outcome")


def analyze_all(
    work: Callable[..., _Outcome],
    recordings: Sequence[tuple[str, Files]],
    *,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[_Outcome | None]:
    """What `work` makes of each recording in order, or None for one that failed and was reported.

    `work` takes the files, and may be given a `progress`.
    """
    announce_compilation()
    progress, total = ProgressLine(), len(recordings)
    if total == 1 and not scheduler:
        work = partial(work, progress=progress.show)
    outcomes = map_files(work, [files for _, files in recordings], jobs=jobs, scheduler=scheduler)
    with closing(progress), closing(outcomes):
        progress.show("analysing", 0.0)
        for number, (files, outcome) in enumerate(outcomes):
            progress.erase()
            name = recordings[number][0]
            if isinstance(outcome, InputError):
                named = Path(name).stem in str(outcome) or isinstance(files, tuple)
                say(f"ecgmon: {outcome}" if named else f"ecgmon: {name}: {outcome}")
                yield None
            else:
                yield outcome
            if number + 1 < total:
                progress.show(f"analysed {number + 1} of {total} files", (number + 1) / total)
