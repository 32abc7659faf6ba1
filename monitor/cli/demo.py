"""`ecgmon demo`."""

import argparse

from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.monitor.cli.monitoring import add_monitoring_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        choices=DEMOS,
        default=next(iter(DEMOS)),
        metavar="NAME",
        help="; ".join(f"{name}: {demo.description}" for name, demo in DEMOS.items()),
    )
    add_monitoring_arguments(parser, paced=True, devices=False)


def run(args: argparse.Namespace) -> int:
    from ecgmon.monitor.cli.watching import monitor

    return monitor(args, lambda beds: beds.of_demo(args.name))
