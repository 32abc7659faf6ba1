"""A serial port or pyserial URL, with one kind of failure and a remedy for each cause."""

import errno
import os
import select
import sys
from contextlib import suppress
from pathlib import Path

import serial
from serial.urlhandler import protocol_socket

from ecgmon.drivers.descriptors import SHORTAGE, is_short_of_descriptors
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.reconnect import Dropped, LinkError
from ecgmon.drivers.live.watchdog import now

if sys.platform == "win32":
    _FAULTS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _FAULTS = (OSError, ValueError, termios.error)

READ_WAIT_S = 0.05
_BLOCK = 4096
FULL_READ = 2048  # after a read this long, a terminal may hold more than it gave


class Port:
    """An open port, locked against other openers that ask."""

    def __init__(self, address: str, baud: int) -> None:
        self.name = address
        self.read_at = 0.0  # what had come by then is in the last read, unless that was full
        try:
            self._serial = serial.serial_for_url(
                address, baud, timeout=READ_WAIT_S, exclusive=True, do_not_open=True
            )
        except _FAULTS as error:
            raise InputError(
                f"{address} is not a URL that pyserial can open ({error}). "
                "Try socket://HOST:PORT or rfc2217://HOST:PORT."
            ) from error
        is_socket = isinstance(self._serial, protocol_socket.Serial)
        if is_socket:  # a new connection holds nothing stale, so opening must discard nothing
            self._serial.reset_input_buffer = lambda: None  # type: ignore[method-assign]
        try:
            self._serial.open()
        except (*_FAULTS, OverflowError, TypeError, KeyError) as error:
            raise LinkError(_remedy(address, baud, error)) from error
        # pyserial reads a socket byte by byte, and fails on descriptors above 1023.
        is_plain = is_socket or type(self._serial) is serial.Serial
        self._fd = self._serial.fileno() if is_plain and sys.platform == "linux" else None

    @property
    def baud(self) -> int:
        return self._serial.baudrate

    def set_baud(self, baud: int) -> None:
        """Change speed without reopening, which would reset an Arduino."""
        try:
            self._serial.baudrate = baud
        except _FAULTS as error:
            raise self._lost() from error

    def read(self, wait_s: float = READ_WAIT_S) -> bytes:
        """What has arrived, or nothing after a short wait."""
        try:
            if self._fd is not None:
                return self._read_descriptor(self._fd, wait_s)
            self.read_at, data = now(), self._serial.read(1)
            self.read_at = now() if data else self.read_at
            while data and len(data) < _BLOCK and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
            return data
        except _FAULTS as error:
            raise self._lost() from error

    def write(self, data: bytes) -> None:
        """Send a short command."""
        try:
            if self._fd is None:
                self._serial.write(data)
            else:
                os.write(self._fd, data)
        except _FAULTS as error:
            raise self._lost() from error

    def close(self, farewell: bytes = b"") -> None:
        """Send a last command if the device is still there, and let go."""
        if farewell:
            with suppress(LinkError):
                self.write(farewell)
        with suppress(*_FAULTS):
            if isinstance(self._serial, protocol_socket.Serial):
                self._serial.is_open = False  # pyserial's own closing would sleep for 0.3 s
                self._serial._socket.close()  # type: ignore[attr-defined]
            self._serial.close()

    def _read_descriptor(self, fd: int, wait_s: float) -> bytes:
        poll = select.poll()
        poll.register(fd, select.POLLIN)
        self.read_at = now() + wait_s  # if it times out, nothing came before then
        with suppress(BlockingIOError):
            if poll.poll(1000 * wait_s):
                self.read_at = now()  # not after the read: on a busy machine that can be far later
                if data := os.read(fd, _BLOCK):
                    return data
                raise self._lost()
        return b""

    def _lost(self) -> Dropped:
        return Dropped(f"{self.name} hung up. Check the cable, and that no other program has it.")


def _remedy(address: str, baud: int, error: Exception) -> str:
    cause = error.__context__ or error
    code = getattr(error, "errno", None) or next(iter(cause.args), None)
    text = str(error)  # on Windows, pyserial keeps only the text of the cause
    if code in (errno.EMFILE, errno.ENFILE) or is_short_of_descriptors():
        return f"cannot open {address}: {SHORTAGE}"
    if "://" in address:
        reason = (cause.strerror or cause) if isinstance(cause, OSError) else "a malformed URL"
        return f"cannot open {address} ({reason}). Check HOST:PORT, and that the server runs."
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"there is no port {address}. Plug the device in; `ecgmon scan` lists the ports."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return (
            f"{address} is busy. Close the program that has it, such as the Arduino serial "
            "monitor or another ecgmon."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {address}. Join the group that owns it, usually with "
            "`sudo usermod -aG dialout $USER`, and log in again."
        )
    if code in (errno.ENOTTY, errno.EISDIR):
        return (
            f"{address} is not a serial port. `ecgmon scan` lists ports, `ecgmon replay` plays "
            "files, and `ecgmon live -` reads a pipe."
        )
    if isinstance(error, ValueError | OverflowError):
        return f"{address} cannot run at {baud} baud. Check --baud."
    return f"cannot open {address} ({error}). Unplug the device and plug it in again."


def is_someones_terminal(address: str) -> bool:
    """Whether a pseudo-terminal's number has passed to a shell since an emulator gave it up."""
    path = Path(os.path.realpath(address))
    if path.parent != Path("/dev/pts"):
        return False
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):
            terminal = int(status.read_bytes().rpartition(b")")[2].split()[4])
            if terminal and terminal == path.stat().st_rdev:
                return True
    return False
