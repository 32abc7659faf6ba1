"""Telling a protocol and a speed from the bytes that a device sends, without writing to it."""

import re
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Arrival
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.readings import takes_time
from ecgmon.drivers.live.reconnect import LinkError
from ecgmon.drivers.live.source import check_cancel
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.serial.protocols.table import DECODERS

# A Cyton or a Berry that was left streaming can be read too. A BITalino's rate would be unknown.
_RECOGNISED = ("olimex", "bmd101", "protocentral", "cyton", "berry", "text")
USUAL_BAUDS = (57600, 115200, 9600, 38400, 19200, 230400)
_CONVINCING_FRAMES = 8
_CONVINCING_SHARE = 0.3  # of the bytes: a sketch may chat between its samples
_TURN_S = 0.6  # at each speed
_LONGEST_TURN_S = 12.0  # while what arrives makes sense, but slowly
_BANNER = 512
_BANNER_TEXT = re.compile(rb"[ -~\t\r\n]{12,%d}" % _BANNER)
_MOST_BYTES = 1 << 20


class Chunk(NamedTuple):
    time: float
    data: bytes


class Tape:
    """Keeps what a device sends while it is being identified, so that none of it is lost."""

    def __init__(self, read: Callable[[], bytes], cancel: threading.Event) -> None:
        self.chunks: list[Chunk] = []
        self.size = 0
        self.ended: LinkError | None = None
        self._read, self._cancel = read, cancel

    def record(self) -> None:
        """Wait briefly for more."""
        check_cancel(self._cancel)
        try:
            if data := self._read():
                self.chunks.append(Chunk(now(), data))
                self.size += len(data)
        except LinkError as error:
            self.ended = error

    def erase(self) -> None:
        self.chunks, self.size = [], 0

    def is_legible(self, first: int) -> bool:
        """Whether the chunks from `first` on are plain text: a banner, at the right speed."""
        return bool(_BANNER_TEXT.fullmatch(b"".join(chunk.data for chunk in self.chunks[first:])))

    @property
    def is_quiet(self) -> bool:
        """There has been a banner at most, and then silence."""
        return not self.chunks or (self.size < _BANNER and now() - self.chunks[-1].time > 1.0)

    @property
    def is_over(self) -> bool:
        """Nothing more will come, or there is enough to judge by."""
        return self.ended is not None or self.size >= _MOST_BYTES


class Trial:
    """One protocol's reading of a tape, from chunk `first` on."""

    def __init__(self, protocol: str, options: DeviceOptions, first: int, *, cut: bool) -> None:
        self.protocol, self.first, self.cut = protocol, first, cut
        self.decoder = DECODERS[protocol](options)
        self.arrivals: list[Arrival] = []
        self._next = first
        self._bytes = 0  # since the first frame
        self._has_data = False
        if cut:
            self.decoder.restart()

    def follow(self, tape: Tape) -> None:
        """Decode what is new."""
        for time, data in tape.chunks[self._next :]:
            self.arrivals.append(Arrival(time, self.decoder.feed(data)))
            self._bytes += len(data) if self.decoder.frames else 0
            self._has_data |= any(map(takes_time, self.arrivals[-1].readings))
        self._next = len(tape.chunks)
        if tape.ended and not self.cut and tape.chunks:  # a file's last line may have no end
            self.arrivals.append(Arrival(tape.chunks[-1].time, self.decoder.finish()))
            self._has_data |= any(map(takes_time, self.arrivals[-1].readings))

    @property
    def is_promising(self) -> bool:
        return self.decoder.matched > _CONVINCING_SHARE * self._bytes

    def is_convincing(self, frames: int) -> bool:
        return self._has_data and self.is_promising and self.decoder.frames >= frames


class ProtocolFinder:
    """Tries the protocols side by side, and the speeds in turn.

    `bauds` is empty for a stream that has no speed, and that starts at its beginning.
    """

    def __init__(
        self,
        tape: Tape,
        options: DeviceOptions,
        bauds: Sequence[int] = (),
        set_baud: Callable[[int], None] = lambda baud: None,
    ) -> None:
        self._tape, self._options = tape, options
        self._bauds, self._set_baud = bauds, set_baud

    def identify(self, patience: float) -> Trial | None:
        """The protocol that fits, which may not be the one asked for.

        None after `patience` seconds of silence, or once every speed has had two turns.
        """
        tape, deadline = self._tape, now() + patience
        turns_left = max(4, 2 * len(self._bauds))
        others = cycle([*self._bauds[1:], *self._bauds[:1]])
        trials = list(self._trials(0))
        while not tape.chunks and not tape.ended and now() < deadline:
            tape.record()
        while tape.chunks and turns_left:
            if found := self._take_turn(trials):
                return found
            if tape.is_over:
                break
            turns_left -= 1
            if len(self._bauds) > 1 and not tape.is_legible(trials[0].first):
                self._set_baud(next(others))
                trials = list(self._trials(len(tape.chunks)))
        return None

    def _take_turn(self, trials: Sequence[Trial]) -> Trial | None:
        tape, began = self._tape, now()
        while True:
            for trial in trials:
                trial.follow(tape)
                is_enough = trial.protocol == self._options.protocol or tape.ended
                if trial.is_convincing(1 if is_enough else _CONVINCING_FRAMES):
                    return trial
            limit = _LONGEST_TURN_S if any(t.is_promising for t in trials) else _TURN_S
            if tape.is_over or now() - began > limit:
                return None
            tape.record()

    def _trials(self, first: int) -> Iterable[Trial]:
        options, cut = self._options, bool(self._bauds)
        if options.protocol:
            yield Trial(options.protocol, options, first, cut=cut)
        elif options.raw:
            yield Trial("raw", options, first, cut=cut)
        for protocol in _RECOGNISED:
            if protocol != options.protocol and (protocol, options.protocol) != ("text", "rr"):
                yield Trial(protocol, replace(options, channel=None), first, cut=cut)


def adopt(found: Trial, tape: Tape, options: DeviceOptions, name: str) -> Trial:
    """Read the tape again with all the user's options, unless they named another protocol."""
    if options.protocol not in (None, found.protocol):
        raise InputError(
            f"{name} does not speak the {options.protocol} protocol, but {found.protocol}. "
            f"Use --protocol {found.protocol}, or leave it out."
        )
    trial = Trial(found.protocol, options, found.first, cut=found.cut)
    trial.follow(tape)
    return trial
