"""What the lines above a table say of its rate, unit, start and owner."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.stream import sentence
from ecgmon.drivers.files.text.numbers import PADDING
from ecgmon.drivers.files.text.stamps import parse_moment
from ecgmon.drivers.files.text.vocabulary import MILLIVOLTS, Role, role_of, unit_of
from ecgmon.drivers.source import Guess

IDENTITY_KEY = re.compile(
    r"(patient|subject|first|last|full|user)?[ _]?(name|nom|nombre|nome|naam|namn|navn|nimi|имя)"
    r"|patient|subject|姓名|名前|氏名|이름|.*(birth|geburt|naissance|nacimiento|nasci|geboorte"
    r"|рожден|出生|生年月日|생년월일).*|dob",
    re.IGNORECASE,
)
_LONGEST = 300
_NUMBER = r"(?<![\d.])(?<!\d,)(\d{1,6}(?:[.,]\d{1,15})?(?:e[-+]?\d\d?)?)"
_HERTZ = re.compile(rf"{_NUMBER}\s*(k?)(?:hz|her[tcz]|гц|герц|赫|ヘルツ|헤르츠|sps|samples ?/ ?s)")
_RATE_KEY = re.compile(
    r"sampl\w*[ _-]?(rate|freq)|(?<![a-z])(fs|srate|sfreq|fsample)(?![a-z])"
    r"|abtast|messrate|chantillon|muestreo|campiona"
    r"|amostragem|дискрет|采样|取樣|サンプ|^\W*(rate|frequency)\b"
)
_NOT_RATE = re.compile(r"filt|notch|pass|mains|band|power|cut|accel|\b[hl]pf?\b")
_PERIOD = re.compile(
    rf"(?:(?:^\W*|sampl\w*[ _])(?:interval|period)\W+|^(?=.*/ ?sample\b)){_NUMBER}\s*([mµμu]?)s"
)
_KEY_VALUE = re.compile(r"[#%\s\"']*([^,;:=\t\"]{1,60}?)[\"']?\s*[,;:=\t]\s*(.*)")
_NOT_START = re.compile(r"(?i)export|creat|print|end|stop|sav|generat|modif")


@dataclass
class Hints:
    """What is known of a table besides its cells, and the guesses made about it so far."""

    format: str | None = None
    fs: float | None = None
    unit: str | None = None
    start: datetime | None = None
    names: Sequence[str] = ()  # for a table that has no header of its own
    units: Sequence[str] = ()
    signals: Sequence[str] = ()  # the only columns that are channels, the likeliest ECG first
    leads: Sequence[str] = ()  # those of them that are labelled as an ECG
    names_intervals: bool = False  # the title speaks of RR intervals
    origin: datetime | None = None  # that a column of elapsed seconds counts from
    sibling: str | None = None  # the file that has the beats, if this app's file has none
    identity: dict[str, str] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def guess(
        self, topic: str, value: str, reason: str, flag: str, *, doubtful: bool = False
    ) -> None:
        """Record a choice. One that the file leaves in doubt is also told outside `info`."""
        self.guesses.append(Guess(topic, value, reason, flag))
        if doubtful:
            self.notes.append(sentence(self.guesses[-1]))

    def warn(self, message: str | None) -> None:
        """Record a disagreement, if there is one."""
        self.warnings += [message] if message else []

    def no_beats(self, holds: str) -> InputError:
        """The refusal of a file of the kind that apps write beside the one with the beats."""
        wanted = self.sibling or "the RR-interval or ECG file of the same session"
        return InputError(f"it holds {holds}, and no beats or ECG. Open {wanted}.")


def key_and_value(line: str) -> tuple[str, str]:
    """The halves of `key, value` or `key: value`. Both are empty for any other line."""
    found = _KEY_VALUE.fullmatch(line[:_LONGEST])
    return (found[1], found[2].strip(PADDING + ",;")) if found else ("", "")


def read_title(title: Sequence[str], hints: Hints) -> None:
    """Add to the hints what lines in any language say."""
    hints.fs = hints.fs or _stated_rate(title)
    for line in title:
        key, value = key_and_value(line)
        if IDENTITY_KEY.fullmatch(key):
            hints.identity[key] = value
        elif not _NOT_START.search(key):
            hints.start = hints.start or parse_moment(value) or parse_moment(line.strip("#% "))
            hints.unit = hints.unit or _voltage(value if key else line.strip(PADDING))
            hints.names_intervals |= role_of(line) is Role.RR and not _PERIOD.search(line.lower())


def _voltage(text: str) -> str | None:
    unit = unit_of(text) if re.fullmatch(r"[^\s\d/]{2,20}", text) else None
    return unit if unit in MILLIVOLTS else None


def _stated_rate(title: Sequence[str]) -> float | None:
    """From a line that calls it the sample rate, else from any that gives hertz."""
    lines = [line[:_LONGEST].lower() for line in title]
    lines = [part for line in lines for part in _clauses(line) if not _NOT_RATE.search(part)]
    rates = map(_rate_in, sorted(lines, key=lambda line: not _RATE_KEY.search(line)))
    return next(filter(None, rates), None)


def _clauses(line: str) -> list[str]:
    """`fs = 500 Hz, notch 50 Hz` says two things."""
    return re.split(r"(?<=hz)[,;] ", line)


def _rate_in(line: str) -> float | None:
    if (period := _PERIOD.search(line)) and (length := float(period[1].replace(",", "."))):
        return {"": 1, "m": 1e3}.get(period[2], 1e6) / length
    if (hertz := _HERTZ.search(line)) and hertz[2]:
        return 1000 * float(hertz[1].replace(",", "."))
    key = _RATE_KEY.search(line)
    found = hertz or (key and re.match(rf"[^\d,;]*[,;]?[ \"]*{_NUMBER}", line[key.end() :]))
    if not found:
        return None
    rate = float(found[1].replace(",", "."))
    return rate * 1000 if re.fullmatch(r"\d[.,]\d{3}", found[1]) else rate  # 1,000 Hz
