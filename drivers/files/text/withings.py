"""Withings' `signal.csv`: a whole recording on each row, its samples in one cell."""

import re
from dataclasses import replace

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import find_channel
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading
from ecgmon.drivers.files.table.dialect import split_line
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.lines import in_chunks
from ecgmon.drivers.files.text.numbers import PADDING, parse_number
from ecgmon.drivers.files.text.stamps import parse_moment
from ecgmon.drivers.files.text.title import Hints

SIGNATURE = re.compile(rb"(?i)(?=.{0,300}\bfrequency\b)(?=.{0,300}wear.?position).{0,300}\bsignal")


def read_withings(data: bytes, options: ReadOptions) -> Reading:
    """Open the first recording, or the one that `--channel` names. They are days apart."""
    header, *lines = decode_narrow(data).split("\n")
    separator = max(",;\t", key=header.count)
    names = [name.strip(PADDING).lower() for name in split_line(header, separator)]
    rows = [dict(zip(names, split_line(line, separator), strict=False)) for line in lines]
    rows = [row for row in rows if re.search(r"\d", row.get("signal", ""))]
    if not rows:
        raise InputError("this Withings export holds no recording.")
    dates = tuple(row.get("date", "").strip(PADDING)[:40] or "undated" for row in rows)
    index = find_channel(dates, options.channel) if options.channel else 0
    row = rows[index]
    hints = Hints(
        format="Withings",
        fs=parse_number(row.get("frequency", "")),
        unit="uV",
        start=parse_moment(dates[index]),
    )
    if len(rows) > 1 and not options.channel:
        hints.notes.append(f"Reading the first of {len(rows)} recordings (--channel).")
    samples = re.findall(r"[^\s,;\[\]\"]+", row["signal"])
    table = in_chunks(["ECG", *samples])
    info, blocks, _ = read_table(table, hints, replace(options, channel=None))
    return Reading(replace(info, channel=dates[index], channels=dates), blocks)
