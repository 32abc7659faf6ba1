"""`ecgmon rest`: a guided resting reading, or past files added as readings."""

import argparse
from datetime import datetime, timedelta

from ecgmon.drivers.devices import is_device
from ecgmon.monitor.cli.device_options import add_device_arguments
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.cli.reading import add_reading_arguments
from ecgmon.monitor.cli.time_options import add_start_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", metavar="SOURCE", help="a device, as for `live`, or past files")
    add("--person", default="", metavar="NAME", help="whose it is, if several share this account")
    add(
        "--settle",
        type=lambda text: _seconds(text, 0),
        default=60.0,
        metavar="SECONDS",
        help="the time to come to rest, which is not measured (default: 60)",
    )
    add(
        "--duration",
        type=lambda text: _seconds(text, 60),
        default=180.0,
        metavar="SECONDS",
        help="the time that is measured (default: 180)",
    )
    add("--date", type=_date, metavar="YYYY-MM-DD[THH:MM]", help="for a file that does not say")
    add_start_argument(parser)
    add("--no-save", action="store_true", help="show the reading, and keep it out of the history")
    add("--json", action="store_true", help="print one JSON object a line for each reading")
    add_device_arguments(parser)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """The status is 1 if any reading does not count or could not be taken."""
    live = any(map(is_device, args.sources))
    if len(args.sources) > 1 and (live or args.date):
        raise UsageError("a device, or a file with --date, must be the only SOURCE.")
    if live and (args.date or args.start):
        raise UsageError("--date and --start are for files. A device is read now.")
    from ecgmon.monitor.cli.resting import take_readings

    return take_readings(args)


def _seconds(text: str, least: int) -> float:
    try:
        if least <= float(text) <= 1800:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected {least} to 1800 seconds, not {text!r}")


def _date(text: str) -> datetime:
    try:
        when = datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected such as 2025-03-01, not {text!r}") from None
    if when > datetime.now() + timedelta(days=1):
        raise argparse.ArgumentTypeError(f"{text} is in the future")
    return when
