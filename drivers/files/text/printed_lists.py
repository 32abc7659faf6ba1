"""Lists as programs print them, each after its label: `ECG: [-374, -376, ...]`.

The lists of one label are rewritten as a table, beside the time that their line gives, if any.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import find_channel, list_channels
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, renamed
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.lines import in_chunks
from ecgmon.drivers.files.text.title import Hints, read_title
from ecgmon.drivers.files.text.vocabulary import Role, role_of

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_WORD = r"[^\W\d][\w-]{0,30}+"
_LABEL = rf"(?<!\w)(?P<label>{_WORD}(?: {_WORD}){{0,3}}(?: ?[(\[][^\W\d]{{1,6}}[)\]])?)['\"]?"
_LIST = re.compile(
    rf"{_LABEL}(?:(?: ?[:=] *| +)(?:array\()?"
    r"[\[(](?P<closed>(?:[-+\d\s.,eE]|nan|None)*+)(?:[\])]|\Z)"
    rf"| ?[:=] *(?P<open>{_NUMBER}(?:[,; ] *{_NUMBER})++|{_NUMBER}(?=[,; ]*$))[,; ]*$)",
    re.MULTILINE,
)
_CELL = re.compile(rf"{_NUMBER}|nan|None")
_CLOCK = re.compile(r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?")
_KEYED = re.compile(rf"([^\W\d]\w{{0,30}})['\"]? ?[:=] *({_NUMBER})")
_LEADING = re.compile(r"\W{0,2}(\d+\.?\d*)\W")
_MOST_LABELS = 256


def has_printed_lists(head: bytes) -> bool:
    """Whether most of the numbers at the start of a file stand in labelled lists."""
    text = decode_narrow(head[:16384])
    lists = [(m, len(_CELL.findall(m["closed"] or m["open"] or ""))) for m in _LIST.finditer(text)]
    listed = sum(count for found, count in lists if found["closed"] or count > 1)
    named = any(
        role_of(m["label"]) in (Role.ECG, Role.RR) and (m["closed"] or n > 2) for m, n in lists
    )
    return listed >= 3 and listed > (0.05 if named else 0.8) * len(_CELL.findall(text))


def read_printed_lists(data: bytes, options: ReadOptions) -> Reading:
    """Open the lists that are labelled as an ECG, else as intervals, else the only ones."""
    text = decode_narrow(data)
    labels = list(dict.fromkeys(found["label"] for found in _LIST.finditer(text)))[:_MOST_LABELS]
    label = (
        labels[find_channel(labels, options.channel)]
        if options.channel
        else _choose(labels, options)
    )
    lists = [found for found in _LIST.finditer(text) if found["label"] == label]
    hints = Hints()
    read_title(text[: min(lists[0].start(), 4096)].split("\n")[:-1], hints)
    name = label if role_of(label) is not Role.UNKNOWN else ""
    info, blocks, _ = read_table(
        in_chunks(_rows(text, lists, name)), hints, replace(options, channel=None, decimal=".")
    )
    return Reading(renamed(info, label, labels), blocks)


def _choose(labels: list[str], options: ReadOptions) -> str:
    roles = (
        (Role.RR, Role.BEATS)
        if options.kind in ("rr", "beats")
        else (Role.ECG, Role.RR, Role.BEATS)
    )
    for role in roles:
        if named := [label for label in labels if role_of(label) is role]:
            return named[0]
    unknown = [label for label in labels if role_of(label) is Role.UNKNOWN]
    if len(unknown) != 1:
        raise InputError(
            f"no list is labelled ECG or RR. Give --channel one of: {list_channels(labels)}."
        )
    return unknown[0]


def _rows(text: str, lists: list[re.Match[str]], name: str) -> Iterator[str]:
    stamps = [_stamp(text, found) for found in lists]
    timed = all(stamps[:-1]) and len(set(stamps)) > 2
    if timed or name:
        yield f"time\t{name or 'values'}" if timed else name
    for found, stamp in zip(lists, stamps, strict=True):
        cells = _CELL.findall(found["closed"] or found["open"] or "")
        if found["closed"] and found.end("closed") == len(text):
            cells = cells[:-1]  # the log ends within it
        yield from (f"{stamp}\t{cell}" for cell in cells) if timed else cells


def _stamp(text: str, found: re.Match[str]) -> str:
    """The time that stands on the list's line: after a key, as a clock time, or first."""
    before = text[max(0, found.start() - 200) : found.start()].rpartition("\n")[2]
    line = f"{before} {text[found.end() : found.end() + 200].partition(chr(10))[0]}"
    clock, leading = _CLOCK.search(line), _LEADING.match(before)
    keyed = (
        value for key, value in _KEYED.findall(_CLOCK.sub("", line)) if role_of(key) is Role.TIME
    )
    return next(keyed, None) or (clock[0] if clock else leading[1] if leading else "")
