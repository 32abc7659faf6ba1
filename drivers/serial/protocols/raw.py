"""Fixed binary frames, as the config file describes them."""

import math

from ecgmon.drivers.live.options import DeviceOptions, channel_indices, ecg_channels
from ecgmon.drivers.live.readings import StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, Command, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder
from ecgmon.drivers.serial.protocols.layout import FrameLayout, read_layout


class RawDecoder(FrameDecoder):
    _witnesses = 2

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        self._layout = layout = read_layout(options.raw)
        names = layout.channels
        columns = channel_indices(options.channel, names, ecg_channels(names) or (0,))
        self._offsets = [
            layout.data_offset + (row * len(names) + column) * layout.format.size
            for row in range(layout.samples)
            for column in columns
        ]
        self._sync = layout.sync
        self._modulus = 256**layout.counter.size if layout.counter else 0
        self.bauds = (layout.baud,)
        self.start = (Command(layout.start, pause=0),) if layout.start else ()
        self.stop = layout.stop
        self.signal = StreamFormat(
            fs=layout.rate,
            plausible=(around(layout.rate, 1.5),),
            unit="mV" if layout.scale else "counts",
            rails=tuple(map(self._scaled, layout.format.limits)),
            wrap=self._modulus * layout.samples,
        )
        self._choose(names, columns)

    def _scaled(self, count: float) -> float:
        return (count - self._layout.zero) * (self._layout.scale or 1.0)

    def _size(self, header: bytes) -> int:
        return self._layout.length

    def _is_valid(self, frame: bytes) -> bool:
        return frame.endswith(self._layout.ending(frame))

    def _counter(self, frame: bytes) -> int:
        counter = self._layout.counter
        return int(counter.read(frame, self._layout.counter_offset)) if counter else 0

    def _read(self, frame: bytes) -> None:
        read = self._layout.format.read
        self._take(frame, *(self._scaled(read(frame, at)) for at in self._offsets))


class RawBoard(Board):
    """Every channel carries the signal."""

    def __init__(self, layout: FrameLayout) -> None:
        super().__init__()
        self._layout = layout
        low, high = layout.format.limits
        self._zero = layout.zero or (low + high + 1) // 2
        headroom = max(1, min(high - self._zero, self._zero - low))
        self._scale = layout.scale or max(2 / headroom, 0.001)
        self._data = self._heard = b""
        self.fs = layout.rate
        self.range_mv = abs(self._scale) * headroom
        self.streaming = not layout.start

    def answer(self, data: bytes) -> bytes:
        for byte in data:
            self._heard = (self._heard + bytes([byte]))[-64:]
            if self._layout.start and self._heard.endswith(self._layout.start):
                self.streaming = True
            elif self._layout.stop and self._heard.endswith(self._layout.stop):
                self.streaming = not self._layout.start
        return b""

    def _frame(self, mv: float | None) -> bytes:
        layout = self._layout
        if layout.format.kind == "f":
            count = math.nan if mv is None else self._zero + mv / self._scale
        else:
            count = quantise(mv, self._scale, *layout.format.limits, zero=self._zero)
        number, place = divmod(self._count, layout.samples)
        values = layout.format.write(count) * len(layout.channels)
        self._data = self._data[: place * len(values)].ljust(place * len(values), b"\0") + values
        if place < layout.samples - 1:
            return b""
        parts = {0: layout.sync, layout.data_offset: self._data}
        if layout.counter:
            parts[layout.counter_offset] = layout.counter.write(number % 256**layout.counter.size)
        frame = bytearray(layout.checksum_offset)
        for at, part in parts.items():
            frame[at : at + len(part)] = part
        self._data = b""
        return bytes(frame) + layout.ending(bytes(frame))
