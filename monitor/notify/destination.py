"""One Apprise URL. It may hold secrets, so nothing here repeats it or Apprise's words about it."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import apprise

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.events import Priority

_MOST_LINES = 20
_FOOTER = "ecgmon is research software, not a medical device."
_TYPES = {"high": "failure", "medium": "warning", "low": "info"}


@dataclass(frozen=True)
class Message:
    """An alert in words. `priority` is None for one that ended."""

    title: str
    body: str
    priority: Priority | None


class Destination:
    """`label` is safe to show: the URL's scheme and its place among the URLs."""

    def __init__(self, url: str, number: int) -> None:
        log = logging.getLogger("apprise")
        log.propagate = False
        log.addHandler(logging.NullHandler())
        scheme = re.match(r"[a-z0-9]{2,20}://", url, re.IGNORECASE)
        self.label = f"notification URL {number}" + (f" ({scheme[0]}…)" if scheme else "")
        self._apprise = apprise.Apprise()
        if not scheme or not self._apprise.add(url):
            raise InputError(
                f"Apprise cannot use {self.label}. Check its spelling and credentials against "
                "Apprise's list of services; ntfys://TOPIC and json://HOST/PATH are examples."
            )

    def send(self, messages: Sequence[Message], left_out: int) -> bool:
        """Deliver the messages as one. False if the service did not take it."""
        most_urgent = min(messages, key=_urgency)
        others = len(messages) - 1 + left_out
        title = most_urgent.title + (f" (and {others} more)" if others else "")
        kind = _TYPES[most_urgent.priority] if most_urgent.priority else "success"
        return bool(
            self._apprise.notify(
                body=_body(messages, left_out),
                title=title,
                notify_type=apprise.NotifyType(kind),
                body_format=apprise.NotifyFormat.TEXT,  # so that a name is never read as HTML
            )
        )


def most_urgent_first(messages: Sequence[Message]) -> list[Message]:
    """By priority, and the newest first within each."""
    return sorted(messages, key=lambda message: -_urgency(message))[::-1]


def _urgency(message: Message) -> int:
    return ("high", "medium", "low", None).index(message.priority)


def _body(messages: Sequence[Message], left_out: int) -> str:
    kept = {id(message) for message in most_urgent_first(messages)[:_MOST_LINES]}
    lines = [message.body for message in messages if id(message) in kept]
    if unlisted := len(messages) - len(lines) + left_out:
        lines.append(f"{unlisted} more are not listed.")
    return "\n".join([*lines, _FOOTER])
