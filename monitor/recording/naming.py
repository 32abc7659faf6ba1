"""Choosing where recordings go, without ever taking a name that is in use."""

import os
import re
from collections.abc import Collection
from datetime import datetime
from itertools import count
from pathlib import Path

from ecgmon.drivers.errors import InputError

SUFFIX = ".ecgmon"


def check_free(path: Path) -> Path:
    """The path that the user named, if a new file can be made there."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and a recording never overwrites. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(f"cannot record to {path}: there is no folder {path.parent}. Create it.")
    _check_writable(path.parent)
    return path


def new_path_in(folder: Path, label: str, taken: Collection[Path] = ()) -> Path:
    """A dated name in `folder`, which is made private to the user if it is new."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot record into {folder}: {error.strerror}. Name another place with --record."
        ) from None
    _check_writable(folder)
    safe_label = re.sub(r"[^\w-]+", "-", label).strip("-")[-48:] or "source"
    stem = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{safe_label}"
    return first_free(folder / f"{stem}{SUFFIX}", taken)


def next_day_path(first: Path, day: int) -> Path:
    """`walk.ecgmon` goes on in `walk-day002.ecgmon`."""
    return first_free(first.with_stem(f"{first.stem}-day{day:03d}"))


def first_free(path: Path, taken: Collection[Path] = ()) -> Path:
    """The path itself, or else with the lowest number that makes it new."""
    names = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(name for name in names if name not in taken and not os.path.lexists(name))


def _check_writable(folder: Path) -> None:
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot record into {folder}: no permission. Choose another folder.")
