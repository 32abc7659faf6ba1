"""Which network has never met a record's person."""

from pathlib import Path

from scripts.training.folds import fold_of

FOLDS = 3


def network_of_fold(folder: Path, fold: int) -> Path:
    return folder / f"alarms-{fold}.npz"


def network_for(folder: Path, database: str, record: str) -> Path:
    return network_of_fold(folder, fold_of(database, record, FOLDS))
