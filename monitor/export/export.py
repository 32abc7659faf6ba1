"""Exporting a source without harming any file that exists."""

import math
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import Source
from ecgmon.monitor.export.as_edf import write_edf
from ecgmon.monitor.export.as_text import write_beats, write_csv, write_rr
from ecgmon.monitor.export.as_wfdb import write_wfdb
from ecgmon.monitor.export.contents import ExportContents
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.review.reading import CorrectionsOf, no_corrections
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources.playing import play
from ecgmon.monitor.sources.spool import Spool

_WRITERS = {
    "edf": write_edf,
    "wfdb": write_wfdb,
    "rr": write_rr,
    "csv": write_csv,
    "beats": write_beats,
}
_WFDB_SUFFIXES = (".hea", ".dat", ".qrs")
_NO_WAVEFORM = "it holds intervals but no waveform, which EDF needs. Export .txt, .csv or .hea."


def export(
    source: Source,
    settings: Settings,
    out: Path,
    kind: str,
    on_time: Callable[[float], None],
    start: float = 0.0,
    end: float = math.inf,
    corrections: CorrectionsOf = no_corrections,
) -> list[str]:
    """Write the files all at once or not at all, and return what the user should be told."""
    targets = _targets(out, kind)
    _check_free(targets)
    if kind == "edf" and source.info.content == "rr":
        raise InputError(f"cannot export {out}: {_NO_WAVEFORM}")
    try:
        with (
            tempfile.TemporaryDirectory(prefix=".ecgmon-", dir=out.parent) as folder,
            closing(Spool(source.info, Path(folder))) as spool,
        ):
            steps = play(Pipeline(source.info, settings), source, start, end)
            contents = ExportContents(
                source.info, settings, _reporting(steps, on_time), spool, start, corrections
            )
            remarks = _write(contents, kind, Path(folder, targets[0].name))
            return [*contents.warnings, *remarks, _publish(Path(folder), targets)]
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}. Choose another place.") from None


def _reporting(steps: Iterator[Step], on_time: Callable[[float], None]) -> Iterator[Step]:
    for step in steps:
        on_time(step.end)
        yield step


def _write(contents: ExportContents, kind: str, draft: Path) -> list[str]:
    try:
        if kind == "edf" and not contents.spool.runs:
            raise InputError(_NO_WAVEFORM)
        remarks = _WRITERS[kind](contents, draft)
    except InputError as error:
        raise InputError(f"cannot export {draft.name}: {error}") from None
    if contents.spool.runs and contents.has_intervals and kind not in ("rr", "beats"):
        remarks.append("Part of it has intervals but no waveform; `--format beats` has those too.")
    unread = len(contents.info.channels) - len(contents.leads)
    if contents.spool.runs and unread > 0 and kind not in ("rr", "beats"):
        remarks.append(f"{unread} other channel(s) were left out; --channel chooses.")
    return remarks


def _targets(out: Path, kind: str) -> list[Path]:
    if kind != "wfdb":
        return [out]
    record = out.stem if out.suffix.lower() in _WFDB_SUFFIXES else out.name
    if not re.fullmatch(r"[-\w]+", record, re.ASCII):
        raise InputError(f"a WFDB record cannot be named {record!r}. Use letters, digits, - and _.")
    return [out.with_name(record + suffix) for suffix in _WFDB_SUFFIXES]


def _check_free(targets: list[Path]) -> None:
    for path in targets:
        if os.path.lexists(path):
            raise InputError(f"{path} exists, and export never overwrites. Choose another name.")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}. Create it.")


def _publish(folder: Path, targets: list[Path]) -> str:
    _check_free(targets)  # again: the export may have taken minutes
    written = [path for path in targets if (folder / path.name).exists()]
    for path in written:
        (folder / path.name).rename(path)
    return f"Wrote {', '.join(map(str, written))}"
