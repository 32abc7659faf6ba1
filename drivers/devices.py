"""Opening a live source by the name that a user gives it. Drivers are imported on demand."""

import re
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.options import DeviceOptions

if TYPE_CHECKING:  # `--help` imports this module, and must not wait for NumPy
    from ecgmon.drivers.source import Source

__all__ = ["DeviceOptions", "check_raw", "is_device", "open_device", "shown_name"]

BOARDS = ("text", "olimex", "bmd101", "protocentral", "cyton", "bitalino", "berry", "raw")
SERIAL_PROTOCOLS = (*BOARDS, "rr")
BLE_PROTOCOLS = ("hr", "polar", "movesense")

_BARE_PORT = re.compile(r"/dev/(tty|cu\.|rfcomm|pts/|serial/).+|COM\d+|(socket|rfc2217)://.+")


def is_device(spec: str) -> bool:
    """Whether `spec` names a live source rather than a file."""
    return _parse(spec) is not None


def shown_name(spec: str) -> str:
    """A source's name without the user and password that its address may hold."""
    return re.sub(r"^(\w+://).*@", r"\1", spec)


def open_device(
    spec: str,
    options: DeviceOptions,
    *,
    report: Callable[[str], None],
    cancel: threading.Event | None = None,
) -> "Source":
    """Connect, or raise InputError. From then on the source reconnects by itself.

    `report` gets sentences about the progress. Setting `cancel` ends the attempt.
    """
    from ecgmon.drivers.source import MAX_FS, MIN_FS

    parsed = _parse(spec)
    if parsed is None:
        replay = f" To play the file, use `ecgmon replay {spec}`." if _is_file(spec) else ""
        raise InputError(
            f"{spec!r} is not a device. Give ble[:NAME], serial:PORT, lsl[:NAME], "
            "mqtt://HOST/TOPIC, or - for standard input; "
            f""
            f"`ecgmon scan` lists what is there.{replay}"
        )
    if options.fs is not None and not MIN_FS <= options.fs <= MAX_FS:
        raise InputError(f"--fs must be from {MIN_FS:g} to {MAX_FS:g} Hz, not {options.fs:g}.")
    kind, address = parsed
    cancel = cancel or threading.Event()
    if kind == "ble":
        from ecgmon.drivers.ble.strap import open_strap

        _check_protocol(options, BLE_PROTOCOLS, "a Bluetooth strap")
        return open_strap(address, options, report, cancel)
    if kind == "serial":
        from ecgmon.drivers.serial.opening import open_serial

        _check_protocol(options, SERIAL_PROTOCOLS, "a serial port")
        return open_serial(address, options, report, cancel)
    if kind == "-":
        from ecgmon.drivers.serial.stdin import open_stdin

        _check_protocol(options, SERIAL_PROTOCOLS, "standard input")
        return open_stdin(options, cancel)
    if kind == "lsl":
        from ecgmon.drivers.network.lsl import open_lsl

        return open_lsl(address, options, report, cancel)
    if kind in ("mqtt", "mqtts"):
        from ecgmon.drivers.network.mqtt import open_mqtt

        _check_protocol(options, SERIAL_PROTOCOLS, "an MQTT topic")
        return open_mqtt(spec, options, report, cancel)
    from ecgmon.drivers.live.plugins import open_plugin

    return open_plugin(kind, address, options)


def check_raw(table: Mapping[str, object]) -> None:
    """Raise InputError unless the config file's `[raw]` table describes a frame."""
    from ecgmon.drivers.serial.protocols.layout import read_layout

    read_layout(table)


def _parse(spec: str) -> tuple[str, str] | None:
    kind, _, address = spec.partition(":")
    if spec == "-" or kind in ("ble", "serial", "lsl", "mqtt", "mqtts"):
        return kind, address
    if _BARE_PORT.fullmatch(spec):
        return "serial", spec
    if re.fullmatch(r"[\w-]{2,}", kind) and not _is_file(spec):
        from ecgmon.drivers.live.plugins import plugin_names

        if kind in plugin_names():
            return kind, address
    return None


def _is_file(spec: str) -> bool:
    try:
        return Path(spec).is_file() or Path(f"{spec}.hea").is_file()
    except OSError:
        return False


def _check_protocol(options: DeviceOptions, known: tuple[str, ...], transport: str) -> None:
    if options.protocol is not None and options.protocol not in known:
        raise InputError(
            f"{transport} has no protocol {options.protocol!r}. Leave --protocol out, or choose "
            f"from {', '.join(known)}."
        )
