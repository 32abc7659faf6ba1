"""What the keys of a screen can ask of a running session."""

from typing import Protocol


class Controls(Protocol):
    """Safe to use from the display's thread."""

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

    def note(self, source: int, name: str, **details: str | float) -> None:
        """Put a `status` event, such as a `marker` with its `label`, into one source's stream."""

    def quit(self) -> None: ...
