"""`ecgmon history`: your recordings, their findings, the resting trend and readiness."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.options import UsageError, positive_number
from ecgmon.monitor.text import printable, say

if TYPE_CHECKING:
    from ecgmon.monitor.history.entries import HistoryEntry
    from ecgmon.monitor.history.readiness import Readiness

_OFFERED_DAYS = 90


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="FOLDER", help="default: where `live` records")
    add("--json", action="store_true", help="print one JSON object a line for each recording")
    add("--readiness", action="store_true", help="only the readings of `rest`, for each person")
    add = parser.add_argument_group("freeing space").add_argument
    add(
        "--delete-older-than",
        type=positive_number,
        metavar="DAYS",
        help="list such recordings, and delete them if you agree. Those with markers, corrections, "
        "AF, ventricular runs, pauses over 3 s or urgent alerts are kept",
    )
    add("--even-notable", action="store_true", help="delete those as well")
    add("--yes", action="store_true", help="agree without being asked")


def run(args: argparse.Namespace) -> int:
    """List the recordings, or delete old ones. The status is 1 if any could not be read."""
    deleting = args.delete_older_than is not None
    if (args.json and deleting) or ((args.yes or args.even_notable) and not deleting):
        raise UsageError("--yes and --even-notable go with --delete-older-than; --json does not.")
    if args.readiness and deleting:
        raise UsageError("--delete-older-than deletes recordings only. Leave --readiness out.")
    from ecgmon.drivers.folders import recordings_folder
    from ecgmon.monitor.history.entries import read_history
    from ecgmon.monitor.history.readiness import readiness_of
    from ecgmon.monitor.history.readings import load_readings

    if args.folder and not args.folder.is_dir():
        raise InputError(f"{args.folder} is not a folder. Name one that holds .ecgmon files.")
    folder, problems = args.folder or recordings_folder(), list[str]()
    entries = [] if args.readiness else read_history(folder, problems.append)
    with_readiness = args.readiness or not (deleting or args.json)
    people = readiness_of(load_readings(folder, problems.append)) if with_readiness else []
    if args.readiness:
        if not people:
            say(f"There are no resting readings in {folder}. `ecgmon rest` takes them.")
    elif not entries:
        say(f"There are no recordings in {folder}. `ecgmon live` makes them.")
    elif deleting:
        _delete(entries, args)
    elif args.json:
        _print_json(entries)
    else:
        _print_table(entries, folder, args)
    _print_readiness(people, as_json=args.json)
    for problem in problems:
        say(f"ecgmon: {problem}")
    return 1 if problems else 0


def _print_readiness(people: Sequence["Readiness"], *, as_json: bool) -> None:
    from ecgmon.monitor.analysis.output.as_json import to_json
    from ecgmon.monitor.history.readiness import readiness_lines

    for readiness in people:
        if as_json:
            print(to_json(vars(readiness) | {"days": [day.as_dict() for day in readiness.days]}))
        else:
            print("", *readiness_lines(readiness), sep="\n")


def _print_json(entries: Sequence["HistoryEntry"]) -> None:
    from ecgmon.monitor.analysis.output.as_json import to_json

    for entry in entries:
        print(to_json(vars(entry) | {"file": str(entry.file), "start": entry.start.isoformat()}))


def _print_table(entries: Sequence["HistoryEntry"], folder: Path, args: argparse.Namespace) -> None:
    from ecgmon.monitor.history.listing import table_lines, trend_lines
    from ecgmon.monitor.history.pruning import is_notable, older_than

    print(*table_lines(entries), *trend_lines(entries), sep="\n")
    print("", printable(f"{_amount(entries)} in {folder}"), sep="\n")
    if old := [entry for entry in older_than(entries, _OFFERED_DAYS) if not is_notable(entry)]:
        where = f" {shlex.quote(str(args.folder))}" if args.folder else ""
        print(f"Over {_OFFERED_DAYS} days old, with nothing notable: {_amount(old)}. To free that:")
        print(printable(f"  ecgmon history{where} --delete-older-than {_OFFERED_DAYS}"))


def _delete(entries: Sequence["HistoryEntry"], args: argparse.Namespace) -> None:
    from ecgmon.monitor.history import pruning
    from ecgmon.monitor.history.listing import table_lines

    old = pruning.older_than(entries, args.delete_older_than)
    chosen = [
        entry
        for entry in old
        if args.even_notable or not (pruning.is_notable(entry) or pruning.holds_users_work(entry))
    ]
    if kept := len(old) - len(chosen):
        say(f"Keeping {kept} with markers or notable findings; --even-notable includes them.")
    if not chosen:
        say("There is nothing to delete.")
        return
    print(*table_lines(chosen), sep="\n", flush=True)
    if args.yes or _agrees(f"Delete {_amount(chosen)} for good? [y/N] "):
        for entry in chosen:
            pruning.delete(entry)
        say(f"Deleted {_amount(chosen)}.")
    else:
        say("Nothing was deleted.")


def _agrees(question: str) -> bool:
    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError("nothing was deleted, as there is no terminal to ask on. Add --yes.")
    print(question, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _amount(entries: Sequence["HistoryEntry"]) -> str:
    from ecgmon.monitor.history.listing import size_text
    from ecgmon.monitor.wording import count

    return f"{count(len(entries), 'recording')} ({size_text(sum(e.bytes for e in entries))})"
