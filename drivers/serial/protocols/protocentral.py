"""ProtoCentral's ADS1292R, ADS1293, MAX30001 and MAX30003 breakouts, and HealthyPi 4 and 5."""

import struct
from dataclasses import replace
from typing import NamedTuple

from ecgmon.drivers.live.options import DeviceOptions, channel_indices
from ecgmon.drivers.live.readings import LeadOff, Lost, Reading, StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder
from ecgmon.drivers.serial.protocols.protocentral_words import Words, WordsLayout, identify

_SYNC, _FOOTER = b"\x0a\xfa", b"\x00\x0b"
_PAYLOAD = 5
_LONGEST_PAYLOAD = 128
_WORDS = struct.Struct("<3i")
_WORD_FRAMES = ((2, 12), (2, 16))  # by packet type and payload length
_FRAMES_TO_TELL = 24
_POLLED = (around(123, 10),)
_ANY_RATE = ((50.0, 700.0),)  # the ADS1293's sketches set it in several ways


class _Model(NamedTuple):
    name: str
    ecg: struct.Struct
    fs: float
    rails: tuple[int, ...] = ()


_SHORT_RAILS = (-32768, 0, 32767)  # these boards send exactly 0 while a lead is off
_ADS1292R = _Model("ADS1292R", struct.Struct("<h"), 125.0, _SHORT_RAILS)
_HEALTHYPI_4 = _Model("HealthyPi 4", struct.Struct("<h"), 125.0, _SHORT_RAILS)
_MODELS = {
    (2, 8): _ADS1292R,
    (2, 9): _ADS1292R,
    (2, 20): _HEALTHYPI_4,
    (2, 22): _Model("HealthyPi 5", struct.Struct("<i"), 128.0),
    (3, 50): _Model("HealthyPi 5", struct.Struct("<8i"), 128.0),
}


class ProtocentralDecoder(FrameDecoder):
    """Firmware and viewer disagree on the other fields and on rates, so only the ECG is read.

    Three boards send the same frame of three words. Their first frames are held to tell which.
    """

    bauds = (57600, 115200)
    _sync = _SYNC
    _header = 4

    def __init__(self, options: DeviceOptions) -> None:
        self._held: list[tuple[bytes, Words] | Reading] = []
        super().__init__()
        self.signal = StreamFormat(fs=125.0, plausible=_POLLED)
        self._wanted = options.channel
        self._columns: list[int] = []
        self._layout: WordsLayout | None = None
        self._off = False

    def restart(self) -> None:
        """The board may have been given another sketch meanwhile."""
        super().restart()
        self._layout, self._held = None, []

    def finish(self) -> list[Reading]:
        self._tell_apart()
        return super().finish()

    def _size(self, header: bytes) -> int:
        length = header[2] | header[3] << 8
        return length + 7 if length <= _LONGEST_PAYLOAD else 0

    def _is_valid(self, frame: bytes) -> bool:
        # Without a checksum, a cut frame could borrow the footer of a later one.
        return frame.endswith(_FOOTER) and _FOOTER + _SYNC not in frame

    def _emit(self, reading: Reading) -> None:
        if self._held:
            self._held.append(reading)
        else:
            super()._emit(reading)

    def _read(self, frame: bytes) -> None:
        kind = (frame[4], len(frame) - 7)
        if kind in _WORD_FRAMES:
            self._read_words(frame, _WORDS.unpack_from(frame, _PAYLOAD))
        elif model := _MODELS.get(kind):
            self._describe(model.name, ("ECG",), fs=model.fs, rails=model.rails)
            if model is _HEALTHYPI_4 and (off := bool(frame[_PAYLOAD + 19] & 0x1F)) != self._off:
                self._off = off
                self._emit(LeadOff(off))
            if self._leads == 1:
                self._take(frame, *model.ecg.unpack_from(frame, _PAYLOAD))

    def _read_words(self, frame: bytes, words: Words) -> None:
        if self._layout and self._layout.fits(words):
            self._take_words(frame, words, self._layout)
            return
        # A first guess from a flat signal can be wrong, so a frame that does not fit reopens it.
        self._layout, self._usual = None, (len(frame), 1)
        self._held.append((frame, words))
        if len(self._held) >= _FRAMES_TO_TELL:
            self._tell_apart()

    def _tell_apart(self) -> None:
        held, self._held = self._held, []
        if not held:
            return
        layout = self._layout = identify([item[1] for item in held if isinstance(item, tuple)])
        if len(layout.channels) > 1:
            self._describe(layout.board, layout.channels, fs=100.0, plausible=_ANY_RATE)
        else:
            self._describe(layout.board, layout.channels, fs=125.0, rails=layout.rails)
        for item in held:
            if isinstance(item, tuple) and layout.fits(item[1]):
                self._take_words(*item, layout)
            else:
                self._emit(Lost(1) if isinstance(item, tuple) else item)

    def _take_words(self, frame: bytes, words: Words, layout: WordsLayout) -> None:
        self._take(frame, *(layout.code(words[column]) for column in self._columns))

    def _describe(
        self,
        board: str,
        channels: tuple[str, ...],
        *,
        fs: float,
        rails: tuple[int, ...] = (),
        plausible: tuple[tuple[float, float], ...] = _POLLED,
    ) -> None:
        """Once: the leads of a running stream cannot change."""
        if self._columns:
            return
        self._columns = channel_indices(self._wanted, channels, range(len(channels)))
        note = f"The frames are those of a ProtoCentral {board}."
        self.signal = replace(self.signal, fs=fs, rails=rails, plausible=plausible, notes=(note,))
        if len(channels) > 1:
            self._choose(channels, self._columns)


class ProtocentralBoard(Board):
    """The ADS1292R breakout."""

    fs = 125.0
    range_mv = 200.0

    def _frame(self, mv: float | None) -> bytes:
        count = quantise(mv or 0.0, 0.00615, -32768, 32767)
        return _SYNC + struct.pack("<HBh7x", 9, 2, count) + _FOOTER
