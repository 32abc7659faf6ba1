"""What a user can say about a device."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ecgmon.drivers.errors import InputError


@dataclass(frozen=True)
class DeviceOptions:
    """None leaves a setting to the driver.

    Attributes
    ----------
    protocol : the name of a serial or Bluetooth protocol.
    baud : the speed of a serial port.
    fs : the sample rate in Hz, which is then not measured.
    channel : a name, or an index from 0.
    raw : the `[raw]` table of the config file.
    """

    protocol: str | None = None
    baud: int | None = None
    fs: float | None = None
    channel: str | int | None = None
    raw: Mapping[str, object] | None = None


def channel_index(wanted: str | int | None, names: Sequence[str], default: int = 0) -> int:
    """The position of the channel that the user named."""
    if wanted is None:
        return default
    text = str(wanted).casefold()
    folded = [name.casefold() for name in names]
    if text in folded:
        return folded.index(text)
    if text in map(str, range(len(names))):
        return int(text)
    choices = ", ".join(f"{index} ({name})" for index, name in enumerate(names))
    raise InputError(f"there is no channel {str(wanted)!r}. --channel takes {choices}.")
