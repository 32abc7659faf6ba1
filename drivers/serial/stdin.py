"""Standard input: a program's output as it comes, or a whole file."""

import os
import select
import stat
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.feed import Feed
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.reconnect import LinkError, keep_reading
from ecgmon.drivers.live.source import LiveSource
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.serial.listening import ProtocolFinder, Tape, Trial, adopt
from ecgmon.drivers.serial.pace import NoRate, keeps_real_time, measure, settle_rate
from ecgmon.drivers.serial.port import READ_WAIT_S
from ecgmon.drivers.serial.protocols.base import Decoder
from ecgmon.drivers.source import Source

NAME = "standard input"
_PRODUCER_STARTS_S = 8.0
_BLOCK = 16384
_BLOCKS_AHEAD = 64


def open_stdin(options: DeviceOptions, cancel: threading.Event) -> Source:
    """It ends when the input does. Nothing is dropped: a fast sender is made to wait.

    A pipe that keeps real time is a live device, so a stall of it is a gap.
    """
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError(
            f"nothing is piped to {NAME}. Use it as in `my-program | ecgmon live - --fs 250`."
        )
    read, opened = partial(_read, sys.stdin.fileno()), now()
    tape = Tape(read, cancel)
    try:
        trial = _identify(tape, options)
    except NoRate as refusal:
        if options.protocol:
            raise
        from ecgmon.drivers.serial.piped_file import open_piped_file

        return open_piped_file(tape, options, NAME, refusal)
    is_file = stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    is_live = not is_file and keeps_real_time(trial, tape, options)
    signal = settle_rate(trial.decoder.signal, options)
    signal = signal if is_live else replace(signal, lossless=True, stated=False)
    feed = Feed(NAME, _BLOCKS_AHEAD)
    for time, readings, _ in trial.arrivals:
        feed.put(readings, time)
    # The thread is not waited for: on Windows it sits in a read until the sender writes.
    keep_reading(feed, partial(_relay, read, trial.decoder, feed))
    return LiveSource(trial.protocol, signal, feed, opened, lambda: None)


def _identify(tape: Tape, options: DeviceOptions) -> Trial:
    if found := ProtocolFinder(tape, options).identify(_PRODUCER_STARTS_S):
        return measure(adopt(found, tape, options, NAME), tape, options, NAME)
    if not tape.ended and tape.is_quiet:
        trial = Trial(options.protocol or "text", options, 0, cut=False)
        trial.follow(tape)
        return trial
    if not tape.size:
        raise InputError(f"{NAME} is empty. Check the program or file that feeds it.")
    what = f"the {options.protocol} protocol" if options.protocol else "lines of numbers"
    raise NoRate(f"{NAME} does not hold {what}. Check what feeds it, and --protocol.")


def _read(fd: int) -> bytes:
    if sys.platform != "win32" and not select.select([fd], [], [], READ_WAIT_S)[0]:
        return b""
    if data := os.read(fd, _BLOCK):
        return data
    raise LinkError(f"{NAME} has ended")


def _relay(read: Callable[[], bytes], decoder: Decoder, feed: Feed) -> None:
    try:
        while not feed.closing.is_set():
            asked = now()
            data = read()
            feed.put(decoder.feed(data), backlog=len(data) == _BLOCK)
            if len(data) < _BLOCK and sys.platform != "win32":  # there a read waits for ever
                feed.looked(asked)
            feed.wait_for_room()
    except LinkError:
        feed.put(decoder.finish())
