"""Writing one recording file, so that it opens whenever the program dies."""

import json
import os
import sqlite3
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.recording import schema
from ecgmon.monitor.recording.rows import Timed
from ecgmon.monitor.recording.shown import store_shown
from ecgmon.monitor.settings import Settings

_CHECKPOINT_EVERY_S = 0.5


class RecordingFile:
    """A new file, readable only by its owner. Raises FileExistsError rather than overwrite.

    `origin` is the session's signal time at this file's t = 0.
    """

    def __init__(self, path: Path, info: SourceInfo, settings: Settings, origin: float) -> None:
        _create(path, info, settings)
        self._path, self._origin = path, origin
        self._identity = path.stat()
        self._db = sqlite3.connect(path, timeout=0.2, check_same_thread=False)
        self._last_checkpoint = 0.0
        try:
            # In WAL mode no reader can block a commit.
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = NORMAL")
            self._db.execute("PRAGMA cache_size = -64")
        except sqlite3.Error:
            self._db.close()
            path.unlink()
            raise

    @property
    def is_gone(self) -> bool:
        """Whether the file was deleted, moved or replaced. SQLite would write on regardless."""
        try:
            return not os.path.samestat(self._identity, self._path.stat())
        except (FileNotFoundError, NotADirectoryError):
            return True
        except OSError:
            return False  # if the disk is failing, the next write says so

    def append(self, blocks: Iterable[Timed], steps: Sequence[Step]) -> None:
        """Commit the blocks and what the steps showed, all of it or none."""
        origin = self._origin
        rows = [(b.start - origin, b.end - b.start, *schema.encode_block(b.block)) for b in blocks]
        with self._db:
            self._db.executemany("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?)", rows)
            store_shown(self._db, steps, origin)
        self._checkpoint()

    def close(self) -> None:
        """Leave one plain file. A reader or a full disk can keep the log beside it."""
        with closing(self._db), suppress(sqlite3.Error):
            self._db.execute("PRAGMA journal_mode = DELETE")

    def abandon(self) -> None:
        """Complete a file that is gone, wherever it now is, and remove the log that it left."""
        with closing(self._db), suppress(sqlite3.Error):
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        if not os.path.lexists(self._path):
            for ending in ("-wal", "-shm"):
                with suppress(OSError):
                    Path(f"{self._path}{ending}").unlink()

    def _checkpoint(self) -> None:
        """Flush to the disk, and keep the main file current in case only that is copied."""
        if time.monotonic() - self._last_checkpoint >= _CHECKPOINT_EVERY_S:
            self._last_checkpoint = time.monotonic()
            with suppress(sqlite3.Error):  # the data is safe in the log
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")


def _create(path: Path, info: SourceInfo, settings: Settings) -> None:
    """Build it under another name, so that `path` never names half a file."""
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".ecgmon-")
    os.close(descriptor)
    draft = Path(name)
    try:
        with closing(sqlite3.connect(draft)) as db, db:
            db.execute("PRAGMA journal_mode = OFF")
            db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {schema.VERSION}")
            db.executescript(f"BEGIN; {schema.TABLES}")
            meta = {"source": schema.encode_info(info), "settings": json.dumps(settings.as_dict())}
            meta["version"] = json.dumps(version("ecgmon"))
            db.executemany("INSERT INTO meta VALUES (?, ?)", meta.items())
        _rename_unless_taken(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _rename_unless_taken(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:  # FAT has no hard links: claim the name first
        path.touch(mode=0o600, exist_ok=False)
        draft.replace(path)
