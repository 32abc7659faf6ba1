"""A fake BlueZ on a private bus, for the real bleak to talk to."""

import asyncio
import os
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

ADAPTER = "/org/bluez/hci0"
_DEVICE, _CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
_OBJECTS = "org.freedesktop.DBus.ObjectManager"
_VARIABLE = "DBUS_SYSTEM_BUS_ADDRESS"
_CONFIG = """<busconfig><listen>{}</listen><auth>EXTERNAL</auth><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""
_TYPES = {"Adapter": "o", "Device": "o", "Service": "o", "RSSI": "n", "MTU": "q"}
_BY_TYPE = {bool: "b", str: "s", list: "as", bytes: "ay"}


class Refusal(Exception):
    """A D-Bus error reply: its name and its text."""


@contextmanager
def private_bus():
    """Run a dbus-daemon, and make it the system bus of this process and its children."""
    with tempfile.TemporaryDirectory(prefix="bus") as folder:
        address, config = f"unix:path={folder}/socket", Path(folder, "bus.conf")
        config.write_text(_CONFIG.format(address))
        words = ["--nofork", "--nopidfile", "--print-address", f"--config-file={config}"]
        before = os.environ.get(_VARIABLE, "unix:path=/nonexistent/bus")
        os.environ[_VARIABLE] = address
        with subprocess.Popen(
            ["dbus-daemon", *words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as daemon:
            try:
                assert daemon.stdout.readline().startswith(address.encode())
                yield address
            finally:
                daemon.terminate()
                os.environ[_VARIABLE] = before


def _variants(properties):
    return {k: Variant(_TYPES.get(k) or _BY_TYPE[type(v)], v) for k, v in properties.items()}


class BlueZ:
    """Runs on a thread of its own. Use `do` to touch it or its straps from another."""

    def __init__(self, address, straps=(), *, adapter=True, powered=True):
        self.straps = {strap.path: strap for strap in straps}
        self.discovering = self.connecting = False
        self.connect_s = self.clashes = 0  # how long a connection takes, and how many overlapped
        self.agents = {}  # each client's path and capability
        self._objects = {}
        if adapter:
            properties = {"Powered": powered, "Roles": ["central"]}
            self._objects[ADAPTER] = ("org.bluez.Adapter1", properties)
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._serve(address), self.loop).result(10)

    def do(self, action, *arguments):
        async def call():
            return action(*arguments)

        return asyncio.run_coroutine_threadsafe(call(), self.loop).result(10)

    def close(self):
        """Vanish without a word, as a crashed BlueZ does."""
        if not self.loop.is_closed():
            asyncio.run_coroutine_threadsafe(self._leave(), self.loop).result(10)
            self.loop.call_soon_threadsafe(self.loop.stop)
            self._thread.join()
            self.loop.close()

    def notify(self, strap, uuid, value):
        if path := strap.subscribed.get(uuid):
            self._change(path, Value=bytes(value))

    def connect(self, strap):
        self._show(strap)
        self._change(strap.path, Connected=True)
        strap.connected = True
        strap.connections += 1
        for number, (service, characteristics) in enumerate(strap.services.items(), start=1):
            parent = f"{strap.path}/service{16 * number:04x}"
            self._add(parent, "org.bluez.GattService1", UUID=service, Device=strap.path)
            for handle, (uuid, flags) in enumerate(characteristics.items(), 16 * number + 1):
                details = {"UUID": uuid, "Service": parent, "Flags": flags, "MTU": 232}
                self._add(f"{parent}/char{handle:04x}", _CHARACTERISTIC, Value=b"", **details)
        self._change(strap.path, ServicesResolved=True)

    def drop(self, strap, forget=False):
        if not strap.connected:
            return
        strap.on_drop()
        self._change(strap.path, ServicesResolved=False)
        self._change(strap.path, Connected=False)
        for path in sorted(self._objects, reverse=True):
            if path.startswith(f"{strap.path}/") or (forget and path == strap.path):
                interface, _ = self._objects.pop(path)
                self._signal("/", _OBJECTS, "InterfacesRemoved", "oas", [path, [interface]])

    async def _serve(self, address):
        self._bus = await MessageBus(bus_address=address).connect()
        self._bus.add_message_handler(self._handle)
        await self._bus.request_name("org.bluez")
        for strap in self.straps.values():
            strap.bluez = self
        self._advertiser = asyncio.create_task(self._advertise())

    async def _leave(self):
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _advertise(self):
        for turn in range(10**9):
            await asyncio.sleep(0.01)
            for strap in self.straps.values():
                if self.discovering and strap.in_range and not strap.connected:
                    self._show(strap)
                    self._change(strap.path, RSSI=-60 - turn % 2)

    def _show(self, strap):
        if strap.path not in self._objects:
            names = {"Address": strap.address, "Alias": strap.name, "Name": strap.name}
            state = {"Connected": False, "Paired": False, "ServicesResolved": False, "RSSI": -60}
            self._add(strap.path, _DEVICE, Adapter=ADAPTER, UUIDs=strap.uuids, **names, **state)

    def _add(self, path, interface, **properties):
        self._objects[path] = (interface, properties)
        body = [path, {interface: _variants(properties)}]
        self._signal("/", _OBJECTS, "InterfacesAdded", "oa{sa{sv}}", body)

    def _change(self, path, **changes):
        interface, properties = self._objects[path]
        properties.update(changes)
        body = [interface, _variants(changes), []]
        self._signal(path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body)

    def _signal(self, *parts):
        self._bus.send(Message.new_signal(*parts))

    def _handle(self, message):
        if message.message_type != MessageType.METHOD_CALL:
            return None
        if message.member in ("Connect", "Pair") and message.path in self._objects:
            self._answering = asyncio.create_task(self._answer_slowly(message))
            return True
        return self._answer(message)

    def _answer(self, message):
        try:
            return Message.new_method_return(message, *(self._call(message) or ()))
        except Refusal as refusal:
            return Message.new_error(message, *refusal.args)

    async def _answer_slowly(self, message):
        refusal = await (self._dial() if message.member == "Connect" else self._ask_agent(message))
        self._bus.send(Message.new_error(message, *refusal) if refusal else self._answer(message))

    async def _dial(self):
        if self.connecting:
            self.clashes += 1
            return "org.bluez.Error.InProgress", "In Progress"
        self.connecting = True
        await asyncio.sleep(self.connect_s)
        self.connecting = False
        return None

    async def _ask_agent(self, message):
        """As on a machine with no desktop: only the caller can have brought one."""
        path, capability = self.agents.get(message.sender, (None, None))
        if capability == "NoInputNoOutput":
            question = ("org.bluez.Agent1", "RequestAuthorization")
            call = Message(message.sender, path, *question, signature="o", body=[message.path])
            if (await self._bus.call(call)).message_type == MessageType.METHOD_RETURN:
                return None
        return "org.bluez.Error.AuthenticationFailed", "Authentication Failed"

    def _call(self, message):
        if message.member == "GetManagedObjects":
            tree = {path: {i: _variants(p)} for path, (i, p) in self._objects.items()}
            return "a{oa{sa{sv}}}", [tree]
        if message.member == "RegisterAgent":
            self.agents[message.sender] = message.body
            return None
        if message.member == "UnregisterAgent":
            del self.agents[message.sender]
            return None
        if message.path not in self._objects:
            raise Refusal("org.freedesktop.DBus.Error.UnknownObject", message.path)
        if message.path == ADAPTER:
            return self._call_adapter(message.member)
        if message.path in self.straps:
            return self._call_device(self.straps[message.path], message.member)
        return self._call_characteristic(self.straps[message.path[:-21]], message)

    def _call_adapter(self, member):
        if member == "StartDiscovery" and self.discovering:
            raise Refusal("org.bluez.Error.InProgress", "Operation already in progress")
        if member != "SetDiscoveryFilter":
            self.discovering = member == "StartDiscovery"

    def _call_device(self, strap, member):
        if member == "Connect":
            if strap.refusals:
                strap.refusals -= 1
                raise Refusal("org.bluez.Error.Failed", "Software caused connection abort")
            self.connect(strap)
        elif member == "Disconnect":
            self.drop(strap)
        elif member == "Pair":
            strap.pair()
            self._change(strap.path, Paired=True)

    def _call_characteristic(self, strap, message):
        uuid = self._objects[message.path][1]["UUID"]
        if message.member == "ReadValue":
            self.notify(strap, uuid, value := strap.read(uuid))  # they share one property
            return "ay", [value]
        if message.member == "WriteValue":
            strap.write(bytes(message.body[0]))
        elif message.member == "StartNotify":
            strap.subscribed[uuid] = message.path
            strap.on_subscribe(uuid)
        else:
            strap.subscribed.pop(uuid, None)
        return None
