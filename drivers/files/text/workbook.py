"""Excel workbooks: a sheet's rows, rewritten as tab-separated lines for the table reader."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime, time, timedelta
from itertools import chain
from typing import IO, Any

import openpyxl

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import MAX_CHANNELS, MAX_LOADED_BYTES
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.drivers.files.stream import Reading, warning
from ecgmon.drivers.files.table.reader import read_table
from ecgmon.drivers.files.text.lines import in_chunks
from ecgmon.drivers.files.text.title import Hints

_MAX_SHEETS = 32
_LARGEST_PART = 64 << 20  # but for the sheets, the library loads each whole
_MAX_ROWS = 1 << 20  # Excel's own limit


def read_workbook(
    file: IO[bytes], parts: zipfile.ZipFile, options: ReadOptions, held: ExitStack
) -> Reading:
    """Open the first sheet that holds a recording."""
    for part in parts.infolist():
        most = 4 * MAX_LOADED_BYTES if part.filename.startswith("xl/worksheets/") else _LARGEST_PART
        if part.file_size > most and part.filename.endswith((".xml", ".rels")):
            raise InputError(
                f"a part of it unpacks to over the limit of {most >> 20} MB. Save it as CSV."
            )
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    except Exception as error:  # the library lets through whatever its parsers raise
        raise InputError(f"the workbook is damaged ({error}). Save it again.") from None
    held.callback(book.close)
    refusals = []
    for number, sheet in enumerate(book.worksheets[:_MAX_SHEETS], 1):
        hints = Hints()
        if len(book.worksheets) > 1:
            # By number, since a sheet is often named after the person.
            hints.notes.append(f"Reading sheet {number} of {len(book.worksheets)}.")
        damage: list[str] = []
        try:
            info, blocks, _ = read_table(in_chunks(_lines(sheet, damage)), hints, options)
        except InputError as error:
            refusals.append(f"sheet {number}: {damage[0] if damage else error}")
        else:
            return Reading(info, chain(blocks, map(warning, damage)))
    raise InputError("\n".join(refusals[:4]) or "the workbook has no sheet of cells.")


def _lines(sheet: Any, damage: list[str]) -> Iterator[str]:
    sheet.reset_dimensions()  # some writers state them wrongly
    number = 0
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > _MAX_ROWS:
                raise ValueError("more rows than a sheet can have")
            yield "\t".join(map(_cell, row[: MAX_CHANNELS + 1])).rstrip("\t")
    except Exception as error:  # as above
        damage.append(f"The sheet is damaged after row {number}: {error}.")


def _cell(value: Any) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).split())
