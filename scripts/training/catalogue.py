"""The public databases, and the files of each that the figures rest on."""

import tomllib
from pathlib import Path
from typing import NamedTuple


class Database(NamedTuple):
    """An entry of `databases.toml`. `index` is a file that describes all of its records."""

    name: str
    path: str
    subset: str
    records: list[str]
    files: list[str]
    index: str | None

    def missing(self, folder: Path) -> list[str]:
        """The files that `folder` lacks."""
        wanted = [*self.files, *filter(None, [self.index])]
        return [file for file in wanted if not (folder / file).is_file()]


def databases() -> dict[str, Database]:
    """Every database, by the name of its folder."""
    entries = tomllib.loads(Path(__file__).with_name("databases.toml").read_text())
    return {name: _database(name, entry) for name, entry in entries.items()}


def _database(name: str, entry: dict[str, str]) -> Database:
    records = _names(entry["records"])
    folders = [f"{folder}/" for folder in entry.get("folders", "").split()] or [""]
    extensions, absent = entry["extensions"].split(), entry.get("absent", "").split()
    files = [f"{folder}{one}.{ext}" for folder in folders for one in records for ext in extensions]
    files = [file for file in files if file not in absent]
    return Database(name, entry["path"], entry["subset"], records, files, entry.get("index"))


def _names(text: str) -> list[str]:
    """Names between spaces, or a range such as `A00001..A01000`."""
    if ".." not in text:
        return text.split()
    first, last = text.split("..")
    return [f"{first[0]}{k:0{len(first) - 1}}" for k in range(int(first[1:]), int(last[1:]) + 1)]
