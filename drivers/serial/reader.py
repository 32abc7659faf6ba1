"""Starting a serial device, reading it, and doing both again after each failure."""

import time
from collections.abc import Sequence
from itertools import cycle

from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.readings import warning
from ecgmon.drivers.live.reconnect import LinkError
from ecgmon.drivers.live.source import RECONNECT_AFTER_S
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.serial.listening import Tape
from ecgmon.drivers.serial.port import FULL_READ, READ_WAIT_S, Port, is_someones_terminal
from ecgmon.drivers.serial.protocols.base import Command, Decoder

_REPLY_S = 2.5
_LONGEST_REPLY = 1500  # more than this is a stream that has not stopped
_SMALL_READ, _GATHER_S = 256, 0.003  # a UART hands over single bytes; each read has a price
_BETWEEN_PACKETS_S = 0.3  # in a large ward, waking up for nothing costs more than the data
_BOOT_S = 3.0  # a board that restarts when its port opens misses the first command
_NONSENSE_S = 1.5
_NONSENSE_BYTES = 100


def start_device(port: Port, commands: Sequence[Command], tape: Tape) -> bool:
    """Send the commands. False if a reply did not come; the stream may have started anyway."""
    answered = True
    for command in commands:
        port.write(command.data)
        if command.reply:
            answered &= _await_reply(command, tape)
        until = now() + command.pause
        while now() < until and not tape.ended:
            tape.record()
    return answered


def _await_reply(command: Command, tape: Tape) -> bool:
    first, deadline = len(tape.chunks), now() + _REPLY_S
    heard = b""
    while now() < deadline and len(heard) < _LONGEST_REPLY and not tape.ended:
        tape.record()
        heard = b"".join(chunk.data for chunk in tape.chunks[first:])
        if command.refusal and command.refusal[0] in heard:
            raise LinkError(command.refusal[1])
        if command.reply in heard:
            tape.erase()  # what came before belongs to an earlier run
            return True
    return False


class PortReader:
    """Call `run` again and again. The first run takes over `port`, which is already started.

    `bauds` are the speeds still in question, the port's present one first.
    """

    def __init__(self, port: Port, decoder: Decoder, feed: Feed, bauds: Sequence[int]) -> None:
        self._first: Port | None = port
        self._address, self._baud = port.name, port.baud
        self._decoder, self._feed = decoder, feed
        self._other_bauds = cycle([*bauds[1:], *bauds[:1]]) if len(bauds) > 1 else None
        self._warned = False

    def run(self) -> None:
        """Read until the feed closes, or raise LinkError."""
        is_first, port, self._first = bool(self._first), self._first or self._reopen(), None
        try:
            if not is_first:
                self._restart(port)
            self._read(port)
        finally:
            port.close(self._decoder.stop)

    def _reopen(self) -> Port:
        if is_someones_terminal(self._address):
            raise LinkError(f"{self._address} is now a terminal. Use `ecgmon emulate --link`.")
        return Port(self._address, self._baud)

    def _restart(self, port: Port) -> None:
        tape = Tape(port.read, self._feed.closing)
        start_device(port, self._decoder.start, tape)
        self._decoder.restart()
        for arrived, data in tape.chunks:
            self._feed.put(self._decoder.feed(data), arrived)

    def _read(self, port: Port) -> None:
        decoder, feed = self._decoder, self._feed
        understood = doubted = now()
        unread, may_repeat = 0, bool(decoder.start)
        data = b""
        while not feed.closing.is_set():
            data, frames = port.read(_BETWEEN_PACKETS_S if data else READ_WAIT_S), decoder.frames
            arrived, is_behind = port.read_at, len(data) >= FULL_READ
            if data:
                feed.put(decoder.feed(data), arrived, backlog=is_behind)
                feed.wait_for_room()
            if not is_behind and feed.connected:
                feed.looked(arrived)
            unread += len(data)
            if decoder.frames > frames:
                understood, doubted, unread, may_repeat = now(), now(), 0, False
                self._other_bauds = None if feed.connected else self._other_bauds
            elif unread > _NONSENSE_BYTES and arrived - doubted > _NONSENSE_S:
                self._doubt(port, arrived - understood)
                doubted, unread = arrived, 0
            elif may_repeat and arrived - understood > _BOOT_S:
                may_repeat = False
                self._restart(port)
            elif arrived - understood > RECONNECT_AFTER_S:
                raise LinkError(f"no data from {port.name}. Check the device's power and cable.")
            if 0 < len(data) < _SMALL_READ:
                time.sleep(_GATHER_S)

    def _doubt(self, port: Port, seconds: float) -> None:
        """Bytes arrive, but no frames."""
        if self._other_bauds:
            self._baud = next(self._other_bauds)
            port.set_baud(self._baud)
            self._decoder.restart()
        if seconds > 2 * _NONSENSE_S and not self._warned:
            self._warned = True
            message = f"{port.name} sends bytes that make no sense. Check --baud and --protocol."
            self._feed.notify(warning(message))
