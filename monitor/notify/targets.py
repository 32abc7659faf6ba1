"""The recipients behind an Apprise URL.

A URL may hold secrets, so nothing here repeats it or Apprise's words about it.
"""

import logging
import re
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import apprise
from apprise.plugins import url_to_dict
from apprise.utils.parse import parse_urls

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.notify.message import Message

_TYPES = {"high": "failure", "medium": "warning", "low": "info", None: "success"}
# A service that took a message but answers after this is sent it again. Apprise allows 4 s.
_ANSWER_S = 20.0

_Arguments = dict[str, Any]

logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Target:
    """One recipient. `label` is safe to show: the URL's scheme and its place among the URLs."""

    label: str
    arguments: _Arguments = field(repr=False)

    def send(self, message: Message) -> bool:
        """False if the service did not take it."""
        # A new connection each time: an MQTT client would repeat, later, what it failed to send.
        services = apprise.Apprise(_service(self.arguments))
        return bool(
            services.notify(
                body=message.body,
                title=message.title,
                notify_type=apprise.NotifyType(_TYPES[message.priority]),
                body_format=apprise.NotifyFormat.TEXT,  # so that a name is never read as HTML
            )
        )


def targets_of(url: str, number: int) -> list[Target]:
    """A target for each topic, address or chat that the URL names, so that each fails alone."""
    scheme = re.match(r"[a-z0-9]{2,20}://", url, re.IGNORECASE)
    label = f"notification URL {number}" + (f" ({scheme[0]}…)" if scheme else "")
    parsed = [url_to_dict(one) for one in parse_urls(url)] if scheme else []  # type: ignore[no-untyped-call]
    if not parsed or not all(one and _service(one) is not None for one in parsed):
        raise InputError(
            f"Apprise cannot use {label}. Check its spelling and credentials against "
            "Apprise's list of services; ntfys://TOPIC and json://HOST/PATH are examples."
        )
    parts = [part for one in parsed for part in _by_recipient(_with_defaults(one))]
    if len(parts) == 1:
        return [Target(label, parts[0])]
    return [Target(f"recipient {n} of {label}", part) for n, part in enumerate(parts, 1)]


def _with_defaults(arguments: _Arguments) -> _Arguments:
    defaults: _Arguments = {"rto": _ANSWER_S}
    if arguments["schema"] in ("mqtt", "mqtts"):
        defaults["qos"] = 1  # at 0, a message that no broker received counts as delivered
    return defaults | arguments


def _by_recipient(arguments: _Arguments) -> list[_Arguments]:
    recipients = arguments.get("targets")
    if not isinstance(recipients, list) or len(set(map(str, recipients))) < 2:
        return [arguments]
    copies = {key: None for key in ("cc", "bcc") if key in arguments}  # they go with the first
    parts = [
        arguments | {"targets": [recipient]} | (copies if n else {})
        for n, recipient in enumerate(dict.fromkeys(recipients))
    ]
    # Some services keep other things than recipients in that list.
    sizes = [0 if (service := _service(part)) is None else len(service) for part in parts]
    is_exact = set(sizes) == {1} and len(sizes) == len(_service(arguments))
    return parts if is_exact else [arguments]


def _service(arguments: _Arguments) -> Any:
    return apprise.Apprise.instantiate(deepcopy(arguments))
