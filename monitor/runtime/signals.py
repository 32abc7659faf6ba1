"""Ctrl-C, SIGTERM and a closed terminal."""

import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

# Each platform has three of these. Those without a cause come from the user's own keyboard.
_CAUSES = {
    "SIGINT": None,
    "SIGBREAK": None,
    "SIGTERM": "ecgmon was told to end (SIGTERM), as by a shutdown or a service manager",
    "SIGHUP": "its terminal or login session was closed (SIGHUP)",
}
_PATIENCE_S = 3.0


class Terminated(KeyboardInterrupt):
    """A signal that asks for the end. `cause` is None if the user pressed a key."""

    def __init__(self, cause: str | None) -> None:
        super().__init__(cause)
        self.cause = cause


@contextmanager
def on_termination(action: Callable[[str | None], None]) -> Iterator[None]:
    """Call `action(cause)` instead of dying. A hang-up that `nohup` ignores stays ignored."""
    numbers = [getattr(signal, name) for name in _CAUSES if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    previous = {
        number: signal.signal(number, lambda n, _: action(_CAUSES[signal.Signals(n).name]))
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

    def interrupt(cause: str | None) -> None:
        raise Terminated(cause)

    return on_termination(interrupt)


@contextmanager
def abandoning_stalled_output(is_ending: Callable[[], bool]) -> Iterator[None]:
    """Once `is_ending()`, give up on a terminal or a pipe that takes no more output.

    A write to one waits for ever, and Python resumes it after a signal's handler has run.
    """
    left = threading.Event()

    def watch() -> None:
        stalled_s = dict.fromkeys((1, 2), 0.0)
        while not left.wait(0.25):
            for descriptor in stalled_s if is_ending() else ():
                stalled_s[descriptor] = stalled_s[descriptor] + 0.25 if _is_full(descriptor) else 0
                if stalled_s[descriptor] >= _PATIENCE_S:
                    _discard(descriptor)

    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGURG, lambda *_: None)
    thread = threading.Thread(target=watch, name="stalled output", daemon=True)
    thread.start()
    try:
        yield
    finally:
        left.set()
        thread.join()
        signal.signal(signal.SIGURG, previous)


def _is_full(descriptor: int) -> bool:
    with suppress(OSError):
        return not select.select([], [descriptor], [], 0)[1]
    return False


def _discard(descriptor: int) -> None:
    """The interrupted write is resumed on the same number, which now leads nowhere."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), descriptor)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)
