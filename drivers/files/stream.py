"""The source that every reader returns, and the blocks that it is made of."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Intervals, Notice, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import BLOCK_VALUES, MAX_GAP_S, MAX_STORED_FS
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.source import MAX_FS, MIN_FS, Guess, SourceInfo

Floats = NDArray[np.float64]
Event = tuple[int, Block]  # a block, and the row that it comes before

BRIDGED = "bridged_samples"  # the detail of the warning that counts samples which were filled in


class Reading(NamedTuple):
    """What a reader returns. `seek` gives the blocks from a time on, if the format allows."""

    info: SourceInfo
    blocks: Iterator[Block]
    seek: Callable[[float], Iterator[Block]] | None = None


class FileSource:
    """An open file. Errors met part-way through are given its name."""

    def __init__(self, name: str, reading: Reading, release: Callable[[], None]) -> None:
        self._name = name
        self.info, self._blocks, self._seek = reading
        self.seekable = self._seek is not None
        self._release = release

    def blocks(self) -> Iterator[Block]:
        """Yield the data in order, once."""
        return self._named(self._blocks)

    def blocks_from(self, t: float) -> Iterator[Block]:
        """The data of a `seekable` file from `t` or just before, after a `LEAD_IN` gap."""
        if self._seek is None:
            raise ValueError(f"{self._name} can only be read from its start")
        return self._named(self._seek(t))

    def _named(self, blocks: Iterator[Block]) -> Iterator[Block]:
        try:
            yield from blocks
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from None

    def close(self) -> None:
        """Release the file."""
        self._blocks = iter(())
        self._release()


def warning(message: str) -> Notice:
    """A block that tells the user of damage."""
    return Notice("warning", {"message": message})


def marker(label: str) -> Notice:
    """A block that marks a moment."""
    return Notice("marker", {"label": label[:200]})


def renamed(info: SourceInfo, channel: str, channels: Sequence[str]) -> SourceInfo:
    """The info of a table that was made from one of a file's channels, with the file's names."""
    plan = tuple(guess for guess in info.plan if guess.topic not in ("Layout", "Columns"))
    return replace(info, channel=channel, channels=tuple(channels), leads=(), plan=plan)


def sentence(guess: Guess) -> str:
    """A guess as it is told to the user."""
    return f"{guess.topic}: {guess.value}, as {guess.reason} ({guess.flag})."


def is_usable_rate(fs: float) -> bool:
    """Whether an ECG at this rate can be monitored, after resampling if need be."""
    return MIN_FS <= round(fs, 1) <= MAX_STORED_FS


def settle_rate(stated: float | None, override: float | None, notes: list[str]) -> float:
    """The user's rate, else the file's, if it is usable."""
    fs = override or stated
    if fs is None:
        raise InputError("the file does not state its sample rate. Give it with --fs HZ.")
    if not is_usable_rate(fs):
        remedy = "Check --fs." if override else "If the file is wrong about it, give --fs HZ."
        raise InputError(
            f"a sample rate of {fs:g} Hz is outside {MIN_FS:g} to {MAX_STORED_FS:,.0f} Hz. {remedy}"
        )
    if override and stated and abs(override / stated - 1) > 0.005:
        notes.append(f"Using --fs {override:g}, though the file gives {stated:g} Hz.")
    return MAX_FS if round(fs, 1) == MAX_FS else max(fs, MIN_FS)


def intervals_only(what: str, options: ReadOptions) -> None:
    """Refuse the flags that ask a file of intervals for something else."""
    if options.kind not in (None, "rr") or options.unit not in (None, "ms"):
        raise InputError(f"{what} holds intervals in ms. Drop --kind and --unit.")


def interleave(
    values: Floats,
    events: Iterable[Event],
    blocks: Callable[[Floats], Iterator[Block]],
    start: int = 0,
) -> Iterator[Block]:
    """The values from `start` on as blocks, with each event before the value that it names."""
    for row, block in sorted(events, key=lambda event: event[0]):
        yield from blocks(values[start:row])
        yield block
        start = row
    yield from blocks(values[start:])


def sample_blocks(values: Floats) -> Iterator[Block]:
    """The samples, in blocks of bounded size."""
    for start in range(0, len(values), BLOCK_VALUES):
        yield Samples(values[start : start + BLOCK_VALUES])


def interval_blocks(rr_ms: Floats, *, contact: bool = True) -> Iterator[Block]:
    """The intervals. A value that is no length of time is a loss of unknown length."""
    usable = (rr_ms >= 0) & (rr_ms <= MAX_GAP_S * 1000)
    start = 0
    for stop in [*np.flatnonzero(~usable).tolist(), len(rr_ms)]:
        for first in range(start, stop, BLOCK_VALUES):
            # Rounding undoes the error of a change of unit: 0.814 s is 814 ms exactly.
            yield Intervals(rr_ms[first : min(first + BLOCK_VALUES, stop)].round(6), contact)
        if stop < len(rr_ms):
            yield Gap(0.0)
        start = stop + 1


def beat_time_blocks(chunks: Iterable[Floats], per_second: float, origin: float) -> Iterator[Block]:
    """Intervals between beat times, which count `per_second` ticks a second from `origin`.

    NaN is a beat whose time is unknown: from the one before it to the one after is a gap.
    """
    last: float | None = None
    broken = False
    for times in chunks:
        for index, run in enumerate(np.split(times, np.flatnonzero(np.isnan(times)))):
            run, broken = run[bool(index) :], broken or bool(index)
            if not len(run):
                continue
            if last is None or broken:
                seconds = float(run[0] - (origin if last is None else last)) / per_second
                seconds = seconds if 0 < seconds <= MAX_GAP_S else 0.0
                if last is not None or seconds:
                    yield Gap(seconds, LEAD_IN) if last is None else Gap(seconds)
            else:
                run = np.append(last, run)
            yield from interval_blocks(np.diff(run) * (1000 / per_second))
            last, broken = float(run[-1]), False
