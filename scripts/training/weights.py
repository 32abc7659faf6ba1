"""Writes weights files that say where they came from."""

import json
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
ORIGIN = "origin"


def save_weights(
    path: Path,
    arrays: Mapping[str, np.ndarray],
    *,
    data: Sequence[str],
    split: str,
    seed: int,
    command: str,
) -> None:
    """Write `arrays` as they are to an .npz file, with one more entry, `origin`, of JSON text.

    The same weights give the same bytes, and a failure leaves the earlier file as it was.
    """
    if broken := [name for name, array in arrays.items() if not np.isfinite(array).all()]:
        raise ValueError(f"Not finite: {', '.join(broken)}.")
    origin = {"data": list(data), "split": split, "seed": seed, "command": command}
    partial = path.with_name(path.name + ".part")
    with zipfile.ZipFile(partial, "w") as archive:
        for name, array in {**arrays, ORIGIN: json.dumps(origin)}.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as entry:
                np.lib.format.write_array(entry, np.asarray(array), allow_pickle=False)
    partial.replace(path)


def origin_of(path: Path) -> dict[str, Any] | None:
    """The data, split, seed and command of a weights file, if it names them."""
    with np.load(path) as file:
        return json.loads(str(file[ORIGIN])) if ORIGIN in file else None


def shipped_weights() -> list[Path]:
    """Every weights file of the package."""
    folders = ("algorithms", "drivers", "monitor")
    return sorted(path for folder in folders for path in (ROOT / folder).rglob("*.npz"))
