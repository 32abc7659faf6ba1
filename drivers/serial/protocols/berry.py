"""Berry PM6750 patient-monitor module."""

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.options import DeviceOptions, channel_indices
from ecgmon.drivers.live.readings import LeadOff, StreamFormat, around
from ecgmon.drivers.serial.protocols.base import Board, Command, inverted_sum, quantise
from ecgmon.drivers.serial.protocols.framing import FrameDecoder

_SYNC = b"\x55\xaa"
_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V")
_LONGEST = 64
_WAVE, _STATUS = 0x01, 0x02  # from the module
_ECG, _WAVE_OUTPUT = 0x01, 0xFB  # to the module. Never send 02: it inflates the pressure cuff.
_LEAD_OFF = 0b10


def _packet(*content: int) -> bytes:
    body = bytes([len(content) + 2, *content])
    return _SYNC + body + bytes([inverted_sum(body)])


class BerryDecoder(FrameDecoder):
    """A module sends one lead or seven. Of seven, II, I and V are read: the rest are sums."""

    start = (Command(_packet(_ECG, 1)), Command(_packet(_WAVE_OUTPUT, 1), pause=0))
    stop = _packet(_ECG, 0)
    _sync = _SYNC
    _header = 3

    def __init__(self, options: DeviceOptions) -> None:
        super().__init__()
        self._named = options.channel is not None and str(options.channel).lower() != "all"
        self._columns = channel_indices(options.channel, _LEADS, default=(1, 0, 6))
        self.signal = StreamFormat(fs=250.0, plausible=(around(250, 4),), rails=(0, 250, 255))

    def _size(self, header: bytes) -> int:
        return header[2] + 2 if 3 <= header[2] <= _LONGEST else 0

    def _is_valid(self, frame: bytes) -> bool:
        return inverted_sum(frame[2:-1]) == frame[-1]

    def _read(self, frame: bytes) -> None:
        kind, body = frame[3], frame[4:-1]
        if kind == _STATUS and body:
            self._emit(LeadOff(bool(body[0] & _LEAD_OFF)))
        elif kind == _WAVE and body:
            if not self._usual[1]:
                self._choose_leads(len(body))
            if max(self._columns) < len(body):
                self._take(frame, *[body[column] for column in self._columns])

    def _choose_leads(self, count: int) -> None:
        if self._named and max(self._columns) >= count:
            raise InputError(f"this module sends {count} lead(s) only. Leave --channel out.")
        self._columns = [column for column in self._columns if column < count] or [0]
        if count > 1:
            self._choose(_LEADS[:count], self._columns)


class BerryBoard(Board):
    """A module with one lead."""

    fs = 250.0
    range_mv = 1.5
    streaming = False

    def __init__(self) -> None:
        super().__init__()
        self._heard = b""
        self._switches = {_ECG: False, _WAVE_OUTPUT: False}

    def answer(self, data: bytes) -> bytes:
        for byte in data:
            self._heard = (self._heard + bytes([byte]))[-6:]
            if len(self._heard) == 6 and self._heard == _packet(*self._heard[3:5]):
                self._switches[self._heard[3]] = bool(self._heard[4])
        self.streaming = self._switches[_ECG] and self._switches[_WAVE_OUTPUT]
        return b""

    def _frame(self, mv: float | None) -> bytes:
        wave = _packet(_WAVE, quantise(mv or 0.0, self.range_mv / 122, 0, 250, zero=128))
        if self._count % 250:
            return wave
        return _packet(_STATUS, _LEAD_OFF if mv is None else 0, 0, 0) + wave
