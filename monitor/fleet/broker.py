"""The fleet's streams, and the few things that are done to them.

Each stream is a log for each subject. Nothing uses a consumer, so the broker keeps no state for a
reader, and a reader that is killed leaves nothing behind.
"""

import asyncio
import base64
import json
import logging
import ssl
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.fleet.address import BrokerAddress
from ecgmon.monitor.fleet.wire import LARGEST_MESSAGE

try:
    import nats.errors
    from nats.aio.client import Client
    from nats.aio.msg import Msg
except ImportError:
    raise InputError('the fleet needs an extra. Install it: pip install "ecgmon[fleet]"') from None

logging.getLogger("nats").addHandler(logging.NullHandler())

LEASE_S = 2.5
_DAY_S, _GB = 86_400, 2**30
_TIMEOUT_S = 2.0
_WRITE_TIMEOUT_S = 5.0  # giving up on a write costs far more than waiting for it
_NOT_FOUND = (10037, 10059)  # no such message; no such stream
_FOLDERS_TOO_SMALL = (10023, 10047)
# Each stream `ECGMON_X` holds the subjects `ecgmon.x.*`.
_STREAMS: dict[str, dict[str, Any]] = {
    "input": {
        "max_age": _DAY_S * 10**9,
        "max_bytes": 2 * _GB,
        "max_msgs_per_subject": 200_000,
        "max_msg_size": LARGEST_MESSAGE + 1024,
        "republish": {"src": "ecgmon.input.*", "dest": "ecgmon.live.$1"},
    },
    "events": {"max_age": 7 * _DAY_S * 10**9, "max_bytes": _GB},
    "checkpoint": {"max_age": _DAY_S * 10**9, "max_msgs_per_subject": 1},
    "lease": {"max_age": int(LEASE_S * 1e9), "max_msgs_per_subject": 1},
}


class BrokerError(Exception):
    """The broker did not do it, or did not say that it had."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


class Stored(NamedTuple):
    """A message in a stream. `time` is when the broker stored it, by its own clock."""

    sequence: int
    data: bytes
    headers: bytes
    time: float


class Broker:
    """One connection, which reconnects for ever."""

    def __init__(self, address: BrokerAddress, *, inbox: str = "_INBOX") -> None:
        self.address, self._inbox = address, inbox
        self.last_error = ""
        self._client = Client()

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected

    async def connect(self, patience_s: float | None = 4.0) -> None:
        """Raises InputError if it is refused, or cannot be reached within `patience_s`."""
        refused = asyncio.get_running_loop().create_future()

        async def note(error: Exception) -> None:
            self.last_error = str(error).removeprefix("nats: ") or "no answer"
            is_final = isinstance(error, ssl.SSLError) or "uthorization" in self.last_error
            if is_final and not refused.done():
                refused.set_result(None)

        connecting = asyncio.ensure_future(
            self._client.connect(
                self.address.servers,
                error_cb=note,
                inbox_prefix=self._inbox,
                max_reconnect_attempts=-1,
                reconnect_time_wait=0.25,  # type: ignore[arg-type]
                ping_interval=2,
                **self.address.login(),
            )
        )
        try:
            await asyncio.wait(
                [connecting, refused], timeout=patience_s, return_when="FIRST_COMPLETED"
            )
        finally:
            connecting.cancel()
        if not connecting.done() or connecting.exception():
            raise InputError(self._advice(refused.done(), connecting))

    async def close(self) -> None:
        with suppress(Exception):
            await asyncio.wait_for(self._client.close(), _TIMEOUT_S)

    async def create_streams(self, replicas: int) -> None:
        """Those that exist are left as they are, so that their limits can be changed."""
        for kind, limits in _STREAMS.items():
            if await self._api(f"STREAM.INFO.{_stream(kind)}", {}) is None:
                config = {"name": _stream(kind), "subjects": [f"ecgmon.{kind}.*"], **limits}
                try:
                    await self._api(
                        f"STREAM.CREATE.{_stream(kind)}", config | {"num_replicas": replicas}
                    )
                except BrokerError as error:
                    if error.code in _FOLDERS_TOO_SMALL:
                        raise InputError(f"the broker says: {error}. It needs 3 GB.") from None
                    raise

    async def append(
        self, kind: str, name: str, data: bytes, *, after: int | None = None, note: str = ""
    ) -> int:
        """Store a message, only if the subject's last is still `after`. Returns its sequence."""
        headers = {"Ecgmon": note} if note else {}
        if after is not None:
            headers["Nats-Expected-Last-Subject-Sequence"] = str(after)
        timeout_s = _WRITE_TIMEOUT_S if kind in ("events", "checkpoint") else _TIMEOUT_S
        return int((await self._ask(f"ecgmon.{kind}.{name}", data, headers, timeout_s))["seq"])

    async def last(self, kind: str, name: str) -> Stored | None:
        return await self._get(kind, {"last_by_subj": f"ecgmon.{kind}.{name}"})

    async def next(self, kind: str, name: str, after: int) -> Stored | None:
        return await self._get(kind, {"seq": after + 1, "next_by_subj": f"ecgmon.{kind}.{name}"})

    async def forget(self, kind: str, name: str) -> None:
        await self._api(f"STREAM.PURGE.{_stream(kind)}", {"filter": f"ecgmon.{kind}.{name}"})

    async def state(self, kind: str, *, names: bool = False) -> tuple[str, int, list[str]]:
        """When a stream was made, how many subjects it has and, on request, their names."""
        wanted = {"subjects_filter": ">"} if names else {}
        info = await self._api(f"STREAM.INFO.{_stream(kind)}", wanted)
        if info is None:
            raise BrokerError("no worker has set the fleet up", _NOT_FOUND[1])
        state = info["state"]
        found = [subject.rpartition(".")[2] for subject in state.get("subjects") or ()]
        return info["created"], state.get("num_subjects", 0), sorted(found)

    async def listen(
        self, kind: str, name: str, hear: Callable[[Msg], None]
    ) -> Callable[[], Awaitable[None]]:
        """Pass on each message that is not stored. Returns the way to stop."""

        async def pass_on(message: Msg) -> None:
            hear(message)

        async def stop() -> None:
            with suppress(nats.errors.Error):
                await subscription.unsubscribe()

        try:
            subscription = await self._client.subscribe(f"ecgmon.{kind}.{name}", cb=pass_on)
        except nats.errors.Error as error:
            raise BrokerError(str(error)) from None
        return stop

    async def signal(self, kind: str, name: str) -> None:
        """Send an empty message that is not stored."""
        if self.is_connected:
            with suppress(nats.errors.Error):
                await self._client.publish(f"ecgmon.{kind}.{name}")

    async def _get(self, kind: str, query: dict[str, Any]) -> Stored | None:
        answer = await self._api(f"STREAM.MSG.GET.{_stream(kind)}", query)
        if answer is None:
            return None
        found = answer["message"]
        data, headers = (base64.b64decode(found.get(key) or "") for key in ("data", "hdrs"))
        return Stored(
            found["seq"], data, headers, datetime.fromisoformat(found["time"]).timestamp()
        )

    async def _api(self, subject: str, query: dict[str, Any]) -> dict[str, Any] | None:
        try:
            return await self._ask(f"$JS.API.{subject}", json.dumps(query).encode(), {})
        except BrokerError as error:
            if error.code in _NOT_FOUND:
                return None
            raise

    async def _ask(
        self, subject: str, data: bytes, headers: dict[str, str], timeout_s: float = _TIMEOUT_S
    ) -> dict[str, Any]:
        if not self.is_connected:  # the client would keep it, and send it when it is stale
            raise BrokerError("the broker cannot be reached")
        try:
            reply = await self._client.request(subject, data, timeout_s, headers=headers or None)
        except nats.errors.NoRespondersError:
            raise BrokerError("the broker has no JetStream, or no worker has set it up") from None
        except (nats.errors.Error, OSError):
            raise BrokerError(self.last_error or "the broker does not answer") from None
        answer: dict[str, Any] = json.loads(reply.data)
        if error := answer.get("error"):
            raise BrokerError(error.get("description", ""), error.get("err_code", 0))
        self.last_error = ""
        return answer

    def _advice(self, was_refused: bool, connecting: "asyncio.Future[None]") -> str:
        where = ", ".join(self.address.servers)
        cause = connecting.exception() if connecting.done() else None
        remedy = (
            "Check the user, the password, --creds and the TLS files."
            if was_refused or cause
            else "Is nats-server running there, with -js?"
        )
        return f"cannot connect to {where}: {cause or self.last_error or 'no answer'}. {remedy}"


def _stream(kind: str) -> str:
    return f"ECGMON_{kind.upper()}"
