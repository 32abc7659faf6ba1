"""Noticing that a bed's signal time stands still, which its own alarms cannot."""

from collections.abc import Sequence

from ecgmon.monitor.display.board import Board
from ecgmon.monitor.runtime.controls import Controls

STALL_S = 6.0  # longer than any interval, and than a silent device takes to report a gap
_LONGEST_LOOK_S = 1.0  # while the whole process was suspended, no bed could have moved


class StallWatch:
    """Marks the boards that have had nothing for a while, though they are not paused."""

    def __init__(self, boards: Sequence[Board], controls: Controls) -> None:
        self._boards, self._controls = boards, controls
        self._reached = [-1.0] * len(boards)
        self._waited = [0.0] * len(boards)
        self._then = 0.0

    def look(self, now: float) -> None:
        elapsed, self._then = min(now - self._then, _LONGEST_LOOK_S), now
        speed = 0.0 if self._controls.paused else min(self._controls.speed or 1.0, 1.0)
        for index, board in enumerate(self._boards):
            end = board.history.end
            if board.info is None or board.closed or end != self._reached[index]:
                self._reached[index], self._waited[index] = end, 0.0
            else:
                self._waited[index] += elapsed if board.info.live else elapsed * speed
            board.set_stalled(self._waited[index] >= STALL_S)
