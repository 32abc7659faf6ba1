"""Analyses as CSV: writing them, and reading them back for a comparison."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ecgmon.algorithms.detrend import SMOOTHING
from ecgmon.algorithms.linear.spectrum import EDGES_HZ
from ecgmon.algorithms.measures import MEASURES
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.analysis.results import Analysis, Span
from ecgmon.monitor.analysis.wording import by_sentence
from ecgmon.monitor.text import printable

SETTINGS_COLUMNS = ("correction", "detrend", "segment", "parameters", "version")

_FIRST_COLUMNS = ("file", "part", "label", "start_s", "end_s", "rhythm", "af_burden_pct", "sinus")
_QUALITY_COLUMNS = ("n_intervals", "coverage_pct", "corrected_pct")
_LAST_COLUMNS = ("unavailable", "flags", "corrections")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_DELIMITERS = ",;\t"

Row = Mapping[str, object]


def columns(keys: Sequence[str]) -> list[str]:
    """The header of `analyze --csv`."""
    return [*_FIRST_COLUMNS, *_QUALITY_COLUMNS, *keys, *SETTINGS_COLUMNS, *_LAST_COLUMNS]


def long_columns() -> list[str]:
    """The header of `analyze --csv --long`."""
    return columns(("measure", "value", "unit"))


def analysis_rows(analysis: Analysis, *, per_segment: bool, long: bool = False) -> Iterator[Row]:
    """A row for the file, or for each of its parts or segments; if `long`, for each measure."""
    for span in analysis.stretches if analysis.parts else [analysis.whole]:
        segments = span.segments if per_segment else []
        part = "segment" if segments else analysis.parts or "file"
        for each in segments or [span]:
            row = {"file": analysis.file, "part": part, "label": span.label} | _row(analysis, each)
            yield from _long(row, each) if long else [row]


def _long(row: Row, span: Span) -> Iterator[Row]:
    facts = {name: value for name, value in row.items() if name not in span.measures}
    for key, value in span.measures.items():
        remarks = {"unavailable": span.unavailable.get(key), "flags": span.flags.get(key)}
        yield facts | {"measure": key, "value": value, "unit": MEASURES[key].unit} | remarks


def stated_columns(analysis: Analysis) -> dict[str, str]:
    """The settings as the CSV states them. The version says what the defaults were."""
    settings, changes = analysis.settings, []
    if settings["spectrum"] != "welch":
        changes.append(f"spectrum={settings['spectrum']}")
    if settings["bands"] != EDGES_HZ:
        changes.append(f"bands={','.join(map(_cell, settings['bands']))}")
    if settings["smoothing"] not in (None, SMOOTHING):
        changes.append(f"smoothing={_cell(settings['smoothing'])}")
    stated = settings | {"parameters": " ".join([*changes, *settings["set"]]) or "defaults"}
    return {name: _cell(stated[name]) for name in SETTINGS_COLUMNS}


def csv_text(header: Sequence[str], rows: Iterable[Row]) -> str:
    """A table in which an undefined number is an empty cell, and no text is a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell(row[name]) for name in header] for row in rows)
    return text.getvalue()


def is_own_table(path: Path) -> bool:
    """Whether `analyze` or `compare` wrote this file."""
    with path.open("rb") as file:
        return file.read(20).removeprefix(b"\xef\xbb\xbf").startswith((b"file,part,", b"key,name,"))


def read_rows(path: Path) -> list[dict[str, str]]:
    """The rows of an `analyze` CSV, also after a spreadsheet has saved it in its own way."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        header = file.readline(1 << 16)
        file.seek(0)
        reader = csv.DictReader(file, delimiter=max(_DELIMITERS, key=header.count), restval="")
        try:
            if "file" not in (reader.fieldnames or ()):
                raise csv.Error("it has no `file` column")
            rows = [row for row in reader if row["file"]]
        except csv.Error as error:
            raise InputError(
                f"{path} is not a table from `ecgmon analyze --csv`: {error}. "
                "Give such a table, or a folder of recordings."
            ) from None
    return [row | {"file": row["file"].removeprefix("'")} for row in rows]


def _row(analysis: Analysis, span: Span) -> dict[str, object]:
    whole = span is analysis.whole
    return {
        "start_s": round(span.start_s, 3),
        "end_s": round(span.end_s, 3),
        "rhythm": analysis.rhythm if whole else None,
        "af_burden_pct": analysis.af_burden_pct if whole else None,
        "sinus": bool(span.sinus),
        **{name: getattr(span, name) for name in _QUALITY_COLUMNS},
        **span.measures,
        **stated_columns(analysis),
        "unavailable": _sentences(span.unavailable),
        "flags": _sentences(span.flags),
        "corrections": analysis.corrections,
    }


def _sentences(by_key: Mapping[str, str]) -> str:
    return " | ".join(f"{' '.join(keys)}: {text}" for text, keys in by_sentence(by_key).items())


def _cell(value: object) -> str:
    if isinstance(value, str):
        return ("'" if value.lstrip().startswith(_FORMULA_STARTS) else "") + printable(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0") if math.isfinite(value) else ""
    return "" if value is None else str(value)
