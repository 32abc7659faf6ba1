"""A scripted device on a pseudo-terminal."""

import fcntl
import os
import select
import struct
import termios
import threading
import time
import tty
from contextlib import suppress

_REPLIES = {"cyton": (b"v", b"OpenBCI V3\n$$$"), "bitalino": (b"\x07", b"BITalino_v5.2\n")}
_STARTS = {"cyton": b"b", "bitalino": b"\x09", "berry": bytes.fromhex("55aa04fb01ff")}


class Cable:
    """Runs `script(cable)` each time a host has opened the port and started `protocol`."""

    def __init__(self, link, script=lambda cable: None, protocol=None):
        self.link, self.spec = link, f"serial:{link}"
        self.heard = b""
        self._script, self._protocol = script, protocol
        self.plug()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.pull()

    def plug(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))  # shows the host's flush
        self.pulled, self._opened = threading.Event(), False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self.link.symlink_to(os.ttyname(self._slave))

    def pull(self):
        if not self.pulled.is_set():
            self.link.unlink()  # first, since the terminal's number may go to someone else
            self.pulled.set()
            self._thread.join()
            os.close(self._slave)
            os.close(self._master)

    @property
    def speed(self):
        """The host's setting, as a constant of termios."""
        return termios.tcgetattr(self._slave)[4]

    def send(self, data):
        while data and not self.pulled.is_set():
            if select.select([], [self._master], [], 0.05)[1]:
                with suppress(BlockingIOError):
                    data = data[os.write(self._master, data[:4096]) :]

    def pace(self, frames, fs, burst=1):
        """Send in real time, `burst` frames at once."""
        began, frames = time.monotonic(), iter(frames)
        for count in range(burst, 10**12, burst):
            data = b"".join(frame for _, frame in zip(range(burst), frames, strict=False))
            if not data or self.pulled.wait(max(0, began + count / fs - time.monotonic())):
                return
            self.send(data)

    def _run(self):
        start, first = _STARTS.get(self._protocol, b""), len(self.heard)
        while not (self._opened and start in self.heard[first:]):
            if not self._listen():
                return
        self._script(self)
        while self._listen():
            pass

    def _listen(self):
        if select.select([self._master], [], [], 0.01)[0]:
            packet = os.read(self._master, 1024)
            self._opened |= bool(packet[0] & termios.TIOCPKT_FLUSHREAD)
            self.heard += packet[1:]
            question, reply = _REPLIES.get(self._protocol, (b"", b""))
            self.send(reply if question in packet[1:] else b"")
            return True
        return not self.pulled.is_set()
