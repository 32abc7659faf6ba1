"""Kubios' results as text. Their last section lists the intervals of each sample side by side."""

import re
from dataclasses import replace

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, renamed
from ecgmon.drivers.files.table.dialect import split_line
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.lines import in_chunks
from ecgmon.drivers.files.text.numbers import PADDING, parse_number
from ecgmon.drivers.files.text.stamps import parse_moment, parse_stamp
from ecgmon.drivers.files.text.title import Hints

SIGNATURE = re.compile(
    rb"(?is)\W{0,9}HRV ANALYSIS RESULTS"
    rb"|(?=.{0,500}kubios).{0,9000}(time.domain results|RR INTERVAL DATA)"
)
_HEADER = re.compile(r"(?im)^.{0,200}\btime[ \"]*([,;\t])[ \"]*RR interval\b.*$")


def read_kubios(data: bytes, options: ReadOptions) -> Reading:
    """Open the intervals. Samples are joined by their times, with gaps between them."""
    text = decode_narrow(data)
    header = _HEADER.search(text, max(0, text.upper().find("RR INTERVAL DATA")))
    separator = header[1] if header else ","
    names = split_line(header[0], separator) if header else []
    places = [i for i, name in enumerate(names) if name.strip(PADDING).lower() == "rr interval"]
    beats: dict[float, float] = {}
    for line in text[header.end() :].split("\n") if header else ():
        cells = split_line(line, separator)
        for time, value in ((cells[i - 1], cells[i]) for i in places if i < len(cells)):
            seconds, interval = parse_stamp(time) or _number(time), _number(value)
            if seconds is not None and interval is not None:
                beats.setdefault(seconds, interval)
    if not beats:
        raise InputError(
            "this is a Kubios results file without its intervals. Open the recording that was "
            "analysed, or save the results with their RR interval data."
        )
    date = re.search(r"(?i)measurement date[^:\n]{0,20}:([^\n]{0,40})", text)
    hints = Hints(format="Kubios results", start=date and parse_moment(date[1].strip(" ,;")))
    hints.notes.append(
        "These are Kubios' results: any beats that it corrected are read as corrected."
    )
    rows = (f"{seconds:.4f}\t{beats[seconds]}" for seconds in sorted(beats))
    info, blocks, _ = read_table(
        in_chunks(["time (s)\tRR interval", *rows]),
        hints,
        replace(options, channel=None, decimal=None),
    )
    return Reading(renamed(info, "RR interval", ["RR interval"]), blocks)


def _number(cell: str) -> float | None:
    return parse_number(cell.replace(",", "."))
