"""The messages of a person's input log. Whatever is read is checked: any sender can write it.

A message is a version byte and then, deflated, the length of a JSON header, the header, and the
arrays of its blocks as little-endian floats.
"""

import json
import math
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

import numpy as np

from ecgmon.drivers.blocks import Block, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.source import MAX_FS, MIN_FS, SourceInfo
from ecgmon.monitor.settings import MAX_WINDOW, MIN_WINDOW, Settings

LARGEST_MESSAGE = 256 * 1024
# So that one message is little work, and its events fit in another.
MOST_VALUES, MOST_INTERVALS, MOST_BLOCKS, MOST_LEADS = 8192, 256, 64, 32
_VERSION = b"\x01"
_LENGTH = struct.Struct("<I")
_LONGEST_S = 10 * 365 * 86_400.0
_LONGEST_TEXT = 500
_OURS = ("start", "end", "gap", "rate", "worker")  # statuses that no notice may pass for


class MalformedError(ValueError):
    """A message that no sender of ours wrote."""


@dataclass(frozen=True, kw_only=True)
class Parcel:
    """Part of a sender's run, or, with no `run`, notices from a ward or a worker.

    Attributes
    ----------
    run, number : which start of the sender, and which of its parcels, from 0.
    t : the signal time at which the blocks begin.
    age : the seconds for which the first block waited to be sent.
    opening : the source and the settings, as `opening_of` gives them. It is repeated now and then.
    ending : on the last parcel: why the run ended, or empty if it was meant to.
    silent : a worker has heard nothing from the sender.
    """

    run: str = ""
    number: int = 0
    t: float = 0.0
    age: float = 0.0
    opening: Mapping[str, Any] | None = None
    ending: str | None = None
    silent: bool = False
    blocks: Sequence[Block] = ()


_HEADER = [field.name for field in fields(Parcel) if field.name != "blocks"]


def encode(parcel: Parcel) -> bytes:
    """Samples go in single precision where that loses nothing."""
    arrays: list[bytes] = []
    header = {name: value for name in _HEADER if (value := getattr(parcel, name)) or value == ""}
    header["blocks"] = [_describe(block, arrays) for block in parcel.blocks]
    text = json.dumps(header, separators=(",", ":")).encode()
    return _VERSION + zlib.compress(b"".join([_LENGTH.pack(len(text)), text, *arrays]), 1)


def decode(data: bytes) -> Parcel:
    """Raises MalformedError."""
    try:
        if data[:1] != _VERSION:
            raise ValueError("it is not of this version of ecgmon")
        body = zlib.decompressobj().decompress(data[1:], LARGEST_MESSAGE)
        end = _LENGTH.size + _LENGTH.unpack_from(body)[0]
        header = json.loads(body[_LENGTH.size : end])
        return Parcel(
            run=_text(header.get("run", "")),
            number=int(_number(header.get("number", 0), 0, 2**53)),
            t=_number(header.get("t", 0), 0, _LONGEST_S),
            age=_number(header.get("age", 0), 0, _LONGEST_S),
            opening=dict(header["opening"]) if "opening" in header else None,
            ending=_text(header["ending"]) if "ending" in header else None,
            silent=bool(header.get("silent")),
            blocks=_blocks(header["blocks"], memoryview(body)[end:]),
        )
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise MalformedError(str(error)[:100]) from None
    except (zlib.error, struct.error):
        raise MalformedError("it cannot be unpacked") from None


def opening_of(info: SourceInfo, settings: Settings) -> dict[str, Any]:
    """All that a pipeline needs. Names and birth dates stay behind."""
    start = info.start and info.start.isoformat()
    source = [info.content, info.format, info.fs, info.unit, info.lead_names, start, info.live]
    return {"source": source, "settings": settings.as_dict()}


def read_opening(opening: Mapping[str, Any]) -> tuple[SourceInfo, Settings]:
    """Raises MalformedError."""
    try:
        content, format_, fs, unit, leads, start, live = opening["source"]
        settings = Settings.from_dict(opening["settings"])
        _number(settings.window, MIN_WINDOW, MAX_WINDOW)
        _number(len(leads), content == "ecg", MOST_LEADS)
        _number(len(settings.alarms), 0, 100)
        info = SourceInfo(
            content="rr" if content == "rr" else "ecg",
            format=_text(format_),
            fs=None if content == "rr" else _rate(fs),
            unit="mV" if unit == "mV" else "counts",
            leads=tuple(map(_text, leads)),
            start=datetime.fromisoformat(start) if start else None,
            live=bool(live),
        )
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise MalformedError(f"its settings are wrong: {error!s:.100}") from None
    return info, settings


def _describe(block: Block, arrays: list[bytes]) -> list[Any]:
    match block:
        case Samples():
            with np.errstate(over="ignore"):
                singles = block.by_lead.astype("<f4")
            is_exact = np.array_equal(singles, block.by_lead, equal_nan=True)
            values = singles if is_exact else block.by_lead.astype("<f8")
            arrays.append(values.tobytes())
            return ["samples", *values.shape, values.itemsize]
        case Intervals():
            arrays.append(block.rr_ms.astype("<f8").tobytes())
            return ["intervals", len(block.rr_ms), bool(block.contact)]
        case Gap():
            return ["gap", block.seconds, block.reason]
        case Rate():
            return ["rate", block.fs]
        case Notice():
            details = {
                k: v[:_LONGEST_TEXT] if isinstance(v, str) else v for k, v in block.details.items()
            }
            return ["notice", block.name, details]


def _blocks(descriptions: list[Any], payload: memoryview) -> list[Block]:
    blocks: list[Block] = []
    values_left, intervals_left = MOST_VALUES, MOST_INTERVALS
    _number(len(descriptions), 0, MOST_BLOCKS)
    for description in descriptions:
        match description:
            case ["samples", int(rows), int(leads), 4 | 8 as size] if rows >= 0 < leads:
                values_left -= int(_number(rows * leads, 0, values_left))
                values = np.frombuffer(payload, f"<f{size}", rows * leads)
                blocks.append(Samples(values.astype(np.float64).reshape(rows, leads)))
                payload = payload[values.nbytes :]
            case ["intervals", int(count), bool(contact)]:
                intervals_left -= int(_number(count, 0, intervals_left))
                rr_ms = np.frombuffer(payload, "<f8", count).astype(np.float64)
                _number(float(np.abs(rr_ms).sum()), 0, 1000 * _LONGEST_S)
                blocks.append(Intervals(rr_ms, contact))
                payload = payload[rr_ms.nbytes :]
            case ["gap", seconds, reason]:
                blocks.append(Gap(_number(seconds, 0, _LONGEST_S), _text(reason)))
            case ["rate", fs]:
                blocks.append(Rate(_rate(fs)))
            case ["notice", name, dict(details)] if name not in _OURS and len(details) <= 8:
                blocks.append(
                    Notice(_text(name), {_text(k): _detail(v) for k, v in details.items()})
                )
            case _:
                raise ValueError("it holds an unknown block")
    return blocks


def _rate(fs: object) -> float:
    return _number(fs, 0.98 * MIN_FS, 1.02 * MAX_FS)  # a measured rate may stray a little


def _number(value: object, least: float, most: float) -> float:
    if not isinstance(value, int | float) or not least <= value <= most:
        raise ValueError(f"{value!r:.30} is not from {least:g} to {most:g}")
    return float(value)


def _text(value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise ValueError(f"{value!r:.30} is not a short text")
    return value


def _detail(value: object) -> Any:
    if isinstance(value, int | float):
        return value if abs(value) < 1e15 else math.nan
    return None if value is None else _text(value)
