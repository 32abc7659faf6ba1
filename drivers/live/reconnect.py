"""Reconnecting without end."""

import threading
from collections.abc import Callable

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.readings import warning
from ecgmon.drivers.live.watchdog import now

_FIRST_WAIT_S = 0.02
_AFTER_DROP_S = 0.1
_LONGEST_WAIT_S = 2.0
_LASTING_S = 2.0
_CLOSE_WAIT_S = 8.0  # for a device to be stopped and let go


class LinkError(InputError):
    """The link failed in a way that trying again may mend."""


class Dropped(LinkError):
    """The link was up, so the device is probably still there."""


class Backoff:
    """Reports failures, and spaces the attempts ever wider until data flows again."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._wait = _FIRST_WAIT_S
        self._since = now()
        self._said: set[str] = set()

    def failed(self, error: LinkError) -> float:
        """The seconds to wait before the next attempt."""
        reason = str(error)
        if self._feed.connected:
            self._feed.dropped(reason)
            self._wait, self._since, self._said = _FIRST_WAIT_S, now(), {reason}
            return self._wait
        longest = _AFTER_DROP_S if isinstance(error, Dropped) else _LONGEST_WAIT_S
        self._wait = min(2 * self._wait, longest)
        # Brief outages pass through odd states. Only a cause that lasts is worth a warning.
        if now() - self._since > _LASTING_S and reason not in self._said and len(self._said) < 8:
            self._said.add(reason)
            self._feed.notify(warning(f"still reconnecting: {reason}"))
        return self._wait


def keep_reading(feed: Feed, session: Callable[[], None]) -> Callable[[], None]:
    """Run `session` in a thread, and again after each `LinkError`. Returns a wait for its end.

    The feed ends when a session returns or fails in any other way.
    """

    def run() -> None:
        backoff = Backoff(feed)
        while True:
            try:
                session()
            except LinkError as error:
                if not (feed.closing.is_set() or feed.closing.wait(backoff.failed(error))):
                    continue
            except Exception as error:
                return feed.end(error)
            return feed.end()

    thread = threading.Thread(target=run, name=f"ecgmon {feed.device}", daemon=True)
    thread.start()
    return lambda: thread.join(_CLOSE_WAIT_S)
