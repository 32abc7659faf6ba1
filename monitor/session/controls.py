"""What a view can ask of the engine."""

from collections.abc import Sequence
from typing import Protocol

from ecgmon.monitor.session.model import Session


class Controls(Protocol):
    """Safe to use from a view's thread."""

    @property
    def sessions(self) -> Sequence[Session]:
        """Everyone who is watched. It is replaced, never changed, when people come and go."""

    @property
    def finished(self) -> bool:
        """Every source has ended, or `quit` was called, and every sink has the last step."""

    @property
    def speed(self) -> float | None:
        """Times real time; infinity for `max`; None if a device sets the pace."""

    @property
    def paused(self) -> bool: ...

    def set_speed(self, speed: float) -> None: ...

    def toggle_pause(self) -> None: ...

    def quit(self, cause: str | None = None) -> None:
        """End monitoring. A `cause` means that the user did not ask for it, and is notified."""
