"""How one person is being looked at: live or frozen, at which gain and sweep."""

import math

from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.playhead import Playhead
from ecgmon.monitor.display.state.history import History
from ecgmon.monitor.display.trace import AutoScale

GAINS = (1.0, 2.0, 4.0, 0.5)  # times the automatic scale
SWEEPS = (16, 32, 8)  # cells a second


class View:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.playhead = Playhead()
        self.auto_scale = AutoScale()
        self.gain = GAINS[0]
        self.sweep = SWEEPS[0]
        self.treadmill = board.settings.profile == "treadmill"
        self._labels = 0
        self._frozen: History | None = None
        self._frozen_end = 0.0

    @property
    def frozen(self) -> bool:
        return self._frozen is not None

    @property
    def history(self) -> History:
        return self._frozen or self.board.history

    @property
    def end(self) -> float:
        """Where the plots end."""
        return self._frozen_end if self._frozen else self.board.history.end

    @property
    def strip_end(self) -> float:
        """Where the strip ends: on a whole cell, so that its dots scroll without shimmering."""
        end = self._frozen_end if self._frozen else self.playhead.position
        return math.floor(end * self.sweep) / self.sweep

    def freeze(self) -> None:
        if self._frozen is None:
            self._frozen = self.board.history.frozen()
            self._frozen_end = self.playhead.position

    def go_live(self) -> None:
        self._frozen = None

    def scroll(self, steps: int) -> None:
        """Move by steps of a few cells. Going back freezes; going past the freeze ends it."""
        self.freeze()
        seconds = steps * (16 / self.sweep if self.board.has_waveform else 10)
        history = self.history
        earliest = min(max(history.end - history.seconds, 0.0) + 4, self._frozen_end)
        self._frozen_end = max(self._frozen_end + seconds, earliest)
        if self._frozen_end > history.end:
            self.go_live()

    def next_gain(self) -> None:
        self.gain = GAINS[(GAINS.index(self.gain) + 1) % len(GAINS)]

    def next_sweep(self) -> None:
        self.sweep = SWEEPS[(SWEEPS.index(self.sweep) + 1) % len(SWEEPS)]

    def next_label(self) -> str:
        """A name for a marker that was given none. Keys can outrun the stream, so both count."""
        self._labels = max(self._labels, self.board.tally.markers) + 1
        return f"{'stage' if self.board.workout else 'marker'} {self._labels}"
