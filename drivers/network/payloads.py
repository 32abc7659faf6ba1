"""Turning a message into the bytes that a serial board would have sent. It does no I/O."""

import json
import re
from typing import Any

_MOST_COLUMNS = 8  # a longer lone line of numbers is consecutive samples
_TEXT = re.compile(rb"[\t\r\n -~]*")
_NUMBERS = re.compile(rb"[-+.\deE,;\s]+")
_SIGNAL_KEYS = ("ecg", "samples", "rr", "values", "value", "data")


def as_stream(payload: bytes) -> bytes:
    """Numbers and JSON become lines of text, a sample to each. Frames stay as they are."""
    if not _TEXT.fullmatch(payload):
        return payload
    text = payload.strip()
    if text[:1] in (b"[", b"{"):
        return "".join(f"{line}\n" for line in _json_lines(text)).encode()
    values = re.split(rb"[,;\s]+", text) if _NUMBERS.fullmatch(text) and b"\n" not in text else []
    return (b"\n".join(values) if len(values) > _MOST_COLUMNS else text) + b"\n" if text else b""


def _json_lines(text: bytes) -> list[str]:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return []
    if isinstance(data, dict):
        lowered = {key.lower(): value for key, value in data.items()}
        data = next((lowered[key] for key in _SIGNAL_KEYS if key in lowered), [])
    rows = data if isinstance(data, list) else [data]
    return [",".join(map(_number, row if isinstance(row, list) else [row])) for row in rows]


def _number(value: Any) -> str:
    return repr(value) if type(value) in (int, float) else "nan"
