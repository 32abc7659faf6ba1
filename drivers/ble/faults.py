"""What Bluetooth failures mean, and what a user can do about each."""

import errno
import sys

from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError, BleakGATTProtocolError

from ecgmon.drivers.descriptors import SHORTAGE

_PERMISSION = (
    "no permission to use Bluetooth. On Linux, join the `bluetooth` group and log in again; "
    "elsewhere, allow this terminal to use Bluetooth in the system's privacy settings."
)
_OFF = "Bluetooth is off. Turn it on (on Linux: `rfkill unblock bluetooth; bluetoothctl power on`)."
_NO_BLUEZ = (
    "the Bluetooth service (BlueZ) is not running. Install bluez, and start it with "
    "`sudo systemctl start bluetooth`."
)
_NO_BUS = (
    "Bluetooth cannot be reached: there is no system D-Bus. Start the dbus and bluetooth "
    "services; in a container, mount the host's /run/dbus."
)
_BY_REASON = {
    "NO_BLUETOOTH": "there is no Bluetooth adapter. Plug in one with Bluetooth 4.0 or later.",
    "NO_BLE_CENTRAL_ROLE": "the Bluetooth adapter has no Low Energy. Use one with 4.0 or later.",
    "POWERED_OFF": _OFF,
    "DENIED_BY_USER": _PERMISSION,
    "DENIED_BY_SYSTEM": _PERMISSION,
    "DENIED_BY_UNKNOWN": _PERMISSION,
}
_BY_DBUS_ERROR = {
    "ServiceUnknown": _NO_BLUEZ,
    "NameHasNoOwner": _NO_BLUEZ,
    "NoSuchUnit": _NO_BLUEZ,
    "AccessDenied": _PERMISSION,
    "NotReady": _OFF,
    "InProgress": "Bluetooth is busy with an earlier attempt. If it stays so, turn it off and on.",
}
_ATT_SECURITY = (5, 8, 12, 15)  # too little authentication, authorisation or encryption


def needs_pairing(error: Exception) -> bool:
    if isinstance(error, BleakGATTProtocolError):
        return error.code in _ATT_SECURITY
    return isinstance(error, BleakDBusError) and "not paired" in str(error).lower()


def remedy(error: Exception) -> str:
    """The cause and the remedy, in a sentence or two."""
    if isinstance(error, BleakBluetoothNotAvailableError):
        return _BY_REASON.get(error.reason.name, f"{error.args[0]} Turn Bluetooth off and on.")
    if isinstance(error, OSError) and error.errno in (errno.EMFILE, errno.ENFILE):
        return SHORTAGE
    if needs_pairing(error):
        return "the strap wants pairing. Pair it in the system's Bluetooth settings."
    if isinstance(error, BleakDBusError) and (
        known := _BY_DBUS_ERROR.get(error.dbus_error.rpartition(".")[2])
    ):
        return known
    if isinstance(error, PermissionError):
        return _PERMISSION
    if isinstance(error, FileNotFoundError | ConnectionRefusedError) and sys.platform == "linux":
        return _NO_BUS
    what = (
        "timed out" if isinstance(error, TimeoutError) else f"failed ({str(error) or repr(error)})"
    )
    return f"the Bluetooth link {what}. Come closer, and close any app that uses the strap."
