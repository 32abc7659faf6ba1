"""Opening whatever a user names as a recording."""

import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import Source
from ecgmon.monitor.recording.reader import StoredRecording, is_sqlite
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources.joined import Joined

_PHYSIONET = "physionet:"


def open_recording(name: str, options: ReadOptions | None = None) -> Source:
    """Open a file of any known format, an `.ecgmon` recording or `physionet:DATABASE/RECORD`."""
    options = options or ReadOptions()
    path = _download(name, options) if name.startswith(_PHYSIONET) else Path(name)
    return _open_own(path, options) if is_sqlite(path) else open_file(path, options)


def open_joined(names: Sequence[str], options: ReadOptions | None = None) -> Source:
    """Open several files as the consecutive parts of one recording."""
    return Joined(names, partial(open_recording, options=options))


def recorded_settings(source: Source) -> Settings | None:
    """The settings that an `.ecgmon` recording was made with."""
    if isinstance(source, Joined) and is_sqlite(first := Path(source.names[0])):
        with closing(StoredRecording(first)) as recording:
            return recording.settings
    return source.settings if isinstance(source, StoredRecording) else None


def _open_own(path: Path, options: ReadOptions) -> StoredRecording:
    if options.annotations is not None:
        raise InputError(f"{path} is an ecgmon recording, not a WFDB record: drop --annotations.")
    recording = StoredRecording(path)
    if options.channel and len(recording.info.leads) > 1:
        try:
            recording.choose_leads(options.channel)
        except InputError as error:
            recording.close()
            raise InputError(f"{path}: {error}") from None
        options = replace(options, channel=None)
    if flags := [f"--{name.replace('_', '-')}" for name, given in asdict(options).items() if given]:
        note = f"Ignoring {', '.join(flags)}: a recording describes itself."
        recording.info = replace(recording.info, notes=(note,))
    return recording


def _download(name: str, options: ReadOptions) -> Path:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn

    from ecgmon.drivers.files.physionet import fetch_record

    columns = TextColumn("Fetching from PhysioNet"), BarColumn(), DownloadColumn()
    console = Console(stderr=True)
    with Progress(
        *columns, console=console, transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("", total=None)
        return fetch_record(
            name, options, lambda done, total: bar.update(task, completed=done, total=total)
        )
