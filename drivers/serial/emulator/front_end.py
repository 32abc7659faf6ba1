"""What a board's converter would see of a recording."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from ecgmon.drivers.blocks import Block, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.serial.emulator.resampling import Resampler
from ecgmon.drivers.simulator.beats import Beats
from ecgmon.drivers.simulator.waveform import render
from ecgmon.drivers.source import Source

_PIECE = 4096
_HIGH_PASS_HZ = 0.1
_LEVEL_SAMPLES = 1 << 20  # that the gain is chosen by
_HEADROOM = 0.8
_DRAWN_FS = 500.0
_LONGEST_BEAT_S = 10.0

Piece = NDArray[np.float64] | int
"""Millivolts, with NaN for an electrode that is off, or a number of samples that are missing."""


def convert(source: Source, fs: float, range_mv: float) -> Iterator[Piece]:
    """The source at `fs`, centred, and no larger than fits. Intervals get a drawn waveform."""
    info = source.info
    blocks = source.blocks() if info.fs else _drawn(source.blocks())
    pieces = _resampled(_centred(blocks, info.fs or _DRAWN_FS), info.fs or _DRAWN_FS, fs)
    early, peak = _look_ahead(pieces)
    largest = _HEADROOM * range_mv
    gain = min(1.0, largest / peak) if info.unit == "mV" else min(1.5, largest) / peak
    for piece in chain(early, pieces):
        yield piece if isinstance(piece, int) else piece * gain


def _look_ahead(pieces: Iterator[Piece]) -> tuple[list[Piece], float]:
    early: list[Piece] = []
    sizes = [np.zeros(1)]
    count = 0
    while count < _LEVEL_SAMPLES and (piece := next(pieces, None)) is not None:
        early.append(piece)
        if not isinstance(piece, int):
            sizes.append(np.abs(piece[np.isfinite(piece)]))
            count += len(piece)
    return early, float(np.quantile(np.concatenate(sizes), 0.999)) or 1.0


def _centred(blocks: Iterable[Block], fs: float) -> Iterator[Block]:
    """Like a real amplifier, it blocks the offset."""
    keep = math.exp(-2 * math.pi * _HIGH_PASS_HZ / fs)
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
            levels, _ = lfilter([1 - keep], [1, -keep], values, zi=[keep * level])
            centred[valid], level = values - levels, float(levels[-1])
        yield Samples(centred)


def _resampled(blocks: Iterable[Block], fs_in: float, fs: float) -> Iterator[Piece]:
    resampler = Resampler(fs_in, fs)
    t, sent = 0.0, 0
    for block in blocks:
        if isinstance(block, Samples):
            t += len(block.values) / fs_in
            for first in range(0, len(block.values), _PIECE):
                yield (values := resampler.push(block.values[first : first + _PIECE]))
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
