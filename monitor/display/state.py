"""The state of the screen as a whole: who is shown, on which page, and what was just said."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ecgmon.monitor.display.view import View
from ecgmon.monitor.session.annunciator import ShownAlert
from ecgmon.monitor.session.controls import Controls
from ecgmon.monitor.session.history import WARD
from ecgmon.monitor.session.log import LogEntry
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings

_TOAST_S = 3.0
_IDLE_S = 30.0  # after which a ward's list returns to the most urgent


class WebAddress(NamedTuple):
    """Where the browser view is: the address with any remarks, and the lines of its QR code."""

    words: Sequence[str]
    code: Sequence[str]


class ScreenState:
    """`now` is on the monotonic clock. People may join and leave between two pages."""

    def __init__(self, controls: Controls, *, ward: bool, web: WebAddress | None = None) -> None:
        self.controls = controls
        self.web = web
        self.ward = ward
        self.now = 0.0
        self.listing = ward  # the ward's list, rather than one person
        self.overlay: Literal["help", "log", "web"] | None = None
        self.overlay_top = 0
        self.picked: LogEntry | None = None  # the line of the log that Enter opens
        self.draft: str | None = None  # a marker's label, while it is typed
        self.order = list(controls.sessions)  # most urgent first
        self._nobody = Session("nobody", Settings.for_profile(), WARD)
        self.selected = self.order[0] if self.order else self._nobody
        self.top = 0  # position in `order` of the first row on show
        self.page = 1  # rows on show
        self.seen: tuple[ShownAlert, ...] = ()  # the selected person's alerts, as last drawn
        self._sessions: Sequence[Session] = ()
        self._views: dict[Session, View] = {}
        self._moved_at = -math.inf
        self._toast = "", 0.0

    @property
    def view(self) -> View:
        return self.view_of(self.selected)

    @property
    def pacing(self) -> bool:
        """Whether the page on show is that of paced breathing."""
        covered = self.listing or self.overlay or self.view.frozen or self.selected.info is None
        return self.view.paced and not covered

    @property
    def toast(self) -> str:
        text, until = self._toast
        return text if self.now < until else ""

    def say(self, text: str) -> None:
        self._toast = text, self.now + _TOAST_S

    def view_of(self, session: Session) -> View:
        if session not in self._views:
            self._views[session] = View(session)
        return self._views[session]

    def refresh(self) -> None:
        """Sort the ward, before a page is drawn."""
        sessions = self.controls.sessions
        self.order = sorted(sessions, key=lambda session: -session.attention)
        if sessions is not self._sessions:
            self._sessions = sessions
            self._forget_absent(set(sessions))
        idle = self.now - self._moved_at > _IDLE_S
        if self.order and self.listing and idle and self.draft is None and self.overlay is None:
            self.selected = self.order[0]
        self.seen = self.selected.alerts.standing

    def move(self, rows: int) -> None:
        """Select someone further down the list."""
        if self.order:
            position = self.order.index(self.selected) + rows
            self.selected = self.order[min(max(position, 0), len(self.order) - 1)]
        self.seen = ()
        self.hold()

    def hold(self) -> None:
        """Keep the selection on this person for a while, wherever they move in the list."""
        self._moved_at = self.now

    def _forget_absent(self, present: set[Session]) -> None:
        self._views = {session: view for session, view in self._views.items() if session in present}
        if self.selected in present:
            return
        if self.selected is not self._nobody:
            self.say(f"{self.selected.name} is no longer watched")
        # Nobody else's page may take the place of theirs, nor get a label that was meant for them.
        self.listing, self.overlay, self.draft = self.ward, None, None
        self.selected = self.order[0] if self.order else self._nobody
