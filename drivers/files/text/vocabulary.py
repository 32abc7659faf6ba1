"""What a column's name says about it. Names only help: content decides where they say nothing."""

import re
import unicodedata
from enum import Enum, auto


class Role(Enum):
    """What a column holds."""

    ECG = auto()
    RR = auto()
    BEATS = auto()
    TIME = auto()
    INDEX = auto()
    HEART_RATE = auto()
    FEATURE = auto()  # computed from many beats
    MARKER = auto()
    TRUST = auto()  # 0 for a beat in poor signal, as `ecgmon export` writes it
    OTHER = auto()  # another sensor, or a device's state
    UNKNOWN = auto()


SECONDS = {
    "days": 86400.0,
    "min": 60.0,
    "1/1024 s": 1 / 1024,
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
}
MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}

_UNITS = {
    "1/1024 s": r"1 1024|1024ths?",
    "ms": r"ms|msecs?|milli ?se\w*|millis|milise\w*|мс|毫秒|ミリ秒",
    "us": r"us|usecs?|mi[ck]ro ?se\w*|micros",
    "ns": r"ns|nano ?se\w*|nanos",
    "s": r"s|secs?|se[ckg][ou]nd\w*|sek|seg|с|сек|秒",
    "min": r"minutes|^(?:time )?min$",
    "uV": r"uv|u v|mi[ck]ro ?volts?|мкв|微伏",
    "mV": r"mv|m v|mill?i ?volts?|мв|毫伏",
    "nV": r"nv|nano ?volts?",
    "V": r"v(?! ?\d)|volts?",
    "samples": r"in samples|sample (?:number|no|index)",
    "bpm": r"bpm|1 min",
}
# In order: "mean RR" is a feature, "ECG time" a time, and "time between beats" an interval.
_ROLES = {
    Role.FEATURE: r"rmssd|sdnn|sdsd|p?nn ?50|avnn|alpha ?\d|dfa|lf|lfhf|sd ?[12]"
    r"|(?:mean|avg|average|median|min|max) ?(?:rr|nn)|rr (?:mean|avg)",
    Role.OTHER: r"acc\w*|gyr\w*|magn\w*|mag|mg|ppg\w*|pleth|eda|gsr|resp\w*|breath\w*|temp"
    r"|temperat\w*|batt\w*|status|quality|contact|lo|leads? ?off|spo ?2|speed|cadence|cad"
    r"|power|watts?|altitude|distance|lat|lon|latitude|longitude|steps|rssi|other|ambient|error|blocker"
    r"|abp|art|nibp|(?<!ecg )bp|pap|cvp|icp|press\w*"
    r"|bvp|co ?2|airflow|flow|thorax|abdo\w*|rsp|edr|imp\w*"
    r"|artifacts?|artefacts?|corrected pct|fs|frequency|sampl\w* rate|available|supported",
    Role.TRUST: r"^trusted$",
    Role.MARKER: r"marker|annotations?|comments?|notes?",
    Role.RR: r"rrs?|rri|r r|r ?to ?r|beat to beat|rr(?:ms|data|int\w*)|(?:rri?|ibi)\d\d?"
    r"|nni?|ibis?|ppi"
    r"|pp interval|inter ?beat\w*|between beats"
    r"|(?<!sample )(?<!sampling )intervall?[eoi]?s?|интервал\w*|rr间期|rr間隔",
    Role.BEATS: r"r ?peaks?|peaks?|beats?(?! per)|qrs|r times?|r wave",
    Role.TIME: r"\w*time\w*|t|ts|date\w*|elapsed|since ?start|epoch|unix|utc|clock|millis|micros"
    r"|\w*zeit\w*|temps|tiempo|tempo|tijd|tid|czas|cas|aika|zaman|waktu|hora|heure|время"
    r"|\w*(?:时间|時間|時刻|시간)\w*",
    Role.HEART_RATE: r"hr|bpm|heart ?rate|pulse?|herzfrequenz|hf|fc|frequence cardiaque|чсс"
    r"|пульс|心率|心拍数",
    Role.INDEX: r"index|idx|n ?seq|seq\w*|counter|sample (?:no|number|count)|nr|no|n|id|row",
}
_ECG = re.compile(r"e[ck]g|экг|心电|心電|심전도|electrocardio|elektrokardio", re.IGNORECASE)
_LEAD = re.compile(
    r"(lead|ableitung|d|ml|mod\.?)?[ _-]?(i{1,3}|av[rlf]|v[1-9]r?|mcl\d?|c[mcs]\d|v\d-v\d)"
    r"|lead[ _-]?\d*|ml\d|mv\d",
    re.IGNORECASE,
)
_UNIT_PATTERNS = {unit: re.compile(rf"\b(?:{words})\b") for unit, words in _UNITS.items()}
_ROLE_PATTERNS = {role: re.compile(rf"\b(?:{words})\b") for role, words in _ROLES.items()}


def words_of(name: str) -> str:
    """Lower-case words without accents: `RR-Interval_ms` and `rrIntervalMs` read alike."""
    # Other code pages turn the micro sign into these, or lose it.
    name = re.sub("Âµ|[µμ\ufffdæ]|ƒÊ|¦Ì|¥ì", "u", name[:200])
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain).lower()))


def unit_of(name: str) -> str | None:
    """The unit in a column's name or in its cell of a row of units."""
    if re.search(r"\?V\b", name):
        return "uV"
    words = words_of(name)
    if re.search(r"\bmm ss\b", words) or re.search(r"/\s?s\b", name):
        return None
    return next((unit for unit, pattern in _UNIT_PATTERNS.items() if pattern.search(words)), None)


def unit_of_column(name: str, *elsewhere: str) -> str | None:
    """Outside brackets, a `V` in a name may be a lead, so a unit stated elsewhere comes first."""
    bracketed = " ".join(re.findall(r"[(\[].*", name))
    return next(filter(None, map(unit_of, (bracketed, *elsewhere, name))), None)


def is_ecg_label(label: str) -> bool:
    """Whether the label says ECG or names a standard lead."""
    return bool(_ECG.search(label) or _LEAD.fullmatch(label.strip()))


def role_of(name: str) -> Role:
    """What the name claims for its column."""
    words = words_of(name)
    role = next((r for r, pattern in _ROLE_PATTERNS.items() if pattern.search(words)), Role.UNKNOWN)
    label = re.sub(r"\s*[(\[].*", "", name[:200])
    if role in (Role.UNKNOWN, Role.INDEX) and is_ecg_label(label):
        return Role.ECG
    return role
