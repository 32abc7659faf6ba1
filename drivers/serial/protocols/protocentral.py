"""ProtoCentral's ADS1292R and MAX30003 breakouts, and HealthyPi 4 and 5."""

import struct
from dataclasses import replace
from typing import NamedTuple

from ecgmon.drivers.live.options import DeviceOptions, channel_index
from ecgmon.drivers.live.readings import LeadOff, Signal, around
from ecgmon.drivers.serial.protocols.base import Board, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder

_SYNC, _FOOTER = b"\x0a\xfa", b"\x00\x0b"
_PAYLOAD = 5
_LONGEST_PAYLOAD = 128


class _Model(NamedTuple):
    name: str
    ecg: struct.Struct
    fs: float
    rails: tuple[int, ...] = ()


_SHORT_RAILS = (-32768, 0, 32767)  # these boards send exactly 0 while a lead is off
_ADS1292R = _Model("ADS1292R", struct.Struct("<h"), 125.0, _SHORT_RAILS)
_MAX30003 = _Model("MAX30003", struct.Struct("<i"), 125.0, (-(2**17), 2**17 - 1))
_HEALTHYPI_4 = _Model("HealthyPi 4", struct.Struct("<h"), 125.0, _SHORT_RAILS)
_MODELS = {  # by packet type and payload length
    (2, 8): _ADS1292R,
    (2, 9): _ADS1292R,
    (2, 12): _MAX30003,
    (2, 20): _HEALTHYPI_4,
    (2, 22): _Model("HealthyPi 5", struct.Struct("<i"), 128.0),
    (3, 50): _Model("HealthyPi 5", struct.Struct("<8i"), 128.0),
}


class ProtocentralDecoder(FrameDecoder):
    """Firmware and viewer disagree on the other fields and on rates, so only the ECG is read."""

    bauds = (57600, 115200)
    _sync = _SYNC
    _header = 4

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        channel_index(options.channel, ("ECG",))
        self.signal = Signal(fs=125.0, plausible=(around(123, 10),))
        self._model: _Model | None = None
        self._off = False

    def _size(self, header: bytes) -> int:
        length = header[2] | header[3] << 8
        return length + 7 if length <= _LONGEST_PAYLOAD else 0

    def _is_valid(self, frame: bytes) -> bool:
        # Without a checksum, a cut frame could borrow the footer of a later one.
        return frame.endswith(_FOOTER) and _FOOTER + _SYNC not in frame

    def _read(self, frame: bytes) -> None:
        model = _MODELS.get((frame[4], len(frame) - 7))
        if model is None:
            return
        if self._model is None:
            self._model = model
            note = f"The frames are those of a ProtoCentral {model.name}."
            self.signal = replace(self.signal, fs=model.fs, rails=model.rails, notes=(note,))
        values = model.ecg.unpack_from(frame, _PAYLOAD)
        if model is _MAX30003:
            values = ((values[0] >> 16) * 4 + (values[0] & 3),)
        elif model is _HEALTHYPI_4 and (off := bool(frame[_PAYLOAD + 19] & 0x1F)) != self._off:
            self._off = off
            self._emit(LeadOff(off))
        self._take(frame, *values)


class ProtocentralBoard(Board):
    """The ADS1292R breakout."""

    fs = 125.0
    range_mv = 200.0

    def _frame(self, mv: float | None) -> bytes:
        count = quantise(mv or 0.0, 0.00615, -32768, 32767)
        return _SYNC + struct.pack("<HBh7x", 9, 2, count) + _FOOTER
