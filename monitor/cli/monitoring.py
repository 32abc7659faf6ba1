"""The flags that `demo`, `replay`, `live` and `ward` share."""

import argparse
from pathlib import Path

from ecgmon.monitor.cli import options
from ecgmon.monitor.cli.serving import add_web_arguments
from ecgmon.monitor.events import ALL_EVENT_TYPES, EVENT_TYPES
from ecgmon.monitor.settings import DEFAULT_WINDOW, DETECTORS, MAX_WINDOW, MIN_WINDOW, PROFILES


def add_monitoring_arguments(
    parser: argparse.ArgumentParser, *, paced: bool, devices: bool, folder: bool = False
) -> None:
    """`paced` commands play files; those with `devices` record by default."""
    add = parser.add_argument_group("monitoring").add_argument
    add("--profile", choices=PROFILES, help="the screen and alarm limits (default: bedside)")
    add(
        "--window",
        type=_window,
        metavar="BEATS",
        help=f"the length of the metrics' window (default: {DEFAULT_WINDOW})",
    )
    add("--correction", choices=("auto", "none"), help="correct artefacts and ectopic beats")
    add("--detector", choices=DETECTORS, help="the beat detector; classic is plain Pan–Tompkins")
    add("--duration", type=options.positive_number, metavar="SECONDS", help="stop after this long")
    add("--config", type=Path, metavar="FILE.toml", help="alarm limits, rules and people")
    add("--show", type=options.comma_list, metavar="KEY,...", help="more measures on the screen")
    if paced:
        add("--speed", type=options.speed, default=1.0, metavar="N|max", help="times real time")
    if devices:
        add("--wait", action="store_true", help="keep trying an absent device, instead of ending")
    _add_output_arguments(parser, devices=devices, folder=folder)
    add_web_arguments(parser)


def _add_output_arguments(parser: argparse.ArgumentParser, *, devices: bool, folder: bool) -> None:
    group = parser.add_argument_group("output")
    recording = group.add_mutually_exclusive_group()
    where = "into this folder, a file for each source" if folder else "into this new .ecgmon file"
    default = " (default for devices: your data folder)" if devices else ""
    recording.add_argument(
        "--record",
        type=Path,
        metavar="FOLDER" if folder else "FILE",
        help=f"record {where}{default}",
    )
    if devices:
        recording.add_argument("--no-record", action="store_true", help="record nothing")
    add = group.add_argument
    add("--jsonl", metavar="PATH|-", help="write events as JSON Lines; - is standard output")
    add(
        "--events",
        type=_event_types,
        metavar="TYPE,...",
        help=f"of {', '.join(ALL_EVENT_TYPES)} (default: {', '.join(EVENT_TYPES)})",
    )
    add(
        "--notify", action="append", metavar="URL", help="send alerts to an Apprise URL; repeatable"
    )
    add("--lsl-out", metavar="NAME", help="publish beats, metrics and alerts as LSL streams")
    add("--heartbeat", metavar="URL", help="request this URL each minute while all is well")


def _window(text: str) -> int:
    beats = options.positive_integer(text)
    if not MIN_WINDOW <= beats <= MAX_WINDOW:
        raise argparse.ArgumentTypeError(
            f"expected {MIN_WINDOW} to {MAX_WINDOW} beats, not {beats}"
        )
    return beats


def _event_types(text: str) -> list[str]:
    types = options.comma_list(text.lower())
    for name in types:
        if name not in ALL_EVENT_TYPES:
            raise argparse.ArgumentTypeError(
                f"unknown event type {name!r}; choose from {', '.join(ALL_EVENT_TYPES)}"
            )
    return types
