"""What every protocol provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.live.readings import Reading, StreamFormat


@dataclass(frozen=True)
class Command:
    """Bytes that start a device. Its `reply` is awaited, and then `pause` seconds.

    `refusal` is an answer that means failure, and what to tell the user then.
    """

    data: bytes
    reply: bytes = b""
    pause: float = 0.1
    refusal: tuple[bytes, str] | None = None


class Decoder(ABC):
    """Bytes in, readings out, however the bytes are split.

    Attributes
    ----------
    signal : complete once the first samples are out.
    bauds : the usual speeds, likeliest first.
    start, stop : what makes the device stream, and what ends that.
    frames, matched : how many frames or lines, and how many bytes, have made sense.
    """

    signal: StreamFormat
    bauds: tuple[int, ...] = (115200,)
    start: tuple[Command, ...] = ()
    stop = b""

    def __init__(self) -> None:
        self.frames = self.matched = 0
        self._leads = 1
        self._values: list[float] = []  # row by row
        self._readings: list[Reading] = []

    def feed(self, data: bytes) -> list[Reading]:
        """The readings that these bytes complete."""
        self._decode(data)
        return self._collect()

    def finish(self) -> list[Reading]:
        """What is left at the end of the input."""
        return self._collect()

    @abstractmethod
    def restart(self) -> None:
        """The next bytes start at an unknown point of the stream."""

    @abstractmethod
    def _decode(self, data: bytes) -> None:
        """Append samples to `_values`, and `_emit` anything else."""

    def _choose(self, names: Sequence[str], columns: Sequence[int]) -> None:
        """Note in the signal which of the device's channels are read."""
        leads = tuple(names[column] for column in columns)
        self._leads = len(leads)
        self.signal = replace(self.signal, channel=leads[0], channels=tuple(names), leads=leads)

    def _emit(self, reading: Reading) -> None:
        self._pack_values()
        self._readings.append(reading)

    def _pack_values(self) -> None:
        if self._values:
            values = np.array(self._values, dtype=np.float64)
            rows = values.reshape(-1, self._leads) if self._leads > 1 else values
            self._readings.append(Samples(rows))
            self._values = []

    def _collect(self) -> list[Reading]:
        self._pack_values()
        readings, self._readings = self._readings, []
        return readings


class Board(ABC):
    """An emulated device: millivolts in, bytes out.

    Attributes
    ----------
    fs : the rate at which it samples.
    range_mv : the largest input that it does not clip.
    streaming : false while it waits for a command to start.
    """

    fs: float
    range_mv: float
    streaming = True

    def __init__(self) -> None:
        self._count = 0

    def encode(self, mv: NDArray[np.float64]) -> bytes:
        """What the device sends for these samples. NaN means that an electrode is off."""
        frames = []
        for value in mv.tolist():
            frames.append(self._frame(None if value != value else value))
            self._count += 1
        return b"".join(frames)

    def skip(self, samples: int) -> None:
        """Lose samples on the way to the host. A counter runs on."""
        self._count += samples

    def answer(self, data: bytes) -> bytes:
        """Obey the host's bytes, and reply as the device would."""
        return b""

    @abstractmethod
    def _frame(self, mv: float | None) -> bytes:
        """The bytes for sample number `_count`."""


def quantise(mv: float | None, mv_per_count: float, low: int, high: int, zero: float = 0) -> int:
    """What a converter reads. An open input drifts to the upper rail."""
    return high if mv is None else min(max(round(zero + mv / mv_per_count), low), high)


def inverted_sum(data: bytes) -> int:
    """The checksum of several protocols."""
    return ~sum(data) & 0xFF
