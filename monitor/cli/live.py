"""`ecgmon live`."""

import argparse

from ecgmon.drivers.devices import is_device, shown_name
from ecgmon.monitor.cli.device_options import add_device_arguments
from ecgmon.monitor.cli.monitoring import add_monitoring_arguments
from ecgmon.monitor.cli.options import UsageError, positive_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="ble[:NAME-OR-ADDRESS], serial:PORT, lsl[:NAME], mqtt://HOST/TOPIC, or - for stdin",
    )
    add("--fs", type=positive_number, metavar="HZ", help="the sample rate, instead of measuring it")
    add("--channel", metavar="A,B|all", help="leads or columns, by name or from 0 (default: ECG)")
    add_device_arguments(parser)
    add_monitoring_arguments(parser, paced=False, devices=True)


def run(args: argparse.Namespace) -> int:
    if not is_device(args.source):
        raise UsageError(
            f"{shown_name(args.source)!r} is not a device. Give ble, ble:NAME, serial:PORT, lsl, "
            "mqtt://HOST/TOPIC or -. "
            "`ecgmon scan` lists devices, and `ecgmon replay` plays files."
        )
    from ecgmon.monitor.cli.watching import monitor

    return monitor(args, lambda beds: beds.of_source(args.source))
