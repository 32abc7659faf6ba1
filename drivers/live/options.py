"""What a user can say about a device."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ecgmon.drivers.errors import InputError

DEFAULT_LEADS, MOST_LEADS = 3, 16


@dataclass(frozen=True)
class DeviceOptions:
    """None leaves a setting to the driver.

    Attributes
    ----------
    protocol : the name of a serial or Bluetooth protocol.
    baud : the speed of a serial port.
    fs : the sample rate in Hz, which is then not measured.
    channel : a name or an index from 0, several of them with commas between, or `all`.
    raw : the `[raw]` table of the config file.
    """

    protocol: str | None = None
    baud: int | None = None
    fs: float | None = None
    channel: str | int | None = None
    raw: Mapping[str, object] | None = None


def channel_indices(
    wanted: str | int | None, names: Sequence[str], default: Iterable[int] = (0,)
) -> list[int]:
    """The positions of the channels that the user named, as in `II`, `0,2` or `all`."""
    if wanted is None:
        return list(default)[:DEFAULT_LEADS]
    text = str(wanted).strip().casefold()
    known = {str(index): index for index in range(len(names))}
    known |= {name.casefold(): index for index, name in reversed(list(enumerate(names)))}
    if text == "all" and text not in known:
        chosen = list(range(len(names)))
    else:
        parts = [text] if text in known else [part.strip() for part in text.split(",")]
        if unknown := [part for part in parts if part not in known]:
            choices = ", ".join(f"{index} ({name})" for index, name in enumerate(names))
            shown = str(wanted) if len(parts) == 1 else unknown[0]
            raise InputError(f"there is no channel {shown!r}. --channel takes {choices}.")
        chosen = list(dict.fromkeys(known[part] for part in parts))
    if len(chosen) > MOST_LEADS:
        raise InputError(
            f"at most {MOST_LEADS} leads can be read together. Name them with --channel."
        )
    return chosen


def ecg_channels(names: Sequence[str]) -> list[int]:
    """Those whose names say that they are ECG leads, three at most."""
    from ecgmon.drivers.files.channels import is_lead, thinned

    leads = [index for index, name in enumerate(names) if is_lead(name)]
    return thinned(names, leads) if leads else []
