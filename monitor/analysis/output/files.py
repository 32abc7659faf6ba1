"""Writing results without harming anything that is there."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.output.as_csv import is_own_table
from ecgmon.monitor.batch.fingerprints import Folders
from ecgmon.monitor.sources import open_recording
from ecgmon.monitor.text import say

STANDARD_OUTPUT = Path("-")


def check_outputs(outputs: Iterable[Path | None], inputs: Sequence[Path | str]) -> None:
    """Refuse, before any work is done, an output that cannot or must not be written."""
    chosen = [path for path in outputs if path not in (None, STANDARD_OUTPUT) and path]
    if len({path.resolve() for path in chosen}) < len(chosen):
        raise InputError("two outputs have the same name. Give each its own.")
    for path in chosen:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied.")
        if path.is_file() and (_is_input(path, inputs) or _is_recording(path)):
            raise InputError(f"{path} holds data that would be lost. Give the output another name.")


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """As `write_bytes`, in UTF-8."""
    if path == STANDARD_OUTPUT:
        sys.stdout.writelines(pieces)
    else:
        write_bytes(path, (piece.encode(errors="replace") for piece in pieces))


def write_bytes(path: Path, pieces: Iterable[bytes]) -> None:
    """Replace a file all at once, so that a failure leaves the old one as it was."""
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(pieces)
        return
    special = path.exists() and not path.is_file()  # a pipe or a device
    target = path if special else path.resolve()
    draft = target if special else target.with_name(f".{os.getpid()}.ecgmon-draft")
    try:
        with draft.open("wb") as file:
            file.writelines(pieces)
        if not special:
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)


def announce(*paths: Path | None) -> None:
    """Say which files were written."""
    for path in dict.fromkeys(paths):
        if path not in (None, STANDARD_OUTPUT):
            say(f"Wrote {path}")


def _is_input(path: Path, inputs: Sequence[Path | str]) -> bool:
    """Whether it is an input or part of one. `100.html` beside `100.hea` is only a namesake."""
    folders = Folders()
    for given in inputs:
        if isinstance(given, Path):
            with suppress(OSError):
                namesake = path.suffix.lower() in (".csv", ".html", ".htm", ".pdf")
                if any(map(path.samefile, [given] if namesake else folders.parts(given))):
                    return True
    return False


def _is_recording(path: Path) -> bool:
    """Catches `--csv a.csv b.csv`, where the output's name was forgotten."""
    if is_own_table(path):
        return False
    try:
        with closing(open_recording(str(path))):
            return True
    except InputError:
        return False
