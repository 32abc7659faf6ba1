"""Polar .hrm files: sections as in an INI file, of which `[HRData]` may hold intervals."""

import re
from datetime import datetime
from itertools import chain

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, intervals_only, warning
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.stamps import parse_moment
from ecgmon.drivers.files.timing.intervals import IntervalList, interval_list_blocks
from ecgmon.drivers.files.timing.rows import Rows
from ecgmon.drivers.source import SourceInfo

SIGNATURE = re.compile(rb"(?is)(.{0,500}\n)?\s{0,99}\[Params\]\s.{0,2000}?\bInterval ?=")

_BEAT_TO_BEAT = "238"


def read_hrm(data: bytes, options: ReadOptions) -> Reading:
    """Open the text of an .hrm file."""
    intervals_only("a Polar .hrm file", options)
    text = decode_narrow(data)
    if _parameter(text, "Interval") != _BEAT_TO_BEAT:
        raise InputError(
            "it holds heart rates in bpm, and no beats. Open the .hrm file of a session that was "
            "recorded in R-R mode (Interval=238), often named `.rr.hrm`."
        )
    section = re.search(r"(?i)\[HRData\][^\n]*\n([^\[]*)", text)
    lines = section[1].split("\n") if section else []
    cells = [line.split()[0] for line in lines if line.strip()]
    if not cells:
        raise InputError("its [HRData] section is missing or empty. Export the session again.")
    rr_ms = np.array([float(c) if re.fullmatch(r"[0-9]{1,9}", c) else np.nan for c in cells])
    problems = []
    if lines[-1].strip() and len(rr_ms) > 1 and 4 * rr_ms[-1] < rr_ms[-2]:
        rr_ms = rr_ms[:-1]
        problems.append(warning("The last line is cut short, and is left out."))
    if unreadable := int(np.isnan(rr_ms).sum()):
        problems.append(warning(f"{unreadable} line(s) of [HRData] could not be read."))
    info = SourceInfo(content="rr", format="Polar HRM", start=_start(text))
    rows = Rows(np.full(len(rr_ms), np.nan), rr_ms[:, None])
    blocks = interval_list_blocks([rows], IntervalList(keep_repeats=options.keep_repeats))
    return Reading(info, chain(blocks, problems))


def _parameter(text: str, key: str) -> str:
    found = re.search(rf"(?im)^[ \t]{{0,9}}{key} ?= ?(\S*)", text)
    return found[1] if found else ""


def _start(text: str) -> datetime | None:
    day = _parameter(text, "Date")
    return parse_moment(f"{day[:4]}-{day[4:6]}-{day[6:]} {_parameter(text, 'StartTime')}")
