"""Starting and stopping the stream that each kind of strap offers."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress

from ecgmon.drivers.ble import gsp, heart_rate, pmd
from ecgmon.drivers.ble.link import Link
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.readings import Reading, StreamFormat, takes_time
from ecgmon.drivers.live.reconnect import LinkError
from ecgmon.drivers.live.repeats import RepeatFilter
from ecgmon.drivers.live.watchdog import now

Deliver = Callable[[Sequence[Reading]], None]
_SETTINGS_S, _ANSWER_S = 3.0, 12.0
_ENDLESS = float("inf")


class Refused(LinkError):
    """The strap is there, but will not give this stream."""


async def _outcome(status: "asyncio.Future[int]") -> int:
    await asyncio.wait([status], timeout=_ANSWER_S)
    if not status.done():
        raise Refused("it did not answer")
    return status.result()


class Stream(ABC):
    """It outlives connections. `needs` is the characteristic by which a strap shows it."""

    name: str
    needs: str
    signal: StreamFormat

    def __init__(self, options: DeviceOptions, deliver: Deliver) -> None:
        self._deliver = deliver

    @abstractmethod
    async def start(self, link: Link) -> None:
        """Raises Refused if the strap says no."""

    @abstractmethod
    async def stop(self, link: Link) -> None:
        """A stream that is left running keeps a sensor awake until its battery is flat."""


class HeartRateStream(Stream):
    name, needs = "hr", heart_rate.MEASUREMENT
    signal = StreamFormat(content="rr")

    def __init__(self, options: DeviceOptions, deliver: Deliver) -> None:
        super().__init__(options, deliver)
        self._decoder = heart_rate.HeartRateDecoder()
        self._repeats = RepeatFilter()

    async def start(self, link: Link) -> None:
        await link.subscribe(self.needs, self._on_packet)

    def _on_packet(self, packet: bytes) -> None:
        self._deliver(self._repeats.keep(now(), self._decoder.feed(packet)))

    async def stop(self, link: Link) -> None:
        await link.unsubscribe(self.needs)


class PolarStream(Stream):
    name, needs = "polar", pmd.CONTROL
    signal = StreamFormat(fs=pmd.NOMINAL_FS, unit="mV", wrap=_ENDLESS)

    def __init__(self, options: DeviceOptions, deliver: Deliver) -> None:
        super().__init__(options, deliver)
        self._decoder = pmd.PolarDecoder()
        self._awaited: dict[int, asyncio.Future[int]] = {}  # the status, by opcode
        self._asked = False

    async def start(self, link: Link) -> None:
        self._asked = False
        self._decoder.restart()
        # Read first: once subscribed, a read would also arrive as a notification.
        if not pmd.offers_ecg(await link.read(pmd.CONTROL)):
            raise Refused("it has no ECG")
        await link.subscribe(pmd.CONTROL, lambda packet: self._on_control(link, packet))
        await link.subscribe(pmd.DATA, self._on_frame)
        with suppress(TimeoutError):  # the vendor's sequence asks, though there is no choice
            await asyncio.wait_for(self._command(link, pmd.GET_SETTINGS), _SETTINGS_S)
        self._asked = True
        status = await self._command(link, pmd.START)
        if status == pmd.ALREADY_STARTED:
            await self._command(link, pmd.STOP)
        if status in (pmd.ALREADY_STARTED, pmd.SMALL_MTU):
            status = await self._command(link, pmd.START)
        if status != pmd.SUCCESS:
            self._asked = False
            raise Refused(pmd.explain(status))

    async def stop(self, link: Link) -> None:
        if self._asked:
            await self._command(link, pmd.STOP)

    async def _command(self, link: Link, command: bytes) -> int:
        status = self._awaited[command[0]] = asyncio.get_running_loop().create_future()
        await link.write(pmd.CONTROL, command)
        return await _outcome(status)

    def _on_frame(self, frame: bytes) -> None:
        self._deliver(self._decoder.feed(frame))
        self._settle(pmd.Answer(pmd.START[0], pmd.SUCCESS))  # data is as good as an answer

    def _settle(self, answer: pmd.Answer) -> None:
        if status := self._awaited.pop(answer.opcode, None):
            status.set_result(answer.status)

    def _on_control(self, link: Link, packet: bytes) -> None:
        if pmd.says_stopped(packet):
            link.fail("the strap stopped its ECG. Check that it is worn, and its battery.")
        elif answer := pmd.parse_answer(packet):
            self._settle(answer)


class MovesenseStream(Stream):
    name, needs = "movesense", gsp.COMMANDS

    def __init__(self, options: DeviceOptions, deliver: Deliver) -> None:
        super().__init__(options, deliver)
        fs = options.fs or float(gsp.USUAL_RATE)
        if fs not in gsp.RATES:
            rates = ", ".join(map(str, gsp.RATES))
            raise InputError(f"a Movesense cannot sample at {fs:g} Hz. --fs takes {rates}.")
        self._subscription = gsp.subscription(int(fs))
        self._decoder = gsp.MovesenseDecoder(fs)
        note = "Movesense support is experimental: it follows the protocol's description only."
        self.signal = StreamFormat(fs=fs, unit="mV", wrap=_ENDLESS, notes=(note,))

    async def start(self, link: Link) -> None:
        outcome: asyncio.Future[int] = asyncio.get_running_loop().create_future()

        def receive(packet: bytes) -> None:
            self._deliver(readings := self._decoder.feed(packet))
            # Some firmware never acknowledges, so data counts as success.
            status = 200 if any(map(takes_time, readings)) else gsp.parse_status(packet)
            if status and not outcome.done():
                outcome.set_result(status)

        self._decoder.restart()
        await link.subscribe(gsp.DATA, receive)
        await link.write(gsp.COMMANDS, self._subscription)
        if (status := await _outcome(outcome)) >= 300:
            hint = "; try another --fs" if status == 501 else ""
            raise Refused(f"it answered with status {status}{hint}")

    async def stop(self, link: Link) -> None:
        await link.write(gsp.COMMANDS, gsp.UNSUBSCRIBE)


STREAMS: tuple[type[Stream], ...] = (PolarStream, MovesenseStream, HeartRateStream)  # best first
