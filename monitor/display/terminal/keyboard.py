"""Reading keys without Enter, from the terminal even where standard input carries data."""

import sys
import time

if sys.platform == "win32":
    import msvcrt

    from ecgmon.monitor.display.terminal.keys import console_keys

    class Keyboard:
        """The console's own input, which needs no change of mode."""

        def open(self) -> None:
            pass

        def close(self) -> None:
            pass

        def read(self, timeout: float) -> list[str]:
            time.sleep(timeout)
            characters = ""
            while msvcrt.kbhit():
                characters += msvcrt.getwch()
            return console_keys(characters)

else:
    import locale
    import os
    import select
    import termios
    from contextlib import suppress
    from typing import Any

    from ecgmon.monitor.display.terminal.keys import KeyDecoder

    class Keyboard:
        """Without a terminal to read from, it gives no keys."""

        def __init__(self) -> None:
            self._fd: int | None = None
            self._modes: list[Any] = []
            self._decoder = KeyDecoder(locale.getpreferredencoding(False))

        def open(self) -> None:
            with suppress(OSError, termios.error):
                self._fd = os.dup(0) if os.isatty(0) else os.open("/dev/tty", os.O_RDONLY)
                self._modes, modes = termios.tcgetattr(self._fd), termios.tcgetattr(self._fd)
                modes[0] &= ~termios.IXON  # Ctrl-S would stop the screen, with no sign of it
                modes[3] &= ~(termios.ECHO | termios.ICANON)
                modes[6][termios.VMIN], modes[6][termios.VTIME] = 1, 0
                # Ctrl-\ would end the process before it could restore the terminal.
                modes[6][termios.VQUIT] = os.fpathconf(self._fd, "PC_VDISABLE")
                termios.tcsetattr(self._fd, termios.TCSANOW, modes)

        def close(self) -> None:
            fd, self._fd = self._fd, None
            if fd is None:
                return
            if self._modes:
                with suppress(termios.error):  # the terminal may be gone
                    termios.tcsetattr(fd, termios.TCSANOW, self._modes)
                    termios.tcflush(fd, termios.TCIFLUSH)
            os.close(fd)

        def read(self, timeout: float) -> list[str]:
            """Wait for keys, but no longer than `timeout` seconds."""
            if self._fd is not None:
                with suppress(OSError):
                    if not select.select([self._fd], [], [], timeout)[0]:
                        return self._decoder.push(b"")
                    if data := os.read(self._fd, 1024):
                        return self._decoder.push(data)
            time.sleep(timeout)
            return []
