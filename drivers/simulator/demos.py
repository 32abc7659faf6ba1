"""The bundled recordings that `ecgmon demo` plays. `stories` says how each is made."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

_FOLDER = Path(import_module("ecgmon.replay_data").__path__[0])


class Demo(NamedTuple):
    """A WFDB record, of which the first `lead_in_s` are played at once to fill the window."""

    path: Path
    profile: str
    lead_in_s: float
    description: str


DEMOS: Mapping[str, Demo] = {
    "rest": Demo(
        _FOLDER / "rest.hea",
        "bedside",
        270.0,
        "sinus rhythm with a few premature beats, slow deep breathing, then standing up",
    ),
    "af": Demo(
        _FOLDER / "af.hea",
        "wearable",
        270.0,
        "atrial fibrillation begins after 10 s, raises an alert, and ends 90 s later",
    ),
    "treadmill": Demo(
        _FOLDER / "treadmill.hea",
        "treadmill",
        300.0,
        "a ramp through all three zones, then recovery",
    ),
    "alarms": Demo(
        _FOLDER / "alarms.hea",
        "bedside",
        270.0,
        "ventricular tachycardia, a lead coming off, bradycardia, asystole and noise",
    ),
    "ectopy": Demo(
        _FOLDER / "ectopy.hea",
        "bedside",
        270.0,
        "two leads with premature beats, a couplet, bigeminy, trigeminy, runs, a pause and pacing",
    ),
}
