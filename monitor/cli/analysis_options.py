"""The flags that say how recordings are analysed, shared by `analyze` and `compare`."""

import argparse
import math
import re
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgmon.drivers.files.options import NO_OVERRIDES
from ecgmon.monitor.cli.options import UsageError, comma_list, positive_number
from ecgmon.monitor.cli.reading import read_options
from ecgmon.monitor.settings import PROFILES

if TYPE_CHECKING:
    from ecgmon.monitor.analysis.request import Request

_DETRENDINGS = ("none", "linear", "wavelet", "smoothness")
_SHORTEST_SEGMENT_S = 10.0
_WORDS = {"true": True, "false": False, "none": None}


def add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `analysis_request` reads."""
    add = parser.add_argument_group("analysis").add_argument
    add(
        "--measures",
        type=comma_list,
        metavar="KEY,...",
        help="only these; patterns such as 'rqa_*' work. `analyze --list` names them all",
    )
    add(
        "--set",
        type=_assignment,
        action="append",
        metavar="KEY.NAME=VALUE",
        help="change a parameter, as in sampen.m=3 or 'rqa_*.rate=0.05'; repeatable",
    )
    add("--correction", choices=("auto", "none"), help="of artefacts and ectopy (default: auto)")
    add("--detrend", choices=_DETRENDINGS, help="remove slow trends first (default: none)")
    add(
        "--segment",
        type=_segment,
        metavar="SECONDS|whole",
        help="take short-term measures on segments of this length (default: 300)",
    )
    add("--start", type=_time, metavar="TIME", help="begin here: seconds, M:SS or H:MM:SS")
    add("--end", type=_time, metavar="TIME", help="stop here, counted from the file's start too")
    add("--profile", choices=PROFILES, help="for alerts; treadmill adds zones and thresholds")
    add("--config", type=Path, metavar="FILE.toml", help="alarm limits and rules")


def analysis_request(args: argparse.Namespace) -> "Request":
    """The request that the flags make, checked before any file is read."""
    from ecgmon.algorithms.measures import compute
    from ecgmon.monitor.analysis.request import DEFAULT_SEGMENT_S, Request
    from ecgmon.monitor.config.file import Choices, Config

    start, end = args.start or 0.0, math.inf if args.end is None else args.end
    if end <= start:
        raise UsageError("--end must be later than --start.")
    keys = _keys(args.measures or ["*"])
    parameters: dict[str, dict[str, Any]] = {}
    for key, name, value in args.set or ():
        parameters.setdefault(key, {})[name] = value
    try:
        compute([], keys, parameters)
    except ValueError as error:
        raise UsageError(f"{error}\nSee `ecgmon analyze --list`.") from None
    return Request(
        keys=keys,
        parameters=parameters,
        reading=read_options(args),
        choices=Choices(profile=args.profile, correction=args.correction),
        config=Config(args.config),
        detrend=args.detrend or "none",
        segment_s=None if args.segment == math.inf else args.segment or DEFAULT_SEGMENT_S,
        start_s=start,
        end_s=end,
    )


def one_standard_output(args: argparse.Namespace) -> None:
    """Refuse to mix two formats on standard output."""
    if args.json + (str(args.csv) == "-") + (str(args.html) == "-") > 1:
        raise UsageError("only one of --json, --csv and --html can go to standard output.")


def changes_analysis(args: argparse.Namespace) -> bool:
    """Whether any flag says how to read or analyse, rather than which measures to take."""
    flags = ("set", "correction", "detrend", "segment", "start", "end", "profile", "config")
    return read_options(args) != NO_OVERRIDES or any(getattr(args, flag) for flag in flags)


def _keys(patterns: list[str]) -> tuple[str, ...]:
    """A pattern that matches nothing is kept, for `compute` to refuse with a suggestion."""
    from ecgmon.algorithms.measures import MEASURES

    keys: list[str] = []
    for pattern in patterns:
        keys += [key for key in MEASURES if fnmatchcase(key, pattern.lower())] or [pattern]
    return tuple(dict.fromkeys(keys))


def _assignment(text: str) -> tuple[str, str, object]:
    match = re.fullmatch(r"\s*([^.=\s]+)\.(\w+)\s*=\s*(\S+)\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected the form sampen.m=3, not {text!r}")
    values = tuple(map(_value, match[3].split(",")))
    return match[1].lower(), match[2], values if len(values) > 1 else values[0]


def _value(text: str) -> object:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def _segment(text: str) -> float:
    with suppress(argparse.ArgumentTypeError):
        seconds = math.inf if text.lower() == "whole" else positive_number(text)
        if seconds >= _SHORTEST_SEGMENT_S:
            return seconds
    raise argparse.ArgumentTypeError(
        f"expected at least {_SHORTEST_SEGMENT_S:g} seconds, or `whole`, not {text!r}"
    )


def _time(text: str) -> float:
    if not re.fullmatch(r"\d{1,9}(:[0-5]\d){0,2}(\.\d*)?", text):
        raise argparse.ArgumentTypeError(f"expected seconds, M:SS or H:MM:SS, not {text!r}")
    return sum(float(part) * 60.0**place for place, part in enumerate(text.split(":")[::-1]))
