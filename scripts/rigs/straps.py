"""Straps for the fake BlueZ, written from the protocols' descriptions, not from the drivers."""

import asyncio
import itertools
import struct
import time

from scripts.rigs.bluez import ADAPTER, Refusal

HR_SERVICE, HR, BATTERY_SERVICE, BATTERY = (
    f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("180d", "2a37", "180f", "2a19")
)
PMD, CONTROL, FRAMES = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in "012")
GSP, GSP_IN, GSP_OUT = (f"3480{n}-7185-4d5d-b431-630e7050e8f0" for n in ("2252", "0001", "0002"))
_serial_numbers = itertools.count(1)


def hr_packet(*rr_1024, flags=0x10):
    return struct.pack(f"<2B{len(rr_1024)}H", flags, 60, *rr_1024)


def h10_frames(mv, fs=130.0, size=73):
    for end in range(size, len(mv) + 1, size):
        time_ns = 599_616_000_000_000_000 + round((end - 1) / fs * 1e9)
        microvolts = (round(1000 * value) for value in mv[end - size : end])
        body = b"".join(value.to_bytes(3, "little", signed=True) for value in microvolts)
        yield struct.pack("<BQB", 0, time_ns, 0) + body


def movesense_packets(mv, fs=200.0, reference=0x63, start_ms=2**32 - 1000):
    for first in range(0, len(mv) - 15, 16):
        counts = [round(value / 0.000381469726563) for value in mv[first : first + 16]]
        time_ms = (start_ms + round(1000 * first / fs)) % 2**32
        yield struct.pack("<2BI16i", 2, reference, time_ms, *counts)


class Strap:
    """Heart rate and battery. `packets` go out `every` seconds apart, across connections."""

    carrier = HR

    def __init__(self, name="HRM Pro", packets=(), every=0.002, battery=80):
        self.name, self.battery = name, battery
        self.address = "A0:9E:1A:00:" + next(_serial_numbers).to_bytes(2, "big").hex(":").upper()
        self.path = f"{ADAPTER}/dev_{self.address.replace(':', '_')}"
        self.uuids = [HR_SERVICE]
        self.services = {
            HR_SERVICE: {HR: ["notify"]},
            BATTERY_SERVICE: {BATTERY: ["read", "notify"]},
        }
        self.packets, self.every = iter(packets), every
        self.in_range, self.connected, self.streaming = True, False, False
        self.connections = self.refusals = 0
        self.subscribed, self.commands, self.sent_at = {}, [], []
        self.bluez = self._sender = None

    def read(self, uuid):
        return bytes([self.battery])

    def pair(self):
        raise Refusal("org.bluez.Error.AuthenticationFailed", "Authentication Failed")

    def on_subscribe(self, uuid):
        if uuid == self.carrier == HR:
            self.start()

    def on_drop(self):
        self.connected = False
        self.subscribed.clear()
        self.stop()

    def start(self):
        self.stop()
        self.streaming, self._sender = True, asyncio.create_task(self._send())

    def stop(self):
        self.streaming = False
        if self._sender:
            self._sender.cancel()

    def say(self, uuid, value):
        asyncio.get_running_loop().call_soon(self.bluez.notify, self, uuid, value)

    async def _send(self):
        began = time.monotonic()
        for count in itertools.count(1):
            await asyncio.sleep(began + count * self.every - time.monotonic())
            if (packet := next(self.packets, None)) is None:
                return
            self.sent_at.append(time.monotonic())
            self.bluez.notify(self, self.carrier, packet)


class H10(Strap):
    """`statuses` answer the first start commands. With `locked`, it must be paired first.

    Until then it refuses commands or, with `hangs_up` "at once" or "after answering", hangs up.
    """

    carrier = FRAMES

    def __init__(self, packets=(), *, statuses=(), features=0x05, locked=False, **rest):
        self._hangs_up = rest.pop("hangs_up", None)
        super().__init__(rest.pop("name", "Polar H10 BA2B0B2D"), packets, **rest)
        self.services[PMD] = {CONTROL: ["read", "write", "indicate"], FRAMES: ["notify"]}
        self._statuses, self._features, self._locked = list(statuses), features, locked

    def read(self, uuid):
        if uuid == CONTROL and self._features is None:
            raise Refusal("org.bluez.Error.Failed", "Operation failed with ATT error: 0x0e")
        return bytes([0x0F, self._features, *[0] * 15]) if uuid == CONTROL else super().read(uuid)

    def pair(self):
        if self._locked == "for good":
            super().pair()
        self._locked = False

    def on_subscribe(self, uuid):
        if uuid == HR:
            self.say(HR, hr_packet(1024))

    def write(self, command):
        if self._locked and self._hangs_up:
            if self._hangs_up == "after answering":
                self.say(CONTROL, bytes([0xF0, command[0], 0, 0, 0]))
            if self._hangs_up == "at once" or command[0] == 2:
                asyncio.get_running_loop().call_later(0.05, self.bluez.drop, self)
            return
        if self._locked:
            raise Refusal("org.bluez.Error.NotPermitted", "Not paired")
        if command.hex() == "0100":
            self.say(CONTROL, bytes.fromhex("f0010000000001820001010e00"))
            return
        self.commands.append(command.hex())
        status = 5
        if command.hex() == "02000001820001010e00":
            status = self._statuses.pop(0) if self._statuses else 0
            if status == 0:
                self.start()
        elif command.hex() == "0300":
            status = 0
            self.stop()
        self.say(CONTROL, bytes([0xF0, command[0], 0, status, 0]))


class Movesense(Strap):
    """Like the sample firmware, it acknowledges nothing, and advertises only its name."""

    carrier = GSP_OUT

    def __init__(self, packets=(), **rest):
        super().__init__("Movesense 174630000192", packets, **rest)
        self.uuids = []
        self.services[GSP] = {GSP_IN: ["write"], GSP_OUT: ["notify"]}

    def write(self, command):
        self.commands.append(command)
        self.start() if command[0] == 1 else self.stop()
