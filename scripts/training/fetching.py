"""Fetches what a database's folder lacks, and cuts it to the form that the figures used."""

import csv
import shutil
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import wfdb
from scipy.signal import welch

from scripts.training.catalogue import Database

PHYSIONET = "https://physionet.org/files"
GUDB = "https://berndporr.github.io"

_TIMEOUT_S = 60
_AT_ONCE = 4
_LAST_OF_FIRST_SET = 53  # cpsc2021's people are in two folders
_ALARM_AT_S, _BEFORE_ALARM_S = 300, 120
_BREATHING_S = 180
_BREATHS_HZ = (0.1, 0.7)


class FetchError(Exception):
    """A file could not be had."""


def fetch(database: Database, folder: Path, mirror: str | None = None) -> None:
    """Complete `folder`. A file appears only once it is whole, so a second try resumes."""
    host = mirror or (GUDB if database.name == "gudb" else PHYSIONET)
    url = f"{host.rstrip('/')}/{database.path}"
    folder.mkdir(parents=True, exist_ok=True)
    _RECIPES.get(database.name, _copy)(database, url, folder)


def _download(url: str, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    unfinished = path.with_name(f".{path.name}.part")
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            unfinished.write_bytes(response.read())  # unlike read(n), this notices a short body
    except (OSError, HTTPException, ValueError) as error:
        unfinished.unlink(missing_ok=True)
        raise FetchError(f"Cannot fetch {url}: {error}") from None
    return unfinished.replace(path)


def _for_each(work: Callable[[str], object], names: Iterable[str]) -> None:
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        list(pool.map(work, names))  # the first failure cancels the rest


def _copy(database: Database, url: str, folder: Path) -> None:
    def one(file: str) -> None:
        _download(f"{url}/{_place_on_host(database.name, file)}", folder / file)

    _for_each(one, (file for file in database.missing(folder) if file != database.index))
    if database.index:
        _write_index(database, url, folder)


def _place_on_host(name: str, file: str) -> str:
    if name == "cinc2017":
        return f"{file[:3]}/{file}"
    if name == "cpsc2021":
        first = int(file.split("_")[1]) <= _LAST_OF_FIRST_SET
        return f"Training_set_{'I' if first else 'II'}/{file}"
    if name == "gudb":
        return f"{Path(file).stem}/{Path(file).parent}/annotation_cs.tsv"
    return file


def _rows(url: str) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as scratch:
        text = _download(url, Path(scratch, "table")).read_text()
    return [row for row in csv.reader(text.splitlines()) if row]


def _write_rows(path: Path, rows: Iterable[Iterable[str]]) -> None:
    unfinished = path.with_name(f".{path.name}.part")
    unfinished.write_text("".join(",".join(row) + "\n" for row in rows))
    unfinished.replace(path)


def _write_index(database: Database, url: str, folder: Path) -> None:
    """The host's list of labels, for our records alone."""
    rows = ([Path(name).name, *rest] for name, *rest in _rows(f"{url}/{database.index}"))
    _write_rows(folder / str(database.index), (row for row in rows if row[0] in database.records))


def _excerpt(url: str, folder: Path, record: str, *, seconds: range, breathing: bool) -> None:
    """Part of a record of the 2015 Challenge: its first lead, and its second or its breathing."""
    with tempfile.TemporaryDirectory() as scratch:
        for file in (f"{record}.hea", f"{record}.mat"):
            _download(f"{url}/{file}", Path(scratch, file))
        whole = wfdb.rdrecord(str(Path(scratch, record)), physical=False)
        kept = [0, whole.sig_name.index("RESP") if breathing else 1]
        about = ("units", "sig_name", "adc_gain", "baseline")
        wfdb.wrsamp(
            record,
            whole.fs,
            d_signal=whole.d_signal[seconds.start * whole.fs : seconds.stop * whole.fs, kept],
            fmt=["16", "16"],
            write_dir=scratch,
            **{key: [getattr(whole, key)[k] for k in kept] for key in about},
        )
        for file in (f"{record}.dat", f"{record}.hea"):
            Path(shutil.copy(Path(scratch, file), folder / f".{file}.part")).replace(folder / file)


def _lacking(database: Database, folder: Path) -> list[str]:
    return sorted({Path(file).stem for file in database.missing(folder)} & set(database.records))


def _alarms(database: Database, url: str, folder: Path) -> None:
    seconds = range(_ALARM_AT_S - _BEFORE_ALARM_S, _ALARM_AT_S)
    cut = partial(_excerpt, url, folder, seconds=seconds, breathing=False)
    _for_each(cut, _lacking(database, folder))
    _write_index(database, url, folder)


def _breathing(database: Database, url: str, folder: Path) -> None:
    cut = partial(_excerpt, url, folder, seconds=range(_BREATHING_S), breathing=True)
    _for_each(cut, _lacking(database, folder))
    rates = ([one, f"{_breaths_a_minute(folder / one):.1f}"] for one in database.records)
    _write_rows(folder / str(database.index), rates)


def _breaths_a_minute(record: Path) -> float:
    read = wfdb.rdrecord(str(record))
    hz, power = welch(np.nan_to_num(read.p_signal[:, 1]), read.fs, nperseg=32 * read.fs, nfft=2**18)
    inside = (hz > _BREATHS_HZ[0]) & (hz < _BREATHS_HZ[1])
    return float(60 * hz[inside][power[inside].argmax()])


def _cycling(database: Database, url: str, folder: Path) -> None:
    """The host has everyone in one table, whose first column is the person's number."""
    titles, *rows = _rows(f"{url}/test_measure.csv")
    for record in database.records:
        own = (row[1:] for row in rows if int(row[0]) == int(record))
        _write_rows(folder / f"{record}.csv", [titles[1:], *own])
    titles, *rows = _rows(f"{url}/subject-info.csv")
    people = (row for row in rows if f"{int(row[0]):02}" in database.records)
    _write_rows(folder / str(database.index), [titles, *people])


_RECIPES = {"cinc2015": _alarms, "breathing": _breathing, "actes": _cycling}
