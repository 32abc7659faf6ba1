"""Pairing through BlueZ, which refuses unless an agent stands by. Only a desktop brings one."""

from contextlib import suppress

from bleak.backends.bluezdbus.utils import assert_reply, get_dbus_authenticator
from dbus_fast import BusType, Message, MessageType
from dbus_fast.aio import MessageBus

_AGENT = "/ecgmon/agent"
_CONSENTS = ("RequestAuthorization", "RequestConfirmation", "AuthorizeService")


async def pair_with_agent(device_path: str) -> None:
    """BlueZ asks the caller's own agent, so a desktop's stays the default for everything else."""

    def answer(call: Message) -> Message | None:
        if call.message_type != MessageType.METHOD_CALL or call.path != _AGENT:
            return None
        is_ours = call.member in _CONSENTS and call.body[:1] == [device_path]
        if is_ours or call.member in ("Release", "Cancel"):
            return Message.new_method_return(call)
        return Message.new_error(call, "org.bluez.Error.Rejected", "not the strap being paired")

    def to_manager(member: str, signature: str, *body: str) -> Message:
        interface = "org.bluez.AgentManager1"
        return Message(
            "org.bluez", "/org/bluez", interface, member, signature=signature, body=list(body)
        )

    bus = MessageBus(bus_type=BusType.SYSTEM, auth=get_dbus_authenticator())
    try:
        await bus.connect()
        bus.add_message_handler(answer)
        await bus.call(to_manager("RegisterAgent", "os", _AGENT, "NoInputNoOutput"))
        reply = await bus.call(Message("org.bluez", device_path, "org.bluez.Device1", "Pair"))
        await bus.call(to_manager("UnregisterAgent", "o", _AGENT))
        if reply.error_name != "org.bluez.Error.AlreadyExists":
            assert_reply(reply)
    finally:
        with suppress(Exception):
            bus.disconnect()  # which also ends the agent, if pairing was cut short
