"""A board on a pseudo-terminal, paced by the clock."""

import time
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from ecgmon.drivers.serial.emulator.front_end import Piece, convert
from ecgmon.drivers.serial.emulator.terminal import PseudoTerminal
from ecgmon.drivers.serial.protocols.base import Board
from ecgmon.drivers.source import Source

_STEP_S = 0.01
_MOST_SAMPLES = 512
_SETTLE_S = 0.25  # opening a port discards what is waiting in it


class Emulator:
    """Plays only while a host listens and the board is started, so that nothing is missed."""

    def __init__(self, board: Board, terminal: PseudoTerminal, speed: float) -> None:
        self._board, self._terminal, self._speed = board, terminal, speed
        self._has_host = False
        self._full_fs, self._phase = board.fs, 0
        self._due = 0.0  # when the samples sent so far had all been taken

    def play(self, source: Source, on_ready: Callable[[], None] = lambda: None) -> None:
        """Send the whole source. Deadlines are absolute, so lateness does not add up."""
        board = self._board
        fs = self._full_fs
        pieces = _prepared(convert(source, fs, board.range_mv))
        on_ready()
        for piece in pieces:
            for part in self._parts(piece, fs):
                self._wait((part if isinstance(part, int) else len(part)) / fs)
                if isinstance(part, int):
                    board.skip(part // round(fs / board.fs))
                else:
                    self._send(board.encode(self._at_board_rate(part, fs)))

    def _at_board_rate(self, values: NDArray[np.float64], fs: float) -> NDArray[np.float64]:
        """The host may have chosen a tenth of the rate, or less."""
        every = round(fs / self._board.fs)
        taken, self._phase = values[self._phase :: every], (self._phase - len(values)) % every
        return taken

    def _parts(self, piece: Piece, fs: float) -> Iterator[Piece]:
        if isinstance(piece, int):
            yield piece
            return
        size = max(1, round(min(_STEP_S * self._speed * fs, _MOST_SAMPLES)))
        for first in range(0, len(piece), size):
            yield piece[first : first + size]

    def _wait(self, signal_s: float) -> None:
        """Answer the host until this much more signal is due."""
        self._due += signal_s / self._speed
        while True:
            is_playing = self._has_host and self._board.streaming
            self._listen(max(0.0, self._due - time.monotonic()) if is_playing else 0.05)
            if not is_playing:
                self._due = time.monotonic() + signal_s / self._speed
            elif self._has_host and self._board.streaming and time.monotonic() >= self._due:
                return

    def _listen(self, seconds: float) -> None:
        heard = self._terminal.receive(seconds)
        had_host, self._has_host = self._has_host, heard is not None
        if heard is None:
            time.sleep(0.02)
            return
        if not had_host:
            time.sleep(_SETTLE_S)
        self._terminal.send(self._board.answer(heard))

    def _send(self, data: bytes) -> None:
        while (data := self._terminal.send(data)) and self._has_host:
            self._listen(0.0)


def _prepared(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Do the slow first step now, and not while a host waits."""
    return chain(list(islice(pieces, 1)), pieces)
