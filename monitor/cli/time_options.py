"""The flags that choose a part of a recording."""

import argparse


def add_start_argument(parser: "argparse._ActionsContainer") -> None:
    """Add --start, whose text `seconds_into` places once the recording is open."""
    parser.add_argument(
        "--start",
        type=_moment,
        metavar="TIME",
        help="begin here: seconds, H:MM:SS or 1h30m into the file, or a clock time such as "
        "@14:30 or 2025-03-01T14:30",
    )


def add_range_arguments(parser: "argparse._ActionsContainer") -> None:
    """Add --start and --end."""
    add_start_argument(parser)
    parser.add_argument("--end", type=_moment, metavar="TIME", help="stop here; written as --start")


def _moment(text: str) -> str:
    from ecgmon.monitor.sources.moments import parse_moment

    try:
        parse_moment(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text
