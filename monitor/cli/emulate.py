"""`ecgmon emulate`."""

import argparse
import shlex
import sys
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from ecgmon.drivers.devices import BOARDS, DeviceOptions
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import speed
from ecgmon.monitor.cli.reading import add_reading_arguments, read_options
from ecgmon.monitor.text import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The port's path is the only line on standard output."
    add = parser.add_argument
    add("protocol", metavar="PROTOCOL", type=str.lower, choices=BOARDS, help=", ".join(BOARDS))
    # With nargs="?", argparse would refuse a flag between the two names.
    file = add("file", metavar="[FILE]", help="any recording (default: a synthetic one, looped)")
    file.required = False
    add("--speed", type=speed, default=1.0, metavar="N|max", help="times real time (default: 1)")
    add("--loop", action="store_true", help="start again at the end")
    add("--link", type=Path, metavar="PATH", help="a fixed name for the port, to reconnect to")
    add("--config", type=Path, metavar="FILE.toml", help="holds the [raw] table")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals. Run the emulator under WSL.")
    from ecgmon.monitor.runtime.signals import interrupt_on_termination

    with suppress(KeyboardInterrupt), interrupt_on_termination():
        _play(args)
    return 0


def _play(args: argparse.Namespace) -> None:
    from ecgmon.drivers.serial.emulator.playing import Emulator
    from ecgmon.drivers.serial.emulator.terminal import PseudoTerminal
    from ecgmon.drivers.serial.protocols.table import make_board
    from ecgmon.drivers.simulator.demos import DEMOS
    from ecgmon.monitor.config.file import Config
    from ecgmon.monitor.sources import open_recording

    board = make_board(args.protocol, DeviceOptions(raw=Config(args.config).raw()))
    reopen = partial(open_recording, args.file or str(DEMOS["rest"].path), read_options(args))
    with closing(reopen()) as source, closing(PseudoTerminal(args.link)) as terminal:
        emulator = Emulator(board, terminal, args.speed)
        emulator.play(source, partial(_announce, args, terminal.path, board.fs))
        while args.loop or not args.file:
            with closing(reopen()) as again:
                emulator.play(again)
        terminal.drain()
    say("The recording has ended.")


def _announce(args: argparse.Namespace, port: str, fs: float) -> None:
    words = ["ecgmon", "live", f"serial:{port}", "--protocol", args.protocol]
    words += ["--fs", f"{fs:g}"] if args.speed != 1 else []
    words += ["--config", str(args.config.absolute())] if args.config else []
    print(port, flush=True)
    say("It plays while the port is open, until Ctrl-C. In another terminal, run:")
    say(f"  {shlex.join(words)}")
