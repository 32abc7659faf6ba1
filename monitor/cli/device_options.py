"""The flags of every command that opens a device."""

import argparse
from collections.abc import Mapping

from ecgmon.drivers.devices import BLE_PROTOCOLS, SERIAL_PROTOCOLS, DeviceOptions
from ecgmon.monitor.cli.options import positive_integer


def add_device_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --protocol and --baud. The command itself adds --fs and --channel."""
    group = parser.add_argument_group("device")
    group.add_argument(
        "--protocol",
        metavar="NAME",
        type=str.lower,
        choices=SERIAL_PROTOCOLS + BLE_PROTOCOLS,
        help=f"serial and standard input: {', '.join(SERIAL_PROTOCOLS)}; "
        f"Bluetooth: {', '.join(BLE_PROTOCOLS)} (default: find out)",
    )
    group.add_argument(
        "--baud",
        type=positive_integer,
        help="speed of the serial port (default: try the protocol's usual speeds)",
    )


def device_options(args: argparse.Namespace, raw: Mapping[str, object] | None) -> DeviceOptions:
    """The options that the flags and the config file's `[raw]` table give."""
    return DeviceOptions(args.protocol, args.baud, args.fs, args.channel, raw)
