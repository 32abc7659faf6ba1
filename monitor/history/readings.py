"""Resting readings, each kept as a small JSON file beside the recordings."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

_FOLDER = "resting"
_NUMBERS = ("seconds", "corrected_pct", "hr", "ln_rmssd", "alpha1")


@dataclass(frozen=True)
class RestingReading:
    """`start` is by the person's own clock. With a `problem` it does not count, nor has figures."""

    start: datetime
    person: str
    source: str
    seconds: float
    corrected_pct: float
    hr: float
    ln_rmssd: float
    alpha1: float
    problem: str | None = None

    def as_dict(self) -> dict[str, object]:
        """What strict JSON can hold."""
        unknown = {name: None for name in _NUMBERS if not math.isfinite(getattr(self, name))}
        return vars(self) | {"start": self.start.isoformat()} | unknown


def save_reading(reading: RestingReading, folder: Path) -> Path:
    """It replaces the same person's reading of the same moment, so no file is added twice."""
    person = hashlib.sha256(reading.person.encode(errors="replace")).hexdigest()[:8]
    path = folder / _FOLDER / f"{reading.start:%Y-%m-%d_%H-%M-%S}_{person}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".part")
    partial.write_text(json.dumps(reading.as_dict(), indent=1) + "\n", encoding="utf-8")
    return partial.replace(path)


def load_readings(folder: Path, on_problem: Callable[[str], None]) -> list[RestingReading]:
    """Oldest first. One that cannot be read is reported and left out."""
    readings = []
    for path in sorted((folder / _FOLDER).glob("*.json")):
        try:
            readings.append(_load(path))
        except (OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
            on_problem(f"{path} is not a resting reading. Delete it, or add its source again.")
    return sorted(readings, key=lambda reading: reading.start)


def _load(path: Path) -> RestingReading:
    fields = json.loads(path.read_text(encoding="utf-8"))
    numbers = {name: math.nan if fields[name] is None else float(fields[name]) for name in _NUMBERS}
    if any(abs(number) > 1e6 for number in numbers.values()):
        raise ValueError
    start = datetime.fromisoformat(fields["start"]).replace(tzinfo=None)
    person, source = str(fields["person"]), str(fields["source"])
    return RestingReading(start, person, source, **numbers, problem=None)
