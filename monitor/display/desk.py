"""The state of the screen as a whole: who is shown, on which page, and what was just said."""

from collections.abc import Sequence
from typing import Literal

from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.stalls import StallWatch
from ecgmon.monitor.display.state.annunciator import Standing
from ecgmon.monitor.display.view import View
from ecgmon.monitor.runtime.controls import Controls

_TOAST_S = 3.0
_IDLE_S = 30.0  # after which a ward's list returns to the most urgent


class Desk:
    """People are named by their index in `boards`. `now` is on the monotonic clock."""

    def __init__(self, boards: Sequence[Board], controls: Controls, *, ward: bool) -> None:
        self.boards = boards
        self.controls = controls
        self.ward = ward
        self.now = 0.0
        self.listing = ward  # the ward's list, rather than one person
        self.overlay: Literal["help", "log"] | None = None
        self.overlay_top = 0
        self.draft: str | None = None  # a marker's label, while it is typed
        self.order = list(range(len(boards)))  # most urgent first
        self.selected = 0
        self.top = 0  # position in `order` of the first row on show
        self.page = 1  # rows on show
        self.seen: tuple[Standing, ...] = ()  # the selected person's alerts, as last drawn
        self._stalls = StallWatch(boards, controls)
        self._views: dict[int, View] = {}
        self._moved_at = -_IDLE_S
        self._toast = "", 0.0

    @property
    def board(self) -> Board:
        return self.boards[self.selected]

    @property
    def view(self) -> View:
        return self.view_of(self.selected)

    @property
    def toast(self) -> str:
        text, until = self._toast
        return text if self.now < until else ""

    def say(self, text: str) -> None:
        self._toast = text, self.now + _TOAST_S

    def view_of(self, index: int) -> View:
        if index not in self._views:
            self._views[index] = View(self.boards[index])
        return self._views[index]

    def refresh(self) -> None:
        """Look for stalls and sort the ward, before a page is drawn."""
        self._stalls.look(self.now)
        self.order = sorted(range(len(self.boards)), key=lambda i: -_attention(self.boards[i]))
        idle = self.now - self._moved_at > _IDLE_S
        if self.listing and idle and self.draft is None and self.overlay is None:
            self.selected = self.order[0]
        self.seen = self.board.alerts.standing

    def move(self, rows: int) -> None:
        """Select someone further down the list."""
        position = self.order.index(self.selected) + rows
        self.selected = self.order[min(max(position, 0), len(self.order) - 1)]
        self.seen = ()
        self.hold()

    def hold(self) -> None:
        """Keep the selection on this person for a while, wherever they move in the list."""
        self._moved_at = self.now


def _attention(board: Board) -> int:
    """By priority; within one, what goes on before what has ended, and new before acknowledged."""
    if standing := board.alerts.standing:
        rank, ongoing, new, _ = standing[0].urgency
        return 4 * rank + 2 * ongoing + new
    return 1 if board.news else -board.closed
