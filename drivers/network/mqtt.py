"""An MQTT topic as a device. Its messages are decoded as a serial port's bytes are."""

import os
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.reconnect import Dropped, LinkError, keep_reading
from ecgmon.drivers.live.source import LiveSource
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.network.payloads import as_stream
from ecgmon.drivers.serial.listening import ProtocolFinder, Tape, adopt
from ecgmon.drivers.serial.pace import measure, settle_rate
from ecgmon.drivers.serial.port import READ_WAIT_S
from ecgmon.drivers.serial.protocols.base import Decoder
from ecgmon.drivers.source import Source

_CONNECT_S, _FIRST_MESSAGE_S, _KEEP_ALIVE_S = 5.0, 8.0, 5
_LARGEST_PAYLOAD = 2**18  # a larger one is skipped, and its time becomes a gap
_MOST_AT_ONCE = 256
_FORM = "Give it as mqtt://HOST[:PORT]/TOPIC, or mqtts://… for TLS."


def open_mqtt(
    url: str, options: DeviceOptions, report: Callable[[str], None], cancel: threading.Event
) -> Source:
    """Subscribe, and learn from the first messages what they hold."""
    topic, opened = _Topic(url, is_text=options.protocol in (None, "text", "rr")), now()
    try:
        topic.connect()
        report(f"Listening to {topic.name}…")
        tape = Tape(topic.read, cancel)
        found = ProtocolFinder(tape, options).identify(_FIRST_MESSAGE_S)
        if not found:
            raise tape.ended or InputError(
                f"nothing is published on {topic.name}. Check the device and the topic."
                if tape.is_quiet
                else f"{topic.name} holds no numbers, JSON or known frames. Check --protocol."
            )
        trial = measure(adopt(found, tape, options, topic.name), tape, options, topic.name)
    except BaseException:
        topic.close()
        raise
    feed = Feed(topic.name)
    for time, readings, _ in trial.arrivals:
        feed.put(readings, time)
    release = keep_reading(feed, lambda: _relay(topic, trial.decoder, feed))
    return LiveSource(
        trial.protocol, settle_rate(trial.decoder.signal, options), feed, opened, release
    )


def _relay(topic: "_Topic", decoder: Decoder, feed: Feed) -> None:
    try:
        if not topic.is_connected:
            topic.connect()
            decoder.restart()
        while not feed.closing.is_set():
            asked = now()
            feed.put(decoder.feed(topic.read()), backlog=topic.is_behind)
            if not topic.is_behind:
                feed.looked(asked)
    finally:
        topic.close()


class _Topic:
    """One subscription. `name` has no user or password in it."""

    def __init__(self, url: str, *, is_text: bool) -> None:
        try:
            self._url = parts = urlsplit(url, allow_fragments=False)
            self._port = parts.port or (8883 if parts.scheme == "mqtts" else 1883)
        except ValueError:
            raise InputError(f"that is no MQTT address. {_FORM}") from None
        self._topic, self._files = unquote(parts.path[1:]), dict(parse_qsl(parts.query))
        if not (parts.hostname and self._topic) or self._files.keys() - {"ca", "cert", "key"}:
            raise InputError(f"that is no MQTT address. {_FORM}")
        if "#" in self._topic or "+" in self._topic:
            raise InputError("a wildcard could mix several people's signals. Name one topic.")
        self.name = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/{self._topic}"
        self.is_connected = self.is_behind = False
        self._is_text, self._refusal = is_text, ""
        self._payloads: list[bytes] = []
        self._client: Client | None = None

    def connect(self) -> None:
        self._client, self._refusal = self._new_client(), ""
        try:
            self._client.connect(self._url.hostname or "", self._port, _KEEP_ALIVE_S)
        except OSError as error:
            remedy = (
                "Give its authority as ?ca=FILE."
                if isinstance(error, ssl.SSLError)
                else "Is the broker running?"
            )
            raise LinkError(
                f"cannot reach {self.name}: {error.strerror or error}. {remedy}"
            ) from None
        deadline = now() + _CONNECT_S
        while not self.is_connected:
            if self._client.loop(READ_WAIT_S) or self._refusal or now() > deadline:
                why = self._refusal or "it does not answer as MQTT"
                raise LinkError(f"{self.name} refused: {why}. Check the user, password and port.")

    def read(self) -> bytes:
        """What has arrived, or nothing after a short wait."""
        assert self._client is not None
        count, wait_s = -1, READ_WAIT_S
        while count < len(self._payloads) < _MOST_AT_ONCE:
            count = len(self._payloads)
            if self._client.loop(wait_s):
                raise Dropped(f"the broker of {self.name} hung up.")
            wait_s = 0.0
        payloads, self._payloads = self._payloads, []
        self.is_behind = len(payloads) >= _MOST_AT_ONCE
        return b"".join(map(as_stream, payloads) if self._is_text else payloads)

    def close(self) -> None:
        self.is_connected = False
        if self._client is not None:
            with suppress(OSError):
                self._client.disconnect()

    def _new_client(self) -> Client:
        client, url, files = Client(CallbackAPIVersion.VERSION2), self._url, self._files
        client.connect_timeout = _CONNECT_S
        user = unquote(url.username or "") or os.environ.get("MQTT_USER")
        if user:
            client.username_pw_set(
                user, unquote(url.password or "") or os.environ.get("MQTT_PASSWORD")
            )
        if url.scheme == "mqtts":
            try:
                client.tls_set(files.get("ca"), files.get("cert"), files.get("key"))
            except (OSError, ValueError) as error:
                raise InputError(f"cannot use the TLS files: {error}. They must be PEM.") from None
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        return client

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason).lower()
        else:
            client.subscribe(self._topic, qos=1)

    def _on_subscribe(
        self, _client: Client, _data: Any, _id: int, reasons: Any, _more: Any
    ) -> None:
        self.is_connected = not reasons[0].is_failure
        self._refusal = "" if self.is_connected else "this user may not read the topic"

    def _on_message(self, _client: Client, _data: Any, message: Any) -> None:
        if not message.retain and len(message.payload) <= _LARGEST_PAYLOAD:  # retained is stale
            self._payloads.append(message.payload)
