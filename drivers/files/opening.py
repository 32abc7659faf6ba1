"""Opening a file of any format."""

from pathlib import Path

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.binary.wfdb_header import header_path
from ecgmon.drivers.files.binary.wfdb_record import read_record
from ecgmon.drivers.files.options import NO_OVERRIDES, ReadOptions
from ecgmon.drivers.files.stream import FileSource, interval_blocks
from ecgmon.drivers.source import Source, SourceInfo


def open_file(path: Path, options: ReadOptions = NO_OVERRIDES) -> Source:
    """Open a WFDB record or a list of intervals."""
    try:
        if header_path(path).is_file():
            return FileSource(str(path), read_record(header_path(path), options), lambda: None)
        values = np.loadtxt(path, ndmin=1)
    except (InputError, OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    blocks = interval_blocks(values * (1000 if np.median(values) < 10 else 1))
    return FileSource(str(path), (SourceInfo(content="rr", format="RR list"), blocks), lambda: None)
