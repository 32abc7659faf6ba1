"""A bounded queue with a thread of its own, so that slow output never holds up the pipeline."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Outbox(Generic[Item]):
    """Hands batches of items to `deliver`, at most once each `pause` seconds.

    `put` never waits. A file's feeder calls `wait_for_room`, so files lose nothing; a device
    cannot wait, so its sink looks at `backlog` and decides what to drop. If `deliver` raises, that
    batch is lost, `on_error` is told, and the next one is delivered as usual.
    """

    def __init__(
        self, deliver: Callable[[list[Item]], None], *, room: int, pause: float = 0.0
    ) -> None:
        self.on_error: Callable[[Exception], None] = lambda error: None
        self._deliver, self._room, self._pause = deliver, room, pause
        self._items: list[Item] = []
        self._closing = self._is_delivering = False
        lock = threading.Lock()
        self._arrived, self._taken = threading.Condition(lock), threading.Condition(lock)
        self._thread = threading.Thread(target=self._run, name="outbox", daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> int:
        return len(self._items)

    @property
    def is_idle(self) -> bool:
        """Everything has been delivered."""
        with self._arrived:
            return not (self._items or self._is_delivering)

    def put(self, item: Item) -> None:
        with self._arrived:
            self._items.append(item)
            if len(self._items) in (1, self._room):
                self._arrived.notify()

    def wait_for_room(self, give_up: Callable[[], bool]) -> None:
        """Return once the backlog is short, or `give_up()` is true."""
        while len(self._items) >= self._room and not give_up() and self._thread.is_alive():
            with self._taken:
                self._taken.wait_for(lambda: len(self._items) < self._room, 0.1)

    def close(self, timeout: float | None = None) -> bool:
        """Deliver what is left. False if that took longer than `timeout`."""
        with self._arrived:
            self._closing = True
            self._arrived.notify()
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def _run(self) -> None:
        while batch := self._next_batch():
            try:
                self._deliver(batch)
            except Exception as error:
                with suppress(Exception):
                    self.on_error(error)

    def _next_batch(self) -> list[Item]:
        with self._arrived:
            self._is_delivering = False
            self._arrived.wait_for(lambda: self._items or self._closing)
            if self._pause:
                self._arrived.wait_for(self._is_urgent, self._pause)
            batch, self._items = self._items, []
            self._is_delivering = bool(batch)
            self._taken.notify_all()
        return batch

    def _is_urgent(self) -> bool:
        return self._closing or len(self._items) >= self._room
