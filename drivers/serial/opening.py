"""Opening a serial device: start it if asked to, learn what it sends, then keep reading."""

import threading
from collections.abc import Callable, Sequence

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.reconnect import keep_reading
from ecgmon.drivers.live.source import FIRST_DATA_S, LiveSource
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.serial.listening import USUAL_BAUDS, ProtocolFinder, Tape, Trial, adopt
from ecgmon.drivers.serial.pace import measure, settle_rate
from ecgmon.drivers.serial.port import Port
from ecgmon.drivers.serial.protocols.table import DECODERS
from ecgmon.drivers.serial.reader import PortReader, start_device
from ecgmon.drivers.source import Source

_UNKNOWN_DEVICE_S = 6.0  # opening a port restarts an Arduino, which takes a few seconds


def open_serial(
    address: str, options: DeviceOptions, report: Callable[[str], None], cancel: threading.Event
) -> Source:
    """Without `options.protocol`, nothing is ever written to the port."""
    if not address:
        raise InputError("name the port, as in serial:/dev/ttyUSB0. `ecgmon scan` lists them.")
    named = DECODERS[options.protocol](options) if options.protocol else None
    bauds = (options.baud,) if options.baud else named.bauds if named else _usual_bauds(options)
    port, opened = Port(address, bauds[0]), now()
    try:
        tape = Tape(port.read, cancel)
        answered = start_device(port, named.start, tape) if named else True
        if not named:
            report(f"Listening to {address}…")
        trial = _identify(port, tape, options, bauds, answered=answered)
    except BaseException:
        port.close(named.stop if named else b"")
        raise
    decoder, feed = trial.decoder, Feed(address)
    if not named:
        decoder.start, decoder.stop = (), b""
        report(f"Recognised the {trial.protocol} protocol at {port.baud} baud.")
    for time, readings, _ in trial.arrivals:
        feed.put(readings, time)
    if not feed.connected:
        report(f"Nothing from {address} yet. Check its power, --protocol and --baud.")
    signal = settle_rate(decoder.signal, options)
    reader = PortReader(port, decoder, feed, () if feed.connected else bauds)
    return LiveSource(trial.protocol, signal, feed, opened, keep_reading(feed, reader.run))


def _usual_bauds(options: DeviceOptions) -> tuple[int, ...]:
    described = DECODERS["raw"](options).bauds if options.raw else ()
    return tuple(dict.fromkeys(described + USUAL_BAUDS))


def _identify(
    port: Port, tape: Tape, options: DeviceOptions, bauds: Sequence[int], *, answered: bool
) -> Trial:
    patience = FIRST_DATA_S if options.protocol else _UNKNOWN_DEVICE_S
    found = ProtocolFinder(tape, options, bauds, port.set_baud).identify(patience)
    if found:
        return measure(adopt(found, tape, options, port.name), tape, options, port.name)
    if options.protocol and (tape.ended or (answered and tape.is_quiet)):
        if not tape.ended:
            port.set_baud(bauds[0])
        return Trial(options.protocol, options, 0, cut=True)  # the watchdog takes it from here
    raise tape.ended or InputError(_complaint(port.name, tape, options, bauds))


def _complaint(name: str, tape: Tape, options: DeviceOptions, bauds: Sequence[int]) -> str:
    speeds = f"{', '.join(map(str, bauds))} baud"
    if not tape.is_quiet:
        what = f"the {options.protocol} protocol" if options.protocol else "any known protocol"
        return (
            f"{name} sends bytes that do not fit {what} at {speeds}. Give the device's speed "
            "with --baud and check --protocol; `raw` reads any fixed binary frame."
        )
    if options.protocol:
        return (
            f"{name} does not answer as a {options.protocol} at {speeds}. Switch the device on, "
            "and check the port, --protocol and --baud."
        )
    return (
        f"{name} sends no data. Check its power. A device that waits to be started needs "
        "--protocol: cyton, bitalino, berry or raw."
    )
