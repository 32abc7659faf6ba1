"""Consecutive files as one recording."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Notice, Rate
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.source import Source, SourceInfo
from ecgmon.monitor.sources.excerpt import SLACK_S, blocks_from, clip

_SEAMLESS_S = 1.0  # most headers give the start to a second
_LONGEST_DAYS = 366


class _Part(NamedTuple):
    name: str
    info: SourceInfo
    seekable: bool


class Joined:
    """The files in the order of their start times, with gaps between; without those, as given.

    One file is open at a time.
    """

    def __init__(self, names: Sequence[str], open_part: Callable[[str], Source]) -> None:
        self._open_part = open_part
        parts = [self._look_at(name) for name in names]
        self._timed = _are_timed(parts)
        self._parts = sorted(parts, key=_began) if self._timed else parts
        _check(self._parts, self._timed)
        self.names = [part.name for part in self._parts]
        self.seekable = all(part.seekable for part in parts)
        self.offsets = self._known_offsets()
        self.info = self._joint_info()

    def blocks(self) -> Iterator[Block]:
        """Every block of every part."""
        return self.blocks_from(0.0)

    def blocks_from(self, t: float) -> Iterator[Block]:
        """A lead-in, then the blocks from `t` or earlier."""
        first = max(bisect_right(self.offsets, t) - 1, 0)
        now, fs = 0.0, self.info.fs
        for index, part in enumerate(self._parts[first:], first):
            if index > first:
                self.offsets[index : index + 1] = [self._offset(part, now)]
            offset = self.offsets[index]
            if offset < now:
                message = (
                    f"{part.name} overlaps the file before; {now - offset:.0f} s were skipped."
                )
                yield Notice("warning", {"message": message})
            for start, end, block in self._read(part, max(max(now, t) - offset, 0.0), fs):
                if offset + start > now + SLACK_S:
                    yield Gap(offset + start - now, "between_files" if index > first else LEAD_IN)
                fs = block.fs if isinstance(block, Rate) else fs
                now = max(now, offset + end)
                yield block

    def close(self) -> None:
        """Each part is closed as soon as its blocks are dropped."""

    def _read(
        self, part: _Part, skip: float, fs: float | None
    ) -> Iterator[tuple[float, float, Block]]:
        """The part's blocks from `skip` on, with their times in it, and without a lead-in."""
        if part.info.fs and part.info.fs != fs:
            yield 0.0, 0.0, Rate(part.info.fs)
        with closing(self._open_part(part.name)) as source:
            for start, end, block in clip(
                blocks_from(source, skip), part.info.fs, (skip, math.inf)
            ):
                if not (isinstance(block, Gap) and block.reason == LEAD_IN):
                    yield start, end, block

    def _look_at(self, name: str) -> _Part:
        with closing(self._open_part(name)) as source:
            return _Part(name, source.info, getattr(source, "seekable", False))

    def _offset(self, part: _Part, end: float) -> float:
        """Where a part begins, given the `end` of the one before."""
        stated = (_began(part) - _began(self._parts[0])).total_seconds() if self._timed else end
        return stated if abs(stated - end) > _SEAMLESS_S else end

    def _known_offsets(self) -> list[float]:
        """Where each part begins, as far as the headers say. Reading finds the rest."""
        offsets = [0.0]
        for part, following in zip(self._parts, self._parts[1:], strict=False):
            if part.info.duration_s is None:
                break
            offsets.append(self._offset(following, offsets[-1] + part.info.duration_s))
        return offsets

    def _joint_info(self) -> SourceInfo:
        first, last = self._parts[0].info, self._parts[-1].info
        known = len(self.offsets) == len(self._parts) and last.duration_s is not None
        notes = [note for part in self._parts for note in part.info.notes]
        if not self._timed:
            notes.append(
                "The files lack distinct start times, so they were joined in the order given, "
                "with no time between them."
            )
        return replace(
            first,
            duration_s=self.offsets[-1] + (last.duration_s or 0.0) if known else None,
            notes=tuple(dict.fromkeys(notes)),
        )


def _began(part: _Part) -> datetime:
    start = part.info.start
    assert start is not None
    return start if start.tzinfo else start.replace(tzinfo=datetime.now().astimezone().tzinfo)


def _are_timed(parts: Sequence[_Part]) -> bool:
    """Parts that were cut from one file often all keep its header's time."""
    starts = {part.info.start for part in parts}
    return None not in starts and (len(starts) > 1 or len(parts) == 1)


def _check(parts: Sequence[_Part], timed: bool) -> None:
    first = parts[0]
    if len({part.name for part in parts}) < len(parts):
        raise InputError("cannot join a file to itself. Name each part once.")
    for part in parts[1:]:
        if _contents(part.info) != _contents(first.info):
            raise InputError(
                f"cannot join {part.name}, which holds {_contents(part.info)}, to {first.name}, "
                f"which holds {_contents(first.info)}. Choose with --channel, or drop --join."
            )
        if timed and (_began(part) - _began(first)).days > _LONGEST_DAYS:
            raise InputError(
                f"cannot join {part.name} to {first.name}: they are over a year apart. Drop --join."
            )


def _contents(info: SourceInfo) -> str:
    leads = len(info.lead_names)
    return f"{leads} ECG lead{'s' * (leads > 1)} in {info.unit}" if leads else "beat intervals"
