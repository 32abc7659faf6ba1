"""The networks that were kept from one fold each. They serve only for scoring."""

from pathlib import Path

from scripts.training.folds import fold_of

FITTED_ON = ("ltafdb", "nsrdb", "gudb", "mitdb", "svdb", "nstdb", "cinc2017")


def weights_without(fold: int) -> Path:
    return Path(__file__).with_name("folds") / f"{fold}.npz"


def weights_for(database: str, record: Path) -> Path | None:
    """Weights that never saw this record's person, or None if the shipped ones did not."""
    return weights_without(fold_of(database, record)) if database in FITTED_ON else None
