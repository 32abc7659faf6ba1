"""Keeping text from files, devices and users harmless on a terminal."""

import sys
import unicodedata
from contextlib import suppress

_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}  # controls, direction marks, undecodable bytes, breaks


def printable(text: str) -> str:
    """The text with `?` for each character that a terminal would act on instead of showing."""
    if text.isprintable():
        return text
    return "".join("?" if unicodedata.category(c) in _UNSAFE else c for c in text)


def say(message: str) -> None:
    """Write a message of one or more lines to standard error."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):  # a full or closed stream is no reason to stop
            print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)
