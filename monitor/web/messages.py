"""What passes between the server and a page: JSON, with long columns of numbers packed."""

import json
import math
from base64 import b64encode
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.drivers.errors import InputError

Message = dict[str, Any]
_Kind = TypeVar("_Kind")

encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def singles(values: ArrayLike) -> str:
    """Numbers in single precision, NaN included, for `singles` in shared/columns.js."""
    with np.errstate(over="ignore"):
        return b64encode(np.asarray(values, "<f4").tobytes()).decode()


def doubles(values: ArrayLike) -> str:
    """As `singles`, for times."""
    return b64encode(np.asarray(values, "<f8").tobytes()).decode()


def finite(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None


def decode(text: str | bytes) -> Message:
    """A page's message. Raises InputError."""
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise InputError("A message must be a JSON object.")
    return message


def field(message: Mapping[str, Any], name: str, kind: type[_Kind]) -> _Kind:
    """A field that must be of this type."""
    value = message.get(name)
    if type(value) is not kind:
        raise InputError(f"`{name}` must be of type {kind.__name__}.")
    return value


def number(message: Mapping[str, Any], name: str) -> float:
    """A finite number, from a message or a query."""
    try:
        value = float(message[name])
    except (KeyError, TypeError, ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"`{name}` must be a number.")
    return value
