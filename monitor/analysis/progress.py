"""Saying how far long work has come, on standard error."""

import math
import sys
import time
from collections.abc import Callable

# Takes the name of a phase, and the share of it that is done (NaN if unknown).
Progress = Callable[[str, float], None]

_BAR = 24


def silently(_phase: str, _share: float) -> None:
    """Show no progress."""


class ProgressLine:
    """One line that a terminal rewrites. A log gets a new line every ten seconds.

    The cursor rests at the line's start, so that any message simply takes its place.
    """

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._every = 0.1 if self._terminal else 10.0
        self._due = time.monotonic() + (0.0 if self._terminal else self._every)
        self._phase = ""
        self._shown = 0

    def show(self, phase: str, share: float) -> None:
        """Show that `share` of a phase is done; NaN if that is unknown."""
        now = time.monotonic()
        if now < self._due and not (self._terminal and phase != self._phase):
            return
        self._due, self._phase = now + self._every, phase
        text = f"{phase}..."
        if math.isfinite(share):
            share = min(max(share, 0.0), 1.0)
            bar = f" [{'#' * round(_BAR * share):-<{_BAR}}]" if self._terminal else ","
            text = f"{phase}{bar} {100 * share:.0f} %"
        self._write(text)

    def erase(self) -> None:
        """Make room for other output."""
        if self._shown:
            self._write("")

    def close(self) -> None:
        """Leave nothing on the terminal."""
        self.erase()

    def _write(self, text: str) -> None:
        print(
            text.ljust(self._shown),
            end="\r" if self._terminal else "\n",
            file=sys.stderr,
            flush=True,
        )
        self._shown = len(text) if self._terminal else 0
