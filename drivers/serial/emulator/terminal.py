"""The device's end of a pseudo-terminal."""

import fcntl
import os
import select
import termios
import time
import tty
from contextlib import suppress
from pathlib import Path

from ecgmon.drivers.errors import InputError

_DRAIN_S = 2.0


class PseudoTerminal:
    """`link` gives it a name that is the same on every run, which a host can reconnect to."""

    def __init__(self, link: Path | None = None) -> None:
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self._device = os.ttyname(slave)
        os.close(slave)  # so that reads tell whether a host has it open
        os.set_blocking(self._master, False)
        self._link = link
        self.path = str(link.absolute()) if link else self._device
        if link:
            try:
                _replace_link(link, self._device)
            except BaseException:
                os.close(self._master)
                raise

    def receive(self, seconds: float) -> bytes | None:
        """What the host has sent within that time, or None while there is no host."""
        select.select([self._master], [], [], seconds)
        try:
            return os.read(self._master, 1024) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def send(self, data: bytes) -> bytes:
        """Write what the host has room for, and return the rest."""
        with suppress(OSError):
            if data and select.select([], [self._master], [], 0.05)[1]:
                return data[os.write(self._master, data) :]
        return data

    def drain(self) -> None:
        """Let the host read the last bytes: hanging up would discard them."""
        slave = os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        deadline, calm = time.monotonic() + _DRAIN_S, 0
        while calm < 3 and time.monotonic() < deadline:
            time.sleep(0.02)
            calm = 0 if any(fcntl.ioctl(slave, termios.FIONREAD, bytes(4))) else calm + 1
        os.close(slave)

    def close(self) -> None:
        """Hang up. The link goes first, since the system hands the number out again."""
        with suppress(OSError):
            if self._link and str(self._link.readlink()) == self._device:
                self._link.unlink()
        os.close(self._master)


def _replace_link(link: Path, device: str) -> None:
    if link.is_symlink() and str(link.readlink()).startswith(("/dev/pts/", "/dev/ttys")):
        link.unlink()  # left by an emulator that was killed
    try:
        link.symlink_to(device)
    except FileExistsError:
        raise InputError(f"{link} exists already. Give --link a new name.") from None
    except OSError as error:
        raise InputError(f"cannot make {link} ({error.strerror}). Check --link.") from None
