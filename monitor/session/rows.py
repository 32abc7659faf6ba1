"""Growing arrays that other threads can read without a lock or a copy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class RecentRows:
    """At least the latest `most` rows, and all of those added last.

    A row is never overwritten: when the buffer is full, the rows worth keeping move to a new one.
    So whoever holds `rows` holds a snapshot.
    """

    __slots__ = ("_buffer", "_most", "_opaque", "count", "rows")

    def __init__(self, kind: np.dtype[Any], most: int, *shape: int) -> None:
        self._buffer: NDArray[Any] = np.empty((0, *shape), kind)
        self._most = most
        # NumPy copies records field by field, which takes far longer than copying their bytes.
        self._opaque = f"V{kind.itemsize}" if kind.names else None
        self.rows = self._buffer
        self.count = 0  # of all that were ever added

    def extend(self, rows: NDArray[Any]) -> None:
        """Add rows at the end."""
        if not (self._most and len(rows)):
            return
        held = len(self.rows)
        if held + len(rows) > len(self._buffer):
            kept = self.rows[-self._most :]
            held = len(kept)
            size = held + len(rows) + held // 4 + 8
            self._buffer = np.empty((size, *kept.shape[1:]), kept.dtype)
            self._copy(kept, 0)
        self._copy(rows, held)
        self.rows = self._buffer[: held + len(rows)]
        self.count += len(rows)

    def _copy(self, rows: NDArray[Any], at: int) -> None:
        room = self._buffer[at : at + len(rows)]
        if self._opaque:
            room.view(self._opaque)[:] = rows.view(self._opaque)
        else:
            room[:] = rows

    def since(self, number: int) -> NDArray[Any]:
        """Those that are still held from this one on, counting from the first ever added."""
        return self.rows[max(len(self.rows) - (self.count - number), 0) :]
