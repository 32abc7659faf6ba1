"""Bringing an ECG that was sampled faster than the pipeline takes down to about 1 kHz."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgmon.drivers.blocks import Block, Gap, Rate, Samples
from ecgmon.drivers.files.stream import FileSource, Floats

_TARGET_FS = 1000.0
_REACH = 6  # of the filter on either side, in samples of the result
_CUTOFF = 0.35  # of the new rate


class ResampledSource:
    """A file with every n-th sample kept, after a low-pass filter that shifts nothing in time."""

    def __init__(self, stored: FileSource) -> None:
        fs = stored.info.fs or _TARGET_FS
        self.stored, self.seekable = stored, stored.seekable
        self._step = round(fs / _TARGET_FS)
        note = f"The ECG is resampled from {fs:.6g} Hz to {fs / self._step:.6g} Hz."
        self.info = replace(stored.info, fs=fs / self._step, notes=(*stored.info.notes, note))

    def blocks(self) -> Iterator[Block]:
        """Yield the data in order, once."""
        return decimated(self.stored.blocks(), self._step)

    def blocks_from(self, t: float) -> Iterator[Block]:
        """The data of a `seekable` file from `t` or just before, on the same grid of samples."""
        fs = self.info.fs or _TARGET_FS
        return decimated(self.stored.blocks_from((t * fs // 1 + 0.5 / self._step) / fs), self._step)

    def close(self) -> None:
        """Release the file."""
        self.stored.close()


def decimated(blocks: Iterator[Block], step: int) -> Iterator[Block]:
    """The blocks at a rate `step` times lower. The filter spans no gap."""
    from scipy.signal import firwin

    half = _REACH * step
    taps = firwin(2 * half + 1, _CUTOFF, fs=step)
    held: Floats | None = None  # from `half` rows before the next one that is kept

    def filtered(rows: Floats) -> Iterator[Block]:
        nonlocal held
        count = max(0, (len(rows) - len(taps)) // step + 1)
        held = rows[count * step :]
        if count:
            windows = sliding_window_view(rows, len(taps), axis=0)[::step]
            yield Samples(np.einsum("nlt,t->nl", windows, taps))

    def flushed() -> Iterator[Block]:
        nonlocal held
        if held is not None:
            yield from filtered(np.pad(held, ((0, half), (0, 0)), "edge"))
        held = None

    for block in blocks:
        if not isinstance(block, Samples):
            yield from flushed() if isinstance(block, Gap) else ()
            yield Rate(block.fs / step) if isinstance(block, Rate) else block
        elif held is not None:
            yield from filtered(np.concatenate([held, block.by_lead]))
        elif len(block.values):
            yield from filtered(np.pad(block.by_lead, ((half, 0), (0, 0)), "edge"))
    yield from flushed()
