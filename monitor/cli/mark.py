"""`ecgmon mark`."""

import argparse

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import UsageError
from ecgmon.monitor.runtime.marks import Recipient, recipients, send_mark
from ecgmon.monitor.text import printable

_LONGEST = 80
_MOST_LISTED = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It reaches the monitors of your own user, whether in a terminal or a service."
    parser.add_argument("text", nargs="+", metavar="TEXT", help="what happened, such as: dizzy")
    parser.add_argument(
        "--person", metavar="NAME", help="whose marker it is, where several are monitored"
    )


def run(args: argparse.Namespace) -> int:
    label = " ".join(" ".join(args.text).split())
    if not 0 < len(label) <= _LONGEST:
        raise UsageError(f"a marker's text takes 1 to {_LONGEST} characters, not {len(label)}.")
    to = _choose(recipients(), args.person)
    send_mark(to, label)
    print(printable(f"Marked for {to.name}: {label}"))
    return 0


def _choose(everyone: list[Recipient], wanted: str | None) -> Recipient:
    """A symptom belongs to one person, so it never guesses between two."""
    if not everyone:
        raise InputError(
            "no monitor of yours is running. Start one with `ecgmon live`; a service must run "
            "as your user, with the same ECGMON_HOME."
        )
    if wanted is None:
        found = [one for one in everyone if one.is_device] or everyone
    else:
        found = [one for one in everyone if wanted in (one.name, _with_process(one))]
        found = found or [one for one in everyone if wanted.casefold() in one.name.casefold()]
    if len(found) == 1:
        return found[0]
    listed = found or everyone
    is_distinct = len({one.name for one in listed}) == len(listed)
    names = [one.name if is_distinct else _with_process(one) for one in listed]
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    problem = "several people are monitored" if found else f"nobody called {wanted!r} is monitored"
    raise InputError(f"{problem}. --person takes: {', '.join(names[:_MOST_LISTED])}{more}.")


def _with_process(one: Recipient) -> str:
    return f"{one.name}@{one.folder.name.partition('-')[0]}"
