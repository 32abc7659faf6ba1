"""Choosing one lead among a file's signals, and bringing it to millivolts."""

import re
from collections.abc import Sequence

from ecgmon.drivers.errors import InputError

_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_ECG = re.compile(r"e[ck]g|экг|心电|心電|심전도|electrocardio|elektrokardio", re.IGNORECASE)
_LEAD = re.compile(
    r"(lead|ableitung|d|ml)?[ _-]?(i{1,3}|av[rlf]|v[1-6]|mcl\d|cm\d|cc5)|lead[ _-]?\d*",
    re.IGNORECASE,
)


def millivolts_per(unit: str) -> float | None:
    """How many mV one `unit` is, or None if it is no voltage."""
    spelled = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    for word, letter in (("micro", "u"), ("milli", "m"), ("nano", "n"), ("volts", "v")):
        spelled = spelled.replace(word, letter)
    return _MILLIVOLTS.get(spelled.replace("volt", "v"))


def is_ecg_label(label: str) -> bool:
    """Whether the label says ECG or names a standard lead."""
    return bool(_ECG.search(label) or _LEAD.fullmatch(label.strip()))


def list_channels(names: Sequence[str]) -> str:
    """The first names with their indices, for a message."""
    listed = ", ".join(f"{index} ({name[:40]})" for index, name in enumerate(names[:16]))
    return listed + (", ..." if len(names) > 16 else "")


def find_channel(names: Sequence[str], wanted: str) -> int:
    """The channel with that name, else that index, else the only name that holds the text."""
    folded, key = [name.casefold() for name in names], wanted.strip().casefold()
    if key.isdecimal() and len(key) < 9 and int(key) < len(names) and key not in folded:
        return int(key)
    if key in folded:
        return folded.index(key)
    partial = [index for index, name in enumerate(folded) if key in name]
    if len(partial) == 1 and not key.isdecimal():
        return partial[0]
    raise InputError(
        f"there is no channel {wanted!r}. Give --channel one of: {list_channels(names)}."
    )


def choose_channel(names: Sequence[str], wanted: str | None, notes: list[str]) -> int:
    """The user's channel, else the first labelled as an ECG, else the first."""
    if wanted is not None:
        return find_channel(names, wanted)
    labelled = [index for index, name in enumerate(names) if is_ecg_label(name)]
    if not labelled and len(names) > 1:
        notes.append(
            f"No channel is labelled as an ECG: reading the first, {names[0]} (--channel)."
        )
    return labelled[0] if labelled else 0
