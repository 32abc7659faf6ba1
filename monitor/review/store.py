"""Keeping corrections. Each change is one transaction, so a kill loses none that was made."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.recording import schema
from ecgmon.monitor.recording.reader import connect_to_read, file_uri
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.review.places import Place

_SIDECAR_ID = int.from_bytes(b"ECGR", "big")
_SIDECAR = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_SIDECAR_ID};
CREATE TABLE IF NOT EXISTS corrections (
    id INTEGER PRIMARY KEY, made TEXT NOT NULL, action TEXT NOT NULL,
    t REAL, end REAL, details TEXT NOT NULL DEFAULT '{{}}', undone INTEGER NOT NULL DEFAULT 0
);
COMMIT;
"""
_ROWS = "SELECT id, action, t, end, details, undone FROM corrections ORDER BY id"


class StoredCorrections(NamedTuple):
    """Those in force and those undone, by their ids. `notes` tell of any that cannot be used."""

    done: dict[int, Correction]
    undone: dict[int, Correction]
    notes: list[str]


def load(place: Place) -> StoredCorrections:
    """It changes and creates no file. Raises InputError if the store cannot be read."""
    if not place.path.exists() or not place.path.stat().st_size:
        return StoredCorrections({}, {}, [])
    try:
        _recover(place)
        with closing(connect_to_read(place.path)) as db:
            _check_own(db, place)
            return _read(db, place)
    except sqlite3.Error as error:
        raise InputError(f"cannot read the corrections in {place.path}: {error}.") from None


def append(place: Place, correction: Correction) -> None:
    """Whatever was undone can no longer be redone."""
    details = correction.details | ({"of": place.subject} if place.subject else {})
    made = datetime.now().astimezone().isoformat(timespec="seconds")
    row = (made, correction.action, correction.t, correction.end, json.dumps(details))
    with _writing(place) as db:
        undone = [(number,) for number in _read(db, place, only_undone=True).undone]
        db.executemany("DELETE FROM corrections WHERE id = ?", undone)
        db.execute("INSERT INTO corrections VALUES (NULL, ?, ?, ?, ?, ?, 0)", row)


def undo(place: Place) -> Correction | None:
    """Take back the latest correction, if there is one."""
    done = load(place).done
    return _set_undone(place, max(done), done, undone=True) if done else None


def redo(place: Place) -> Correction | None:
    """Make the correction that was last undone again."""
    undone = load(place).undone
    return _set_undone(place, min(undone), undone, undone=False) if undone else None


def _set_undone(
    place: Place, number: int, among: dict[int, Correction], *, undone: bool
) -> Correction:
    with _writing(place) as db:
        db.execute("UPDATE corrections SET undone = ? WHERE id = ?", (undone, number))
    return among[number]


def _read(db: sqlite3.Connection, place: Place, *, only_undone: bool = False) -> StoredCorrections:
    stored, damaged, foreign = StoredCorrections({}, {}, []), 0, 0
    query = _ROWS.replace("ORDER", "WHERE undone ORDER") if only_undone else _ROWS
    for number, action, t, end, text, undone in db.execute(query).fetchall():
        try:
            details = json.loads(text)
            if details.get("of") == place.subject:
                correction = Correction.from_row(action, t, end, details)
                (stored.undone if undone else stored.done)[number] = correction
            else:
                foreign += not undone
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
            damaged += not undone
    if damaged:
        stored.notes.append(f"Corrections that are damaged were left out: {damaged:,}.")
    if foreign and not stored.done:
        stored.notes.append(
            f"The corrections in {place.path.name} were not used: the file has changed since "
            "its review, or is read with other leads or options."
        )
    return stored


def _check_own(db: sqlite3.Connection, place: Place) -> None:
    own = _SIDECAR_ID if place.subject else schema.APPLICATION_ID
    if db.execute("PRAGMA application_id").fetchone()[0] != own:
        raise sqlite3.DatabaseError("ecgmon did not write that file. Move it away")


def _recover(place: Place) -> None:
    """A kill in mid-write leaves a journal, which only a connection that may write rolls back."""
    if Path(f"{place.path}-journal").exists():
        with closing(sqlite3.connect(place.path)) as db:
            db.execute("SELECT count(*) FROM sqlite_master")


@contextmanager
def _writing(place: Place) -> Iterator[sqlite3.Connection]:
    path = place.path
    try:
        if place.subject and not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600, exist_ok=False)
        uri = f"{file_uri(path.resolve())}?mode=rw"
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as db:
            db.execute("PRAGMA trusted_schema = OFF")
            if place.subject and not path.stat().st_size:
                db.executescript(_SIDECAR)
            _check_own(db, place)
            if db.execute("PRAGMA journal_mode").fetchone() == ("wal",):
                db.execute("PRAGMA synchronous = NORMAL")  # a recorder may be waiting its turn
            db.execute("BEGIN IMMEDIATE")
            yield db
            db.execute("COMMIT")
    except (OSError, sqlite3.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"Not saved: cannot write to {path}: {cause}.") from None
