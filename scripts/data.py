"""Find the public recordings behind the figures, and fetch those that are missing (300 MB).

They are kept in `data` inside the folder that ECGMON_DATA names, or else in `reference/data`.
Only the records that the figures used are fetched. docs/models.md credits their makers.
"""

import argparse
import sys
from pathlib import Path

from scripts.training.catalogue import Database, databases
from scripts.training.datasets import reference_folder


def _standing(database: Database, folder: Path) -> str:
    if missing := database.missing(folder):
        return f"lacks {len(missing)} files" if folder.is_dir() else "absent"
    others = {header.stem for header in folder.glob("*.hea")} - set(database.records)
    if others:
        return f"here, with {len(others)} more records, so figures will differ"
    return "here"


def _complete(database: Database, folder: Path, mirror: str | None) -> None:
    from scripts.training.fetching import FetchError, fetch

    print(f"Fetching {database.name}...", file=sys.stderr)
    try:
        fetch(database, folder, mirror)
    except FetchError as error:
        print(f"{error}. Run this again to resume, or try --mirror.", file=sys.stderr)
    except OSError as error:
        sys.exit(f"Cannot write to {folder}: {error.strerror}. Set ECGMON_DATA to another folder.")


def main(args: list[str] | None = None) -> int:
    """The status is 1 if anything is still missing."""
    known = databases()
    parser = argparse.ArgumentParser(prog="python -m scripts.data", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"only these: {', '.join(known)}")
    parser.add_argument("--check", action="store_true", help="say what is here; fetch nothing")
    parser.add_argument("--mirror", metavar="URL", help="a host laid out as physionet.org/files is")
    options = parser.parse_args(args)
    if unknown := set(options.names) - set(known):
        parser.error(f"no database {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    root, status = reference_folder() / "data", 0
    print(f"In {root}:", flush=True)
    for name in options.names or known:
        database, folder = known[name], root / name
        if database.missing(folder) and not options.check:
            _complete(database, folder, options.mirror)
        print(f"  {name:10} {_standing(database, folder)} ({database.subset})", flush=True)
        status |= bool(database.missing(folder))
    return status


if __name__ == "__main__":
    sys.exit(main())
