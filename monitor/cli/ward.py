"""`ecgmon ward`."""

import argparse
import contextlib
import sys

from ecgmon.monitor.cli.broker_options import add_broker_arguments
from ecgmon.monitor.cli.device_options import add_device_arguments
from ecgmon.monitor.cli.monitoring import add_monitoring_arguments
from ecgmon.monitor.cli.reading import add_reading_arguments
from ecgmon.monitor.fleet.address import is_fleet

_OPEN_FILES = 10_240  # the most that macOS grants


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help="a device, a file or a name from the config file (default: everyone in it); or nats://…",
    )
    add_monitoring_arguments(parser, paced=True, devices=True, folder=True)
    add_device_arguments(parser)
    add_reading_arguments(parser)
    add_broker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if any(map(is_fleet, args.sources)):
        from ecgmon.monitor.cli.fleet_ward import watch_fleet

        return watch_fleet(args)

    from ecgmon.monitor.cli.watching import monitor

    _allow_many_open_files()
    return monitor(args, lambda beds: beds.of_ward(args.sources), ward=True)


def _allow_many_open_files() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
