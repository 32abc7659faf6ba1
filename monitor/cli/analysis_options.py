"""The flags that say how recordings are analysed, shared by `analyze` and `compare`."""

import argparse
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgmon.monitor.cli.options import UsageError, comma_list
from ecgmon.monitor.cli.reading import read_options
from ecgmon.monitor.cli.time_options import add_range_arguments
from ecgmon.monitor.settings import DETECTORS, PROFILES

if TYPE_CHECKING:
    from ecgmon.monitor.analysis.request import Request

_DETRENDINGS = ("none", "linear", "wavelet", "smoothness")
_OF_ANALYZE = ("per_segment", "moving_window", "step")
_FLAGS = (
    "correction",
    "detrend",
    "smoothing",
    "spectrum",
    "bands",
    "between_markers",
    "phases",
    "segment",
    "start",
    "end",
    "profile",
    "config",
    "detector",
    "unreviewed",
)
_ENDINGS = {"csv": (".csv",), "html": (".html", ".htm"), "pdf": (".pdf",)}
_FOREIGN = (".json", ".jsonl", ".xlsx", ".xls", ".docx", ".png", ".jpg", ".svg", ".edf", ".ecgmon")
_WORDS = {"true": True, "false": False, "none": None}


def add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `analysis_request` reads."""
    group = parser.add_argument_group("analysis")
    add = group.add_argument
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
    add("--smoothing", metavar="LAMBDA", help="detrend by smoothness priors with this λ, not 500")
    add("--spectrum", choices=("welch", "lomb", "ar"), help="how it is estimated (default: welch)")
    add("--bands", metavar="HZ,HZ,HZ", help="where VLF, LF and HF end (default: 0.04,0.15,0.4)")
    add(
        "--segment",
        metavar="SECONDS|whole",
        help="take short-term measures on segments of this length (default: 300)",
    )
    add_range_arguments(group)
    add("--between-markers", action="store_true", help="analyse each stretch from marker to marker")
    add("--phases", type=Path, metavar="TABLE.csv", help="analyse each row: label,start,end[,file]")
    add("--detector", choices=DETECTORS, help="of beats; classic is plain Pan–Tompkins")
    add("--profile", choices=PROFILES, help="for alerts; treadmill adds zones and thresholds")
    add("--config", type=Path, metavar="FILE.toml", help="alarm limits, and [analysis] settings")
    add("--unreviewed", action="store_true", help="leave out the corrections made with `review`")


def analysis_request(args: argparse.Namespace) -> "Request":
    """The request that the flags make, checked before any file is read."""
    from ecgmon.monitor.analysis.request import make_request

    parameters: dict[str, dict[str, Any]] = {}
    for key, name, value in args.set or ():
        parameters.setdefault(key, {})[name] = value
    flags = {flag: getattr(args, flag, None) for flag in ("measures", *_FLAGS, *_OF_ANALYZE)}
    try:
        return make_request(parameters=parameters, reading=read_options(args), **flags)
    except ValueError as error:
        see = "" if str(error).startswith("--") else "\nSee `ecgmon analyze --list`."
        raise UsageError(f"{error}{see}") from None


def one_standard_output(args: argparse.Namespace) -> None:
    """Refuse to mix two formats on standard output."""
    if args.json + sum(str(getattr(args, flag, None)) == "-" for flag in _ENDINGS) > 1:
        raise UsageError("only one of --json, --csv, --html and --pdf can go to standard output.")


def check_endings(args: argparse.Namespace) -> None:
    """Refuse an output whose name says that it is of another format."""
    others = {ending for endings in _ENDINGS.values() for ending in endings} | set(_FOREIGN)
    for flag, own in _ENDINGS.items():
        name = str(getattr(args, flag, None) or "")
        ending = Path(name).suffix.lower()
        if ending in others - set(own) and not name.endswith(("/", os.sep)):
            right = next((f for f in _ENDINGS if ending in _ENDINGS[f] and hasattr(args, f)), None)
            raise UsageError(
                f"--{flag} writes {flag.upper()}, but {name} ends in {ending}. "
                f"End the name in {own[0]}{f', or use --{right}' if right else ''}."
            )


def changes_analysis(args: argparse.Namespace) -> bool:
    """Whether any flag says how to read or analyse, rather than which measures to take."""
    flags = {"set", *_FLAGS} - {"config"}  # a study's file serves for its tables too
    return any(vars(read_options(args)).values()) or any(getattr(args, flag) for flag in flags)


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
