"""The recordings that a command line names."""

from collections.abc import Iterable
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.output.as_csv import is_own_table
from ecgmon.monitor.analysis.phases import is_table_of_phases

_DOWNLOAD = "physionet:"
_NOT_RECORDINGS = (
    ".md",
    ".html",
    ".pdf",
    ".png",
    ".jpg",
    ".toml",
    ".py",
    ".ecgmon-wal",
    ".ecgmon-shm",
    ".ecgmon-review",
)
_PAPERWORK = ("readme", "license", "licence", "records", "annotators", "sha256sums", "reference")


def recordings(names: Iterable[str]) -> list[tuple[str, Path | str]]:
    """Each recording's name as given, and its path. A folder stands for the recordings in it."""
    found: list[tuple[str, Path | str]] = []
    for name in names:
        if name.startswith(_DOWNLOAD):
            found.append((name, name))
        elif name and Path(name).is_dir() and not Path(f"{name.rstrip('/')}.hea").is_file():
            found += [(str(path), path) for path in in_folder(Path(name))]
        else:
            found.append((name, Path(name)))
    return found


def in_folder(folder: Path) -> list[Path]:
    """A WFDB record counts once, by its header. Subfolders are not searched."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    records = {path.stem for path in files if path.suffix.lower() == ".hea"}
    found = [
        path
        for path in files
        if not path.name.startswith(".")
        and (path.suffix.lower() == ".hea" or not (path.stem in records or _is_paperwork(path)))
    ]
    if not found:
        raise InputError(f"{folder} holds no recordings. Name the folder that they are in.")
    return found


def _is_paperwork(path: Path) -> bool:
    if path.suffix.lower() in _NOT_RECORDINGS or path.stem.lower().split("-")[0] in _PAPERWORK:
        return True
    try:
        return is_own_table(path) or is_table_of_phases(path)
    except OSError:
        return False  # analysing it will report that
