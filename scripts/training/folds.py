"""Keeps the people whom a model is fitted on apart from those whom it is scored on."""

import zlib
from pathlib import Path

FOLDS = 5

_SAME_PERSON = {"mitdb/202": "mitdb/201"}
_ALARMS_IN_A_GROUP = 10


def person_of(database: str, record: Path | str) -> str:
    """A name that all the records of one person share."""
    name = Path(record).stem  # gudb names the person alike in each activity's folder
    if database == "nstdb" and name[:3].isdigit():
        database, name = "mitdb", name[:3]
    elif database == "cpsc2021":
        name = name.split("_")[1]
    elif database in ("cinc2015", "breathing"):
        # The patients are not named, but nearby numbers may be one patient.
        database, name = "cinc2015", str(int(name[1:4]) // _ALARMS_IN_A_GROUP)
    return _SAME_PERSON.get(f"{database}/{name}", f"{database}/{name}")


def fold_of(database: str, record: Path | str, folds: int = FOLDS) -> int:
    """The fold of a record's person, whichever other records are present."""
    return zlib.crc32(person_of(database, record).encode()) % folds
