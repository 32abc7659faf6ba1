"""Whom the detector's networks are not fitted on."""

from pathlib import Path

from scripts.training.folds import fold_of

MITDB_FOLDS = 3
HELD_OUT = 0  # the fold of svdb, cinc2015, vfdb and cudb that is never fitted on


def is_held_out(database: str, record: Path) -> bool:
    return fold_of(database, record) == HELD_OUT


def mitdb_fold(record: Path | str) -> int:
    return fold_of("mitdb", record, MITDB_FOLDS)


def fold_file(folder: Path, fold: int) -> Path:
    return folder / f"beats-{fold}.npz"


def fold_weights(folder: Path | None, record: Path) -> str | None:
    """The networks that never saw a record of mitdb; with no folder, the package's."""
    return str(fold_file(folder, mitdb_fold(record))) if folder else None
