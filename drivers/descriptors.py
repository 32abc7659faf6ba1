"""Telling when a failure comes from the limit on open files, which libraries disguise."""

import errno
import os
from contextlib import ExitStack

SHORTAGE = (
    "too many files are open. Raise the limit (`ulimit -n`, or LimitNOFILE for a service), "
    "or watch fewer sources."
)
_SPARE = 6  # a serial port takes five, and a recording three


def is_short_of_descriptors() -> bool:
    """Whether this process could not open one more source or recording."""
    with ExitStack() as opened:
        try:
            for _ in range(_SPARE):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        except OSError as error:
            return error.errno in (errno.EMFILE, errno.ENFILE)
    return False


def explain_shortage(message: str) -> str:
    """The real cause and its remedy in place of `message`, if descriptors have run out."""
    is_named = os.strerror(errno.EMFILE) in message
    return SHORTAGE if is_named or is_short_of_descriptors() else message
