"""Finds the public recordings on this machine."""

import os
import sys
from pathlib import Path

from scripts.training.weights import ROOT


def reference_folder() -> Path:
    """The folder whose `data` holds a folder for each database."""
    return Path(os.environ.get("ECGMON_DATA") or ROOT / "reference")


def dataset(name: str) -> Path:
    """The folder of a database, such as `mitdb`. Without it, stop and say how to get it."""
    folder = reference_folder() / "data" / name
    if not folder.is_dir():
        sys.exit(f"No {folder}. Fetch it with: python -m scripts.data {name}")
    return folder


def headers(name: str) -> list[Path]:
    """The WFDB headers of a database, in order."""
    return sorted(dataset(name).glob("*.hea"))
