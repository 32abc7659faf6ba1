"""The `ecgmon` command.

Each command is a module here with `add_arguments(parser)` and `run(args) -> int`. Only the chosen
one is imported, and it imports heavy libraries inside `run`, which keeps `--help` instant.
"""

import argparse
import glob
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.text import say

COMMANDS = {
    "demo": "show a bundled synthetic recording in the live display",
    "replay": "play a recording through the monitor",
    "live": "monitor a chest strap, a serial device or standard input",
    "rest": "take a resting reading, and see it against your own baseline",
    "mark": "set a marker in the monitor that is running",
    "scan": "list straps and serial ports, each with the command that opens it",
    "emulate": "play a recording as a serial device on a pseudo-terminal",
    "ward": "watch several people on one screen",
    "send": "monitor a device or a file, and send it into a fleet",
    "worker": "run the pipelines of a share of a fleet",
    "fleet": "try out a fleet on this machine, with synthetic people",
    "info": "say what a file holds",
    "export": "convert a recording to EDF+, WFDB, RR text or CSV",
    "analyze": "give the Holter summary and the nonlinear analysis, also as PDF, HTML or JSON",
    "review": "browse and correct a whole recording in the browser",
    "history": "list your recordings, their findings and your readiness, and free space",
    "compare": "compare two groups, or paired conditions",
    "evaluate": "score beats, labels, AF and alarms against WFDB annotations",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = re.sub(r"://\S+", "://…", message)  # a misplaced --notify URL holds secrets
        raise UsageError(f"{message}\nSee `{self.prog} --help`.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"ecgmon {version('ecgmon')}")
        parser.exit()


def _build_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ecgmon",
        description="A real-time monitor for wearable and Holter ECG. Try `ecgmon demo`.",
        epilog="Research software, not a medical device.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # No abbreviations: a script that used one would break when a similar flag is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"ecgmon.monitor.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def expand_wildcards(words: Sequence[str]) -> list[str]:
    """What other systems' shells do, and Windows leaves to the program.

    A word that matches nothing stays as it is, and so does the text of a marker.
    """
    if list(words[:1]) == ["mark"]:
        return list(words)
    expanded = []
    for word in words:
        is_pattern = any(sign in word for sign in "*?") and not word.startswith("-")
        pattern = word.replace("[", "[[]")  # brackets mean nothing there
        expanded += (is_pattern and sorted(glob.glob(pattern))) or [word]  # noqa: PTH207
    return expanded


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 on success, 1 for unusable input, 2 for wrong usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    if os.name == "nt":
        words = expand_wildcards(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        args = _build_parser(words[0] if words else None).parse_args(words)
        status: int = args.run(args)
        sys.stdout.flush()
    except UsageError as error:
        say(f"ecgmon: {error}")
        return 2
    except InputError as error:
        say(f"ecgmon: {error}")
        return 1
    except BrokenPipeError:
        # The reader has what it wants. Keep Python from failing again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        say(f"ecgmon: {where}{error.strerror or error}")
        return 1
    except KeyboardInterrupt:
        say("ecgmon: interrupted")
        return 130
    return status
