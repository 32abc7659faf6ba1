"""Who is held out from which member of the committees."""

import zlib
from pathlib import Path

FOLDS = 5

_SAME_PERSON = {"mitdb/202": "mitdb/201"}


def fold_of(database: str, record: Path) -> int:
    """The member that never sees this record's person, whichever other records are present."""
    name = f"{database}/{record.stem}"  # gudb names the person alike in each activity's folder
    return zlib.crc32(_SAME_PERSON.get(name, name).encode()) % FOLDS
