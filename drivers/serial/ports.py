"""The serial ports of this computer. None is opened: that would restart an Arduino."""

from pathlib import Path
from typing import NamedTuple

from serial.tools.list_ports import comports

_STABLE_NAMES = Path("/dev/serial/by-id")


class PortListing(NamedTuple):
    path: str
    description: str


def list_ports() -> list[PortListing]:
    """USB ports first, each by a name that survives replugging where the system has one."""
    stable = {str(link.resolve()): str(link) for link in _STABLE_NAMES.glob("*")}
    return [
        PortListing(
            stable.get(port.device, port.device),
            port.device if port.description in ("n/a", port.name) else port.description,
        )
        for port in sorted(comports(), key=lambda port: (port.vid is None, port))
    ]
