"""Reading a TOML file table by table, with messages that name the key and its line."""

import difflib
import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.text.encoding import decode_text

MOST_BYTES = 1 << 20


class Table:
    """One table of the file. Its keys and choices may be written in any letter case."""

    def __init__(
        self, data: Mapping[str, Any], path: Path, lines: list[str], where: tuple[str, ...] = ()
    ) -> None:
        self.data, self.path = data, path
        self._lines, self._where = lines, where
        self._folded = {key.lower(): value for key, value in data.items()}

    @classmethod
    def read(cls, path: Path) -> "Table":
        """The file's top table."""
        text = re.sub(r"\r\n?", "\n", _read_text(path))
        try:
            return cls(tomllib.loads(text), path, text.split("\n"))
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{path} is not valid TOML: {error}. Write `key = value`, with text in straight "
                "quotes, a point for decimals and # before a comment."
            ) from None

    def __contains__(self, key: str) -> bool:
        return key in self._folded

    def problem(self, key: str, what: str) -> InputError:
        """The error to raise about one key."""
        keys = (*self._where, key)
        line = self._line_of(keys)
        place = f"{self.path}, line {line}" if line else str(self.path)
        return InputError(f"{place}: `{'.'.join(keys)}` {what}")

    def allow_only(self, known: Collection[str]) -> None:
        """Refuse other keys: a misspelt limit must not be ignored."""
        seen: set[str] = set()
        for key in self.data:
            if key.lower() not in known:
                raise self.problem(key, f"is not a setting. {suggest(key, known)}")
            if key.lower() in seen:
                raise self.problem(key, "is given twice. Remove one.")
            seen.add(key.lower())

    def number(self, key: str, low: float, high: float) -> float | None:
        value = self._folded.get(key)
        if value is None:
            return None
        if type(value) not in (int, float) or not low <= value <= high or math.isinf(value):
            limits = f" from {low:g} to {high:g}" if math.isfinite(high - low) else ""
            raise self.problem(key, f"must be a number{limits}, without quotes, not {value!r:.40}.")
        return float(value)

    def integer(self, key: str, low: int, high: int) -> int | None:
        value = self.number(key, low, high)
        if value is not None and not value.is_integer():
            raise self.problem(key, f"must be a whole number, not {value}.")
        return None if value is None else int(value)

    def flag(self, key: str) -> bool | None:
        value = self._folded.get(key)
        if value is not None and not isinstance(value, bool):
            raise self.problem(key, "must be true or false, without quotes.")
        return value

    def text(self, key: str) -> str | None:
        value = self._folded.get(key)
        if value is not None and type(value) not in (str, int):
            raise self.problem(key, "must be text in quotes.")
        return None if value is None else str(value)

    def texts(self, key: str) -> list[str]:
        """One text or a list of them. Values are never quoted back: they may hold secrets."""
        value = self._folded.get(key, [])
        values = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) for item in values):
            raise self.problem(key, "must be text in quotes, or a list of such.")
        return values

    def names(self, key: str) -> str | None:
        """One name or number, or a list of them, as the text that a flag would take."""
        value = self._folded.get(key)
        if isinstance(value, list) and value and all(type(item) in (str, int) for item in value):
            return ",".join(map(str, value))
        return self.text(key)

    def choice(self, key: str, choices: Collection[str]) -> str | None:
        value = self.text(key)
        if value is not None and value.lower() not in choices:
            raise self.problem(key, f"cannot be {value!r:.40}. {suggest(value, choices)}")
        return value and value.lower()

    def table(self, key: str) -> "Table":
        """The table under `key`, empty if absent."""
        value = self.data.get(key, self._folded.get(key, {}))
        if not isinstance(value, dict):
            header = ".".join((*self._where, key))
            raise self.problem(key, f"must be a table: put its settings under a line [{header}].")
        return Table(value, self.path, self._lines, (*self._where, key))

    def tables(self) -> "Iterator[tuple[str, Table]]":
        """Each table in this one, under its name as written."""
        return ((name, self.table(name)) for name in self.data)

    def _line_of(self, keys: tuple[str, ...]) -> int | None:
        """Where the last key is written: the first place that follows all the others."""
        at = 0
        for key in keys:
            written = re.compile(rf"""(^|[\[.{{,])\s*["']?{re.escape(key)}["']?\s*[=.\]]""", re.I)
            found = (n for n in range(at, len(self._lines)) if written.search(self._lines[n][:200]))
            if (at := next(found, -1)) < 0:
                return None
        return at + 1


def suggest(word: str, known: Collection[str]) -> str:
    """The nearest known word, or all of them."""
    close = difflib.get_close_matches(word.lower()[:64], list(known), n=1)
    return f"Did you mean `{close[0]}`?" if close else f"Choose from: {', '.join(known)}."


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check --config.") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is over 1 MB, too large for a config file. Check --config.")
    return decode_text(data)
