"""The `[analysis]` table: a study's settings, under the names of the flags of `analyze`."""

from pathlib import Path
from typing import Any, NamedTuple

from ecgmon.drivers.files.options import KINDS, TIME_UNITS, UNITS
from ecgmon.drivers.source import MAX_FS, MIN_FS
from ecgmon.monitor.config.table import Table
from ecgmon.monitor.settings import DETECTORS

DETRENDINGS = ("none", "linear", "wavelet", "smoothness")
SPECTRA = ("welch", "lomb", "ar")

_CHOICES = {
    "correction": ("auto", "none"),
    "detector": DETECTORS,
    "detrend": DETRENDINGS,
    "spectrum": SPECTRA,
}
_SWITCHES = ("between_markers", "per_segment", "unreviewed")
_NUMBERS_OR_TEXTS = ("smoothing", "segment", "start", "end", "moving_window", "step", "bands")
_READING = ("fs", "channel", "annotations", "kind", "unit", "time_column", "time_unit", "member")
_KEYS = (*_CHOICES, *_SWITCHES, *_NUMBERS_OR_TEXTS, *_READING, "measures", "set", "phases")


class Study(NamedTuple):
    """What the table gives: `flags` of the analysis, and fields of `ReadOptions`.

    What needs the catalogue of measures is checked when an analysis is requested.
    """

    flags: dict[str, Any]
    reading: dict[str, Any]
    parameters: dict[str, dict[str, Any]]
    table: Table


def read_study(table: Table) -> Study:
    """The settings of an `[analysis]` table, which may be empty."""
    table.allow_only(_KEYS)
    phases = table.text("phases")
    flags: dict[str, Any] = {
        **{key: table.choice(key, known) for key, known in _CHOICES.items()},
        **{key: table.flag(key) for key in _SWITCHES},
        **{key: _as_typed(table, key) for key in _NUMBERS_OR_TEXTS},
        "measures": table.names("measures"),
        "phases": table.path.parent / Path(phases).expanduser() if phases else None,
    }
    reading = {
        "fs": table.number("fs", MIN_FS, MAX_FS),
        "channel": table.names("channel"),
        "kind": table.choice("kind", KINDS),
        "unit": {u.lower(): u for u in UNITS}.get(table.choice("unit", _lower(UNITS)) or ""),
        "time_unit": table.choice("time_unit", TIME_UNITS),
        **{key: table.text(key) for key in ("annotations", "time_column", "member")},
    }
    parameters = {
        key.lower(): {name: None if v == "none" else v for name, v in values.data.items()}
        for key, values in table.table("set").tables()
    }
    return Study(_given(flags), _given(reading), parameters, table)


def _as_typed(table: Table, key: str) -> str | None:
    """A number, a time or a list of them, as it would be typed after its flag."""
    value = next((value for name, value in table.data.items() if name.lower() == key), None)
    if value is None:
        return None
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _lower(names: tuple[str, ...]) -> list[str]:
    return [name.lower() for name in names]


def _given(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}
