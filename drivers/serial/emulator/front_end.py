"""What a board's converter would see of a recording."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Block, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.serial.emulator.resampling import Resampler
from ecgmon.drivers.simulator.beats import Beats
from ecgmon.drivers.simulator.waveform import render
from ecgmon.drivers.source import Source

_PIECE = 4096
_HIGH_PASS_HZ = 0.1
_LEVEL_SAMPLES = 1 << 19  # that the gain is chosen by
_HEADROOM = 0.8
_USUAL_MV = 1.5  # for a recording in counts
_DRAWN_FS = 500.0
_LONGEST_BEAT_S = 10.0

Piece = NDArray[np.float64] | int
"""Millivolts, with NaN for an electrode that is off, or a number of samples that are missing."""


def convert(source: Source, fs: float, range_mv: float) -> Iterator[Piece]:
    """The source at `fs`, centred, and no larger than fits. Intervals get a drawn waveform."""
    info = source.info
    fs_in = info.fs or _DRAWN_FS
    blocks = _centred(_cut(source.blocks() if info.fs else _drawn(source.blocks())), fs_in)
    early, peak = _look_ahead(blocks)
    largest = _HEADROOM * range_mv
    gain = min(1.0, largest / peak) if info.unit == "mV" else min(_USUAL_MV, largest) / peak
    for piece in _resampled(chain(early, blocks), fs_in, fs):
        yield piece if isinstance(piece, int) else piece * gain


def _cut(blocks: Iterable[Block]) -> Iterator[Block]:
    """The first lead, in pieces."""
    for block in blocks:
        if isinstance(block, Samples):
            for first in range(0, len(block.values), _PIECE):
                yield Samples(block.by_lead[first : first + _PIECE, 0])
        else:
            yield block


def _look_ahead(blocks: Iterator[Block]) -> tuple[list[Block], float]:
    """The first blocks, and the size of their peaks."""
    early: list[Block] = []
    sizes = [np.zeros(1)]
    count = 0
    while count < _LEVEL_SAMPLES and (block := next(blocks, None)) is not None:
        early.append(block)
        if isinstance(block, Samples):
            sizes.append(np.abs(block.values[np.isfinite(block.values)]))
            count += len(block.values)
    return early, float(np.quantile(np.concatenate(sizes), 0.999)) or 1.0


def _centred(blocks: Iterable[Block], fs: float) -> Iterator[Block]:
    """Like a real amplifier, it blocks the offset, by taking away a fading average."""
    fading = np.exp(-2 * math.pi * _HIGH_PASS_HZ / fs * np.arange(1, _PIECE + 1))
    level: float | None = None
    off = False
    for block in blocks:
        if isinstance(block, Notice) and block.name == "lead_off":
            off = bool(block.details.get("off"))
        if not isinstance(block, Samples):
            yield block
            continue
        valid = np.isfinite(block.values) & (not off)
        centred = np.full(len(valid), np.nan)
        if len(values := block.values[valid]):
            level = float(np.median(values[: int(fs)])) if level is None else level
            weights = fading[: len(values)]
            levels = weights * (level + (1 - fading[0]) * np.cumsum(values / weights))
            centred[valid], level = values - levels, float(levels[-1])
        yield Samples(centred)


def _resampled(blocks: Iterable[Block], fs_in: float, fs: float) -> Iterator[Piece]:
    resampler = Resampler(fs_in, fs)
    t, sent = 0.0, 0
    for block in blocks:
        if isinstance(block, Samples):
            t += len(block.values) / fs_in
            yield (values := resampler.push(block.values))
            sent += len(values)
        elif isinstance(block, Gap | Rate):
            yield (values := resampler.flush())
            sent += len(values)
            if isinstance(block, Rate):
                fs_in = block.fs
            else:
                t += block.seconds
                yield (missing := max(0, math.ceil(t * fs - 1e-6) - sent))
                sent += missing
            resampler = Resampler(fs_in, fs, max(0.0, sent / fs - t))
    yield resampler.flush()


def _drawn(blocks: Iterable[Block]) -> Iterator[Block]:
    """A second's lead, then an R peak at each beat. A gap stays a gap."""
    times = [1.0]
    for block in blocks:
        if isinstance(block, Intervals):
            for seconds in (block.rr_ms / 1000).tolist():
                if seconds > _LONGEST_BEAT_S:
                    yield from _break(times, seconds)
                elif seconds > 0:
                    times.append(times[-1] + seconds)
        elif isinstance(block, Gap) and len(times) > 1:
            yield from _break(times, block.seconds)
    yield from _draw(times, 1.0)


def _break(times: list[float], seconds: float) -> Iterator[Block]:
    margin = min(seconds / 2, 0.4)
    yield from _draw(times, margin)
    yield Gap(seconds - 2 * margin)
    times[:] = [margin]


def _draw(times: list[float], tail: float) -> Iterator[Samples]:
    beats = Beats.at(times, seconds=times[-1] + tail)
    for start in range(0, math.ceil(beats.seconds), 60):
        seconds = min(60.0, beats.seconds - start)
        yield Samples(render(beats, _DRAWN_FS, start=start, seconds=seconds))
