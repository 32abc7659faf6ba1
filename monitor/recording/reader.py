"""A recording as a source."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from ecgmon.drivers.blocks import LEAD_IN, Block, Gap, Notice, Rate, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.channels import find_channels
from ecgmon.monitor.recording import schema
from ecgmon.monitor.settings import Settings

_MAGIC = b"SQLite format 3\0"
_ROWS_A_QUERY = 64  # short reads never hold up a writer's checkpoint
_NEXT_ROWS = """
SELECT id, seconds, kind, divisor, data FROM blocks WHERE id > ? AND id <= ? ORDER BY id LIMIT ?
"""
_ROW_AT = """
SELECT id, t FROM blocks WHERE t = (SELECT max(t) FROM blocks WHERE t <= ?) ORDER BY id LIMIT 1
"""
_LAST_NEWS = """
SELECT kind, divisor, data FROM blocks
WHERE kind IN ('rate', 'notice') AND id < ? AND data LIKE ? ORDER BY id DESC LIMIT 1
"""
_LASTING = ('{"fs":%', '{"name": "lead_off"%', '{"name": "battery"%')
_NO_END = 2**63 - 1


def is_sqlite(path: Path) -> bool:
    """Whether this is a regular file that starts as a SQLite database does."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_MAGIC)) == _MAGIC
    except OSError:
        return False  # whoever opens it next explains why


class StoredRecording:
    """Reads what was committed when it was opened, even while the file is being written."""

    seekable = True

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._db = connect_to_read(path)
        except sqlite3.Error as error:
            raise self._damaged(error) from None
        try:
            self.version = self._checked_version()
            meta = dict(self._db.execute("SELECT key, value FROM meta"))
            self.settings = Settings.from_dict(json.loads(meta["settings"]))
            origin = schema.decode_info(meta["source"])
            self._last_id, duration = self._extent()
        except (sqlite3.Error, KeyError, TypeError, ValueError, InputError) as error:
            self.close()
            raise (error if isinstance(error, InputError) else self._damaged(error)) from None
        self.info = replace(origin, format="ecgmon", duration_s=duration)
        self._leads = len(origin.lead_names) or 1
        self._chosen: list[int] | None = None

    def blocks(self) -> Iterator[Block]:
        """Every block. A damaged row becomes a gap, and damaged pages end the data early."""
        return self._blocks_after(0)

    def blocks_from(self, t: float) -> Iterator[Block]:
        """A lead-in, the rate and the device's state, then the blocks from shortly before `t`."""
        try:
            first, start = self._db.execute(_ROW_AT, (t,)).fetchone() or (0, 0.0)
            state = list(self._state_before(first))
        except sqlite3.Error:
            start = 0.0  # a damaged index: read from the beginning
        if not (isinstance(start, float) and start > 0):
            yield from self.blocks()
            return
        yield Gap(start, LEAD_IN)
        yield from state
        yield from self._blocks_after(first - 1)

    def choose_leads(self, wanted: str) -> None:
        """From now on give only the leads of `--channel`."""
        self._chosen = find_channels(self.info.lead_names, wanted)
        leads = tuple(self.info.lead_names[index] for index in self._chosen)
        self.info = replace(self.info, channel=leads[0], leads=leads)

    def select(self, query: str) -> list[Any]:
        """The rows of a query on the tables that docs/recordings.md describes."""
        try:
            return self._db.execute(query).fetchall()
        except sqlite3.Error as error:
            raise self._damaged(error) from None

    def close(self) -> None:
        self._db.close()

    def _state_before(self, row_id: int) -> Iterator[Rate | Notice]:
        for pattern in _LASTING:
            for row in self._db.execute(_LAST_NEWS, (row_id, pattern)).fetchall():
                with suppress(ValueError):
                    if isinstance(block := schema.decode_block(*row), Rate | Notice):
                        yield block

    def _blocks_after(self, row_id: int) -> Iterator[Block]:
        try:
            for seconds, row in self._rows(row_id):
                try:
                    block = schema.decode_block(*row, self._leads)
                    if self._chosen and isinstance(block, Samples):
                        block = Samples(block.by_lead[:, self._chosen])
                    yield block
                except ValueError as error:
                    yield self._warning(f"skipped {error}")
                    yield Gap(seconds if isinstance(seconds, float) and seconds < 1e6 else 0.0)
        except sqlite3.Error as error:
            yield self._warning(f"stopped early: {error}")

    def _rows(self, last: int) -> Iterator[tuple[object, schema.Row]]:
        count = _ROWS_A_QUERY
        while True:
            try:
                rows = self._db.execute(_NEXT_ROWS, (last, self._last_id, count)).fetchall()
            except sqlite3.DatabaseError:
                if count == 1:
                    raise
                count = 1  # creep up to the damage
                continue
            if not rows or rows[-1][0] <= last:
                return
            for last, seconds, kind, divisor, data in rows:  # noqa: B007
                yield seconds, (kind, divisor, data)

    def _extent(self) -> tuple[int, float | None]:
        try:
            query = "SELECT id, t + seconds FROM blocks ORDER BY id DESC LIMIT 1"
            last_id, duration = self._db.execute(query).fetchone() or (0, 0.0)
        except sqlite3.DatabaseError:
            return _NO_END, None  # the end is damaged; the start may not be
        return last_id, float(duration)

    def _checked_version(self) -> int:
        if self._db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise InputError(
                f"{self._path} is a SQLite database but not an ecgmon recording. "
                "Export its samples or intervals as CSV and open that."
            )
        version: int = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > schema.VERSION:
            raise InputError(
                f"{self._path} has recording format version {version}, and this ecgmon reads "
                f"up to version {schema.VERSION}. Upgrade ecgmon to open it."
            )
        return version

    def _damaged(self, error: Exception) -> InputError:
        return InputError(
            f"{self._path} is a damaged recording ({error}). Copy it again from where it was "
            "made, together with any file of the same name that ends in -wal."
        )

    def _warning(self, what: str) -> Notice:
        return Notice("warning", {"message": f"{self._path.name} is damaged; {what}"})


def file_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a Windows share must be part of the path."""
    text = path.as_posix().replace("//?/UNC/", "//", 1).removeprefix("//?/")
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def connect_to_read(path: Path) -> sqlite3.Connection:
    try:
        return _open(path, "mode=ro")
    except sqlite3.OperationalError:
        # A file left by a crash, now on a read-only disk, where SQLite cannot make its index.
        return _open(path, "immutable=1")


def _open(path: Path, how: str) -> sqlite3.Connection:
    db = sqlite3.connect(f"{file_uri(path.resolve())}?{how}", uri=True, check_same_thread=False)
    try:
        db.execute("PRAGMA trusted_schema = OFF")
        # Makes SQLite read a file that is shorter than its header says. Nothing can be written.
        db.execute("PRAGMA writable_schema = ON")
        db.execute("SELECT count(*) FROM sqlite_master").fetchone()
    except sqlite3.Error:
        db.close()
        raise
    return db
