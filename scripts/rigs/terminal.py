"""A real pseudo-terminal with a terminal emulator behind it, for tests, pictures and timing."""

import fcntl
import os
import select
import signal
import struct
import subprocess
import sys
import termios
import time

import pyte

ECGMON = [sys.executable, "-m", "ecgmon.monitor"]
# Makes the pseudo-terminal the command's controlling terminal, as a login would.
_LOGIN = (
    "import fcntl, os, sys, termios; fcntl.ioctl(1, termios.TIOCSCTTY, 0);"
    "os.execvp(sys.argv[1], sys.argv[1:])"
)
_PATIENCE_S = 200  # kernels may have to compile first


class TerminalEmulator:
    def __init__(self, command, size=(80, 24), *, stdin=None, **variables):
        self.screen = pyte.Screen(*size)
        self.raw = b""
        self._stream = pyte.ByteStream(self.screen)
        self.master, self._slave = os.openpty()
        self.resize(*size)
        self.first_modes = self.modes()
        inherited = ("NO_COLOR", "COLORTERM", "FORCE_COLOR", "ECGMON_ASCII")
        environment = {name: value for name, value in os.environ.items() if name not in inherited}
        self.process = subprocess.Popen(
            [sys.executable, "-S", "-c", _LOGIN, *map(str, command)],
            stdin=self._slave if stdin is None else stdin,
            stdout=self._slave,
            stderr=self._slave,
            env=environment | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"} | variables,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.hang_up()
        os.close(self._slave)

    @property
    def text(self):
        rows = (self.screen.buffer[y] for y in range(self.screen.lines))
        return "\n".join("".join(r[x].data for x in range(self.screen.columns)) for r in rows)

    def modes(self):
        return termios.tcgetattr(self._slave)

    def resize(self, columns, rows):
        self.screen.resize(rows, columns)
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None

    def type(self, keys):
        os.write(self.master, keys.encode())

    def read(self, timeout=0.05):
        """Take in output up to the next lull, which is the end of a frame."""
        began = time.monotonic()
        while select.select([self.master], [], [], timeout)[0] and time.monotonic() < began + 1:
            data, timeout = os.read(self.master, 1 << 16), 0.005
            self.raw += data
            self._stream.feed(data)

    def until(self, condition):
        """Read until the screen shows a text, or a function returns true."""
        met = condition if callable(condition) else lambda: condition in self.text
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            ended = self.process.poll() is not None
            self.read()
            if met():
                return
            assert not ended, f"it ended before {condition!r}:\n{self.text}"
            assert time.monotonic() < deadline, f"no {condition!r} on:\n{self.text}"

    def finish(self):
        """Wait for the command to end, and return its exit status."""
        self.until(lambda: self.process.poll() is not None)
        self.read(0)
        return self.process.returncode

    def is_restored(self):
        left_screen = self.raw.rfind(b"\x1b[?1049l") > self.raw.rfind(b"\x1b[?1049h") >= 0
        return left_screen and not self.screen.cursor.hidden and self.modes() == self.first_modes
