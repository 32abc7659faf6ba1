"""Ctrl-C, SIGTERM and a closed terminal."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each platform has three of these


@contextmanager
def on_termination(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` instead of dying. A hang-up that `nohup` ignores stays ignored."""
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    previous = {
        number: signal.signal(number, lambda *_: action())
        for number in numbers
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def interrupt_on_termination() -> AbstractContextManager[None]:
    """Treat every such signal as Ctrl-C, so that `finally` blocks clean up."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    return on_termination(interrupt)
