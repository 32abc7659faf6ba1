"""Opening whatever a user names as a recording."""

import sys
from dataclasses import asdict
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import Source
from ecgmon.monitor.recording.reader import Recording, is_sqlite
from ecgmon.monitor.settings import Settings

_PHYSIONET = "physionet:"


def open_recording(name: str, options: ReadOptions | None = None) -> Source:
    """Open a file of any known format, an `.ecgmon` recording or `physionet:DATABASE/RECORD`."""
    options = options or ReadOptions()
    path = _download(name, options) if name.startswith(_PHYSIONET) else Path(name)
    if is_sqlite(path):
        _refuse_overrides(path, options)
        return Recording(path)
    return open_file(path, options)


def recorded_settings(source: Source) -> Settings | None:
    """The settings that an `.ecgmon` recording was made with."""
    return source.settings if isinstance(source, Recording) else None


def _refuse_overrides(path: Path, options: ReadOptions) -> None:
    given = [f"--{name.replace('_', '-')}" for name, value in asdict(options).items() if value]
    if flags := [flag for flag in given if flag != "--channel" or options.channel != "0"]:
        raise InputError(
            f"{path} is an ecgmon recording, which has one channel and states its rate and unit. "
            f"Drop {' and '.join(flags)}."
        )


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
