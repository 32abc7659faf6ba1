"""`ecgmon replay`."""

import argparse

from ecgmon.monitor.cli.monitoring import add_monitoring_arguments
from ecgmon.monitor.cli.options import positive_integer
from ecgmon.monitor.cli.reading import add_reading_arguments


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
    add_monitoring_arguments(parser, paced=True, devices=False)
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ecgmon.monitor.cli.setup import Setup

    with Setup(args) as setup:
        setup.add_file(args.file)
        return setup.run()
