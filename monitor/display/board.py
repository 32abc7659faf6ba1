"""The runtime's former name for a session."""

from ecgmon.monitor.session.history import LIVE, WARD
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings


class Board(Session):
    def __init__(self, name: str, settings: Settings, *, compact: bool = False) -> None:
        super().__init__(name, settings, WARD if compact else LIVE)
