"""`ecgmon scan`."""

import argparse
import json
import shlex
from typing import NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import positive_number
from ecgmon.monitor.text import printable, say


class _Entry(NamedTuple):
    kind: str
    name: str
    source: str
    rssi: int | None = None

    @property
    def command(self) -> str:
        return f"ecgmon live {shlex.quote(self.source)}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seconds", type=positive_number, default=4.0, help="how long to look (default: 4)")
    add("--no-lsl", action="store_true", help="do not ask the network for LSL streams")
    add("--json", action="store_true", help="write one JSON object for each device")


def run(args: argparse.Namespace) -> int:
    """Missing Bluetooth is no failure: the serial ports may be all that the user wants."""
    try:
        straps, no_straps = _straps(args.seconds), "none in range; a strap wakes when it is worn"
    except InputError as error:
        say(f"Cannot look for straps: {error}")
        straps, no_straps = [], "not available"
    ports, streams = _ports(), [] if args.no_lsl else _streams()
    if args.json:
        for entry in straps + ports + streams:
            print(json.dumps(entry._asdict() | {"command": entry.command}))
    else:
        _show("Bluetooth straps", straps, no_straps)
        _show("Serial ports", ports, "none; `ecgmon emulate` makes one to try")
        if streams:
            _show("LSL streams", streams, "none")
    return 0


def _straps(seconds: float) -> list[_Entry]:
    from ecgmon.drivers.ble import discovery, loop

    found = loop.run(discovery.straps_in_range(seconds))
    return [_Entry("ble", strap.label, strap.source, strap.rssi) for strap in found]


def _ports() -> list[_Entry]:
    from ecgmon.drivers.serial.ports import list_ports

    return [_Entry("serial", port.description, f"serial:{port.path}") for port in list_ports()]


def _streams() -> list[_Entry]:
    """None without the extra."""
    from ecgmon.drivers.network.lsl_library import numeric_streams

    try:
        found = numeric_streams(1.0)
    except InputError:
        return []
    return [
        _Entry("lsl", f"{s.name()} ({s.type()}, {s.hostname()})", f"lsl:{s.name()}") for s in found
    ]


def _show(title: str, entries: list[_Entry], instead: str) -> None:
    print(f"{title}:" if entries else f"{title}: {instead}")
    for entry in entries:
        state = "already connected" if entry.rssi is None else f"{entry.rssi} dBm"
        print(printable(f"  {entry.name} ({state})" if entry.kind == "ble" else f"  {entry.name}"))
        print(printable(f"    {entry.command}"))
