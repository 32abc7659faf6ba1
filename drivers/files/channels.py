"""Choosing the ECG leads among a file's signals, and bringing them to millivolts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.text.vocabulary import Role, is_ecg_label, role_of, words_of
from ecgmon.drivers.source import MIN_FS, SourceInfo

DEFAULT_LEADS = 3
_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_COMPUTED = re.compile(
    r"filt|clean|smooth|\brate\b|phase|onset|offset|norm|deriv|thresh|integr|envel|detect|flag"
)
_NUMBERED = re.compile(r"(?i)(.*\bsignal|sig|chan(nel)?|ch|canal|kanal)?[ _-]?\d+|[xyz]")
_BESIDE_A_LEAD = re.compile(r"(?i)v|v[xyz]|[ae]-?[si]|d\d")  # alone, these could be anything
# Most limb leads are sums of the others, so a large set is thinned to views that differ.
_MOST_TELLING = ("ii", "v1", "v5")


@dataclass(frozen=True)
class Channel:
    """A signal as a header describes it. `coverage` is how much of it there is, in any unit."""

    name: str
    unit: str
    fs: float = MIN_FS
    coverage: int = 1


def millivolts_per(unit: str) -> float | None:
    """How many mV one `unit` is, or None if it is no voltage."""
    spelled = unit.strip().lower().replace("µ", "u").replace("μ", "u")
    for word, letter in (("micro", "u"), ("milli", "m"), ("nano", "n"), ("volts", "v")):
        spelled = spelled.replace(word, letter)
    return _MILLIVOLTS.get(spelled.replace("volt", "v"))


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
    whole_word = re.compile(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])")
    for holds in (whole_word.search, lambda name: key in name):
        partial = [index for index, name in enumerate(folded) if holds(name)]
        if len(partial) == 1 and not key.isdecimal():
            return partial[0]
    raise InputError(
        f"there is no channel {wanted!r}. Give --channel one of: {list_channels(names)}."
    )


def wants_all(names: Sequence[str], wanted: str | None) -> bool:
    """Whether `--channel` asks for every lead, and not for a channel called `all`."""
    return (wanted or "").strip().lower() == "all" and "all" not in map(str.lower, names)


def find_channels(names: Sequence[str], wanted: str) -> list[int]:
    """The channels of `--channel A,B` or `all`. A name may itself hold a comma."""
    if wants_all(names, wanted):
        return list(range(len(names)))
    try:
        return [find_channel(names, wanted)]
    except InputError:
        if not (parts := [part for part in wanted.split(",") if part.strip()]):
            raise
    return list(dict.fromkeys(find_channel(names, part) for part in parts))


def is_lead(name: str, *, beside_a_lead: bool = False) -> bool:
    """Whether the name is that of an ECG lead, and not of something computed from one."""
    if beside_a_lead and _BESIDE_A_LEAD.fullmatch(name.strip()):
        return True
    return role_of(name) is Role.ECG and not _COMPUTED.search(words_of(name))


def thinned(names: Sequence[str], leads: Sequence[int]) -> list[int]:
    """The first of these leads, and the others that add most to it."""

    def rank(index: int) -> int:
        words = words_of(names[index]).split()
        return next((n for n, lead in enumerate(_MOST_TELLING) if lead in words), len(names))

    kept = sorted(leads[1:], key=rank)[: DEFAULT_LEADS - 1]
    return [leads[0], *(index for index in leads if index in kept)]


def choose_leads(
    channels: Sequence[Channel], wanted: str | None, notes: list[str], *, all_ecg: bool = False
) -> list[int]:
    """The user's channels, else the ECG leads. `all_ecg` says that the format holds no others."""
    names = [channel.name for channel in channels]
    if wanted is not None and not wants_all(names, wanted):
        chosen = find_channels(names, wanted)
        if len({channels[index].fs for index in chosen}) > 1:
            rates = ", ".join(f"{names[i]} at {channels[i].fs:g} Hz" for i in chosen[:8])
            raise InputError(f"leads must share a sample rate, and these are {rates}.")
        return chosen
    leads = list(range(len(names))) if all_ecg else _ecg_leads(channels, notes)
    # Of leads that cover about as much, the file's own first comes first.
    most = max(channels[index].coverage for index in leads)
    leads.sort(key=lambda index: -min(channels[index].coverage, 0.9 * most))
    first = channels[leads[0]]
    leads = [i for i in leads if _go_together(first, channels[i])] or leads[:1]
    if wanted:
        return leads
    full = [index for index in leads if channels[index].coverage >= 0.9 * most]
    return thinned(names, full) if len(full) >= DEFAULT_LEADS else leads[:DEFAULT_LEADS]


def _go_together(first: Channel, other: Channel) -> bool:
    scaled_alike = bool(millivolts_per(first.unit)) == bool(millivolts_per(other.unit))
    return other.fs == first.fs and other.coverage > 0 and scaled_alike


def _ecg_leads(channels: Sequence[Channel], notes: list[str]) -> list[int]:
    fast = [i for i, c in enumerate(channels) if c.fs >= MIN_FS] or list(range(len(channels)))
    volts = [i for i in fast if millivolts_per(channels[i].unit)]
    if labelled := [i for i in fast if is_lead(channels[i].name)]:
        beside = [i for i in volts if is_lead(channels[i].name, beside_a_lead=True)]
        return [labelled[0], *sorted({*labelled[1:], *beside} - {labelled[0]})]
    unknown = [i for i in fast if role_of(channels[i].name) not in (Role.OTHER, Role.HEART_RATE)]
    if loosely := [i for i in unknown if is_ecg_label(channels[i].name)]:
        return loosely[:1]
    if slow := [i for i, channel in enumerate(channels) if is_lead(channel.name)]:
        return slow[:1]  # its rate is then refused, or corrected by --fs
    if not unknown:
        names = list_channels([channel.name for channel in channels])
        raise InputError(f"none of its channels is an ECG. If one is, give --channel: {names}.")
    likely = [i for i in unknown if i in volts] or unknown
    plain = [
        i
        for i in likely
        if i in volts and any(p.fullmatch(channels[i].name) for p in (_NUMBERED, _BESIDE_A_LEAD))
    ]
    leads = plain or likely[:1]
    if len(channels) > 1:
        first = channels[leads[0]].name + " and those like it" * (len(leads) > 1)
        notes.append(f"No channel is labelled as an ECG: reading {first} (--channel).")
    return leads


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """The names, with a number after each that repeats an earlier one."""
    repeats = (list(names[:index]).count(name) for index, name in enumerate(names))
    return tuple(f"{name} ({n + 1})" if n else name for name, n in zip(names, repeats, strict=True))


def lead_info(
    format: str, channels: Sequence[Channel], chosen: Sequence[int], fs: float, notes: list[str]
) -> SourceInfo:
    """What is known of an ECG once its leads are chosen."""
    return SourceInfo(
        content="ecg",
        format=format,
        fs=fs,
        unit="mV" if all(millivolts_per(channels[index].unit) for index in chosen) else "counts",
        channel=channels[chosen[0]].name,
        channels=tuple(channel.name for channel in channels),
        leads=distinct([channels[index].name for index in chosen]),
        notes=tuple(notes),
    )
