"""Format 2, which adds to format 1. See docs/recordings.md; a change needs a new version."""

import json
import zlib
from datetime import datetime
from typing import Any

import numpy as np

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.blocks import Block, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.source import MAX_FS, MIN_FS, SourceInfo

APPLICATION_ID = int.from_bytes(b"ECGM", "big")
VERSION = 2
MOST_VALUES = 16_384  # of each lead, in one row
PERIOD_S = 300.0
TABLES = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY, t REAL NOT NULL, seconds REAL NOT NULL,
    kind TEXT NOT NULL, divisor INTEGER, data BLOB NOT NULL
);
CREATE INDEX blocks_by_time ON blocks (t);
CREATE INDEX blocks_of_news ON blocks (id) WHERE kind IN ('rate', 'notice');
CREATE TABLE beats (t REAL NOT NULL, at REAL NOT NULL, rr REAL, trusted INTEGER NOT NULL);
CREATE TABLE labels (t REAL NOT NULL, at REAL NOT NULL, label TEXT NOT NULL, shape INTEGER);
CREATE TABLE findings (
    t REAL NOT NULL, end REAL NOT NULL, at REAL NOT NULL,
    name TEXT NOT NULL, beats INTEGER NOT NULL, rate REAL
);
CREATE TABLE alerts (
    t REAL NOT NULL, at REAL NOT NULL, name TEXT NOT NULL,
    state TEXT NOT NULL, priority TEXT NOT NULL, message TEXT NOT NULL
);
CREATE TABLE counts (label TEXT PRIMARY KEY, beats INTEGER NOT NULL);
CREATE TABLE periods (
    number INTEGER PRIMARY KEY, intervals INTEGER NOT NULL, seconds REAL NOT NULL, rmssd REAL
);
CREATE TABLE corrections (
    id INTEGER PRIMARY KEY, made TEXT NOT NULL, action TEXT NOT NULL,
    t REAL, end REAL, details TEXT NOT NULL DEFAULT '{}', undone INTEGER NOT NULL DEFAULT 0
);
"""
_DIVISORS = (1, 1000, 128)  # counts or ms; microvolts as mV; a strap's 1/1024 s as ms
_LONGEST_GAP_S = 1e10
_MOST_LEADS = 64

Row = tuple[str, int | None, bytes | str]


def encode_block(block: Block) -> Row:
    """A block as the columns `kind`, `divisor` and `data`."""
    match block:
        case Samples(values):
            return ("samples", *_pack(values.T.ravel()))
        case Intervals(rr_ms, contact):
            return ("intervals" if contact else "intervals_no_contact", *_pack(rr_ms))
        case Gap(seconds, reason):
            return "gap", None, json.dumps({"seconds": seconds, "reason": reason})
        case Rate(fs):
            return "rate", None, json.dumps({"fs": fs})
        case Notice(name, details):
            return "notice", None, json.dumps({"name": name, "details": dict(details)})


def decode_block(kind: str, divisor: int | None, data: Any, leads: int = 1) -> Block:
    """The inverse of `encode_block`. Raises ValueError on a damaged row."""
    try:
        if kind == "samples":
            values = _unpack(divisor, data, leads)
            return Samples(values if leads == 1 else values.reshape(leads, -1).T.copy())
        if kind in ("intervals", "intervals_no_contact"):
            return Intervals(_unpack(divisor, data, 1), contact=kind == "intervals")
        return _decode_fields(kind, json.loads(data))
    except (KeyError, TypeError, zlib.error) as error:
        raise ValueError(f"unreadable {kind} row") from error


def encode_info(info: SourceInfo) -> str:
    """What is kept of the source. Names and birth dates are not."""
    start = info.start.isoformat() if info.start else None
    fields = {"content": info.content, "format": info.format, "fs": info.fs, "unit": info.unit}
    return json.dumps(fields | {"channel": info.channel, "leads": info.leads, "start": start})


def decode_info(text: str) -> SourceInfo:
    """The inverse of `encode_info`."""
    fields = json.loads(text)
    leads = tuple(map(str, fields.get("leads", ())))
    if len(leads) > _MOST_LEADS:
        raise ValueError(f"{len(leads)} leads")
    return SourceInfo(
        content="ecg" if fields["content"] == "ecg" else "rr",
        format=str(fields["format"]),
        fs=fields["fs"] and _checked_rate(fields["fs"]),
        unit="mV" if fields["unit"] == "mV" else "counts",
        channel=fields["channel"] and str(fields["channel"]),
        channels=leads,
        leads=leads,
        start=fields["start"] and datetime.fromisoformat(fields["start"]),
    )


def _decode_fields(kind: str, fields: dict[str, Any]) -> Block:
    if kind == "gap" and 0 <= fields["seconds"] <= _LONGEST_GAP_S:
        return Gap(float(fields["seconds"]), str(fields["reason"]))
    if kind == "rate":
        return Rate(_checked_rate(fields["fs"]))
    if kind == "notice":
        return Notice(str(fields["name"]), dict(fields["details"]))
    raise ValueError(f"unreadable {kind} row")


def _checked_rate(fs: float) -> float:
    if not MIN_FS <= fs <= MAX_FS:
        raise ValueError(f"a sample rate of {fs} Hz")
    return float(fs)


def _pack(values: Floats) -> tuple[int | None, bytes]:
    """Differences of whole numbers where that loses nothing, else the floats themselves."""
    if len(values) and np.abs(values).max() < 1e6:  # false for NaN too
        for divisor in _DIVISORS:
            whole = np.rint(values * divisor)
            if np.array_equal(whole / divisor, values):
                steps = np.diff(whole, prepend=0).astype("<i4")
                return divisor, zlib.compress(steps.tobytes(), 1)
    return None, zlib.compress(values.astype("<f8").tobytes(), 1)


def _unpack(divisor: int | None, data: bytes, leads: int) -> Floats:
    inflater = zlib.decompressobj()
    raw = inflater.decompress(data, 8 * MOST_VALUES * leads + 1)
    if not inflater.eof:
        raise ValueError("a row that is cut short or too long")
    if divisor is None:
        return np.frombuffer(raw, "<f8").astype(np.float64)
    if divisor not in _DIVISORS:
        raise ValueError(f"a divisor of {divisor}")
    return np.cumsum(np.frombuffer(raw, "<i4"), dtype=np.float64) / divisor
