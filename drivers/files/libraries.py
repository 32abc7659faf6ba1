"""Calling the libraries that decode a format, which may be absent and may raise anything."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ecgmon.drivers.errors import InputError


def extra_library(module: str, extra: str, what: str) -> Any:
    """The module, or a refusal with the command that installs it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{what} needs the {module.partition('.')[0]} library. "
            f"Install it with: pip install 'ecgmon[{extra}]'"
        ) from None


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.errors: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.errors[9:] = [record.getMessage()[:200]]


@contextmanager
def decoding(what: str, logger: str = "ecgmon.files") -> Iterator[list[str]]:
    """Turn a library's failure into a refusal. Yields the errors that it would have printed."""
    log, collector = logging.getLogger(logger), _Collector()
    before = log.handlers, log.propagate
    log.handlers, log.propagate = [collector], False
    try:
        with warnings.catch_warnings(action="ignore"):
            yield collector.errors
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"this {what} is cut short or damaged ({cause}). Copy it again.") from None
    finally:
        log.handlers, log.propagate = before
