"""Scores alerts against a bedside monitor's alarms that experts have judged true or false.

The folder is like that of the 2015 PhysioNet/CinC Challenge: a file `ALARMS` has a line for each
record, with its name, the alarm's type, and 1 if the alarm was true.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.evaluation.af import percent, shown
from ecgmon.monitor.events import Alert
from ecgmon.monitor.settings import Settings

# For each type: its key in the figures, and the alert that repeats it.
_TYPES = {
    "Asystole": ("asystole", "asystole"),
    "Bradycardia": ("bradycardia", "bradycardia"),
    "Tachycardia": ("tachycardia", "tachycardia"),
    "Ventricular_Tachycardia": ("ventricular_tachycardia", "ventricular"),
    "Ventricular_Flutter_Fib": ("ventricular_fibrillation", "ventricular"),
}
_ALARM_AT_S = 300.0  # or at the end of a shorter record
_WINDOW_S = 16.0
_TACHYCARDIA_BPM = 140.0
_COST_OF_A_MISS = 5


class JudgedAlarm(NamedTuple):
    """One line of `ALARMS`."""

    type: str
    is_true: bool


@dataclass(frozen=True)
class AlarmScore:
    """How many records had each alarm, and whether ecgmon raised it too."""

    counts: Counter[tuple[JudgedAlarm, bool]] = field(default_factory=Counter)

    def __add__(self, other: "AlarmScore") -> "AlarmScore":
        return AlarmScore(self.counts + other.counts)

    def as_dict(self) -> dict[str, float]:
        """Gross counts, in all and by type, and the Challenge's score. NaN where undefined."""
        caught, true, repeated, false = self._tally(*_TYPES)
        right = caught + false - repeated
        figures: dict[str, float] = {
            "true": true,
            "caught": caught,
            "false": false,
            "repeated": repeated,
            "caught_pct": percent(caught, true),
            "repeated_pct": percent(repeated, false),
            "score": percent(right, right + repeated + _COST_OF_A_MISS * (true - caught)),
        }
        for name, (key, _) in _TYPES.items():
            keys = (f"{key}_{part}" for part in ("caught", "true", "repeated", "false"))
            figures |= zip(keys, self._tally(name), strict=True)
        return figures

    def lines(self) -> list[str]:
        """The figures as text."""
        rows = {"Bedside alarms": self._tally(*_TYPES)}
        rows |= {
            key.replace("_", " ").capitalize(): self._tally(n) for n, (key, _) in _TYPES.items()
        }
        return [
            f"{title}: caught {caught} of {true} true, repeated {repeated} of {false} false"
            for title, (caught, true, repeated, false) in rows.items()
            if true + false
        ] + [f"Challenge score: {shown(self.as_dict()['score'], 1, '')}"]

    def _tally(self, *types: str) -> tuple[int, int, int, int]:
        def count(is_true: bool, raised: bool) -> int:
            return sum(self.counts[JudgedAlarm(name, is_true), raised] for name in types)

        caught, repeated = count(True, True), count(False, True)
        return caught, caught + count(True, False), repeated, repeated + count(False, False)


def challenge_settings(settings: Settings) -> Settings:
    """The settings with the Challenge's limit for tachycardia."""
    tachycardia = replace(settings.alarms["tachycardia"], above=_TACHYCARDIA_BPM)
    return replace(settings, alarms={**settings.alarms, "tachycardia": tachycardia})


def score_alarm(alarm: JudgedAlarm, alerts: Sequence[Alert], end: float) -> AlarmScore:
    """The score of one record: whether the matching alert was on in the 16 s up to the alarm."""
    stop = min(end, _ALARM_AT_S)
    times = [alert.at for alert in alerts if alert.name == _TYPES[alarm.type][1]]
    spans = zip(times[::2], times[1::2], strict=True)
    raised = any(on <= stop and off >= stop - _WINDOW_S for on, off in spans)
    return AlarmScore(Counter([(alarm, raised)]))


def read_alarms(folder: Path) -> dict[str, JudgedAlarm]:
    """Each record's alarm, by the record's name; empty if the folder has no `ALARMS`."""
    path = folder / "ALARMS"
    if not path.is_file():
        return {}
    try:
        lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise InputError(f"Cannot read the alarms in {path}: {error}") from error
    alarms = {}
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in line.split(",")]
        if len(cells) == 3 and cells[1] in _TYPES and cells[2] in ("0", "1"):
            alarms[cells[0]] = JudgedAlarm(cells[1], cells[2] == "1")
        elif line.strip():
            raise InputError(
                f"Line {number} of {path} is no alarm. Write a record's name, one of "
                f"{', '.join(_TYPES)}, and 1 or 0, with commas between."
            )
    return alarms
