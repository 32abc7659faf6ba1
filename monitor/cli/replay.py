"""`ecgmon replay`."""

import argparse

from ecgmon.drivers.devices import is_device
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.monitoring import add_monitoring_arguments
from ecgmon.monitor.cli.options import positive_integer
from ecgmon.monitor.cli.reading import add_reading_arguments
from ecgmon.monitor.cli.time_options import add_start_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an ECG or RR file, a recording, or physionet:DATABASE/RECORD"
    )
    parser.add_argument(
        "--chunk",
        type=positive_integer,
        metavar="SAMPLES",
        help="feed this many at a time; the events are the same",
    )
    add_start_argument(parser)
    add_monitoring_arguments(parser, paced=True, devices=False)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if is_device(args.file):
        raise InputError(f"{args.file!r} is a device. Monitor it with `ecgmon live`.")
    from ecgmon.monitor.cli.watching import monitor

    return monitor(args, lambda beds: beds.of_source(args.file))
