"""The flags of every command that reads a file."""

import argparse
from dataclasses import fields

from ecgmon.drivers.files.options import KINDS, TIME_UNITS, UNITS, ReadOptions
from ecgmon.monitor.cli.options import positive_number


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `ReadOptions`."""
    group = parser.add_argument_group("reading files", "Each overrides what would be inferred.")
    add = group.add_argument
    add("--fs", type=positive_number, metavar="HZ", help="the sample rate")
    add(
        "--channel",
        metavar="A,B|all",
        help="leads or a column, by name or index as `info` lists them",
    )
    add("--annotations", metavar="EXT", help="take a WFDB record's beat times from this file")
    add("--kind", choices=KINDS, help="a table holds ECG samples, intervals or beat times")
    add("--unit", type=_unit, choices=UNITS, help="the unit of a table's values")
    add("--time-column", metavar="NAME|none", help="the column that holds the timestamps")
    add("--time-unit", type=_unit, choices=TIME_UNITS, help="the unit of numeric timestamps")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", type=_encoding, metavar="NAME", help="the text encoding, such as cp1251")
    add("--member", metavar="NAME", help="the file to read in a zip archive")
    add("--keep-repeats", action="store_true", help="keep repeated rows and runs of one interval")


def read_options(args: argparse.Namespace) -> ReadOptions:
    """The options that the flags give."""
    names = (field.name for field in fields(ReadOptions))
    return ReadOptions(**{name: getattr(args, name) for name in names if name in args})


def _unit(text: str) -> str:
    spelled = text.lower().replace("µ", "u").replace("μ", "u")
    return next((unit for unit in (*UNITS, *TIME_UNITS) if unit.lower() == spelled), text)


def _encoding(name: str) -> str:
    try:
        "0".encode(name)
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"unknown text encoding {name!r}") from None
    return name
