"""Finding frames in a stream that may start anywhere, and may lose or gain bytes."""

from abc import abstractmethod

from ecgmon.drivers.live.readings import Lost
from ecgmon.drivers.serial.protocols.base import Decoder

_COUNTABLE_FRAMES = 4  # more damage than this says nothing about how much was lost


class _Incomplete(Exception):
    """The verdict needs more bytes."""


class FrameDecoder(Decoder):
    """Walks from frame to frame, and searches byte by byte after damage.

    Noise can pass for a frame where the checksum is weak or absent. So the first frame, and any
    after damage or with an unexpected counter, counts only if `_witnesses` more follow it.
    """

    _sync = b""
    _header = 0  # bytes that `_size` needs
    _modulus = 0  # of the frame counter, if there is one
    _witnesses = 0

    def __init__(self) -> None:
        super().__init__()
        self._usual = (1, 0)  # bytes and samples in the last frame that had samples
        self.restart()

    def restart(self) -> None:
        self._rest = b""
        self._previous: int | None = None  # the last frame's counter
        self._discarded = 0

    @abstractmethod
    def _size(self, header: bytes) -> int:
        """The length of the frame that starts so, or 0 if none can."""

    @abstractmethod
    def _is_valid(self, frame: bytes) -> bool:
        """Whether the checksum and the fixed bytes are right."""

    @abstractmethod
    def _read(self, frame: bytes) -> None:
        """Take the frame's samples and flags."""

    def _counter(self, frame: bytes) -> int:
        return 0

    def _decode(self, data: bytes) -> None:
        buffer = self._rest + data
        at = 0
        try:
            while True:
                if frame := self._trusted_frame(buffer, at):
                    self._accept(frame)
                    at += len(frame)
                    continue
                found = buffer.find(self._sync[:1], at + 1)
                skip = (found if found >= 0 else len(buffer)) - at
                self._discarded += skip
                at += skip
        except _Incomplete:
            self._rest = buffer[at:]

    def _frame_at(self, buffer: bytes, at: int) -> bytes:
        if len(buffer) - at < max(self._header, len(self._sync), 1):
            raise _Incomplete
        if not buffer.startswith(self._sync, at):
            return b""
        size = self._size(buffer[at : at + self._header])
        if len(buffer) - at < size:
            raise _Incomplete
        frame = buffer[at : at + size]
        return frame if size and self._is_valid(frame) else b""

    def _trusted_frame(self, buffer: bytes, at: int) -> bytes:
        first = frame = self._frame_at(buffer, at)
        if not frame or (not self._discarded and self._skipped(self._previous, frame) == 0):
            return frame
        for _ in range(self._witnesses):
            at += len(frame)
            counter = self._counter(frame)
            frame = self._frame_at(buffer, at)
            if not frame or self._skipped(counter, frame):
                return b""
        return first

    def _skipped(self, previous: int | None, frame: bytes) -> int | None:
        if previous is None:
            return None
        return (self._counter(frame) - previous - 1) % self._modulus if self._modulus else 0

    def _accept(self, frame: bytes) -> None:
        skipped = self._skipped(self._previous, frame)
        if skipped:
            is_repeat = skipped == self._modulus - 1 >= 255
            self._emit(Lost(None if is_repeat else skipped * self._usual[1]))
        elif skipped == 0 and self._discarded and not self._modulus:
            frames = max(1, round(self._discarded / self._usual[0]))
            self._emit(Lost(frames * self._usual[1] if frames <= _COUNTABLE_FRAMES else None))
        self._previous, self._discarded = self._counter(frame), 0
        self.frames += 1
        self.matched += len(frame)
        self._read(frame)

    def _take(self, frame: bytes, *values: float) -> None:
        self._values += values
        self._usual = (len(frame), len(values) // self._leads)
