"""A WFDB record: header, signal and annotations. A list of intervals has no signal file."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import ArrayLike, NDArray

from ecgmon.monitor.export.contents import ExportContents
from ecgmon.monitor.export.grid import Grid
from ecgmon.monitor.export.levels import Levels

_INTERVALS_FS = 1000.0
_Mark = tuple[float, str, str]  # time, symbol, note


def write_wfdb(contents: ExportContents, header: Path) -> list[str]:
    """Writes NAME.hea, NAME.dat and NAME.qrs. Returns remarks for the user."""
    if contents.spool.runs:
        grid = Grid(contents)
        lines = [
            f"{header.stem} {len(contents.leads)} {grid.fs:.9g} {grid.length}{_start(contents)}",
            *_write_signals(contents, grid, header.with_suffix(".dat")),
        ]
        _write_annotations(contents, header, grid.fs, grid.index_at)
    else:

        def index_at(t: ArrayLike) -> NDArray[np.int64]:
            return np.asarray(np.rint(np.subtract(t, contents.start_s) * _INTERVALS_FS), np.int64)

        length = index_at(contents.beats["t"]).max(initial=0) + 1
        lines = [f"{header.stem} 0 {_INTERVALS_FS:g} {length}{_start(contents)}"]
        _write_annotations(contents, header, _INTERVALS_FS, index_at)
    lines.append("# Exported by ecgmon. The annotations are its own, and nobody has checked them.")
    header.write_text("\n".join(lines) + "\n", encoding="ascii")
    return []


def _start(contents: ExportContents) -> str:
    start = contents.start
    if start is None:
        return ""
    return f" {start:%H:%M:%S}.{start.microsecond // 1000:03d} {start:%d/%m}/{start.year:04d}"


def _write_signals(contents: ExportContents, grid: Grid, path: Path) -> Iterator[str]:
    """Yields the signals' lines of the header."""
    sizes, gains = zip(*map(_storage, contents.levels), strict=True)
    bits = max(sizes)  # the signals of one file share a format
    firsts: list[int] = []
    sums = np.zeros(len(gains), np.int64)
    with path.open("wb") as file:
        for values in grid.values():
            digital = np.where(np.isfinite(values), np.rint(values * gains), -(2.0 ** (bits - 1)))
            whole = digital.astype(f"<i{bits // 8}")
            firsts = firsts or whole[0].tolist()
            sums += whole.sum(axis=0, dtype=np.int64)
            file.write(whole.tobytes())
    checksums = ((sums + 32768) % 65536 - 32768).tolist()
    unit = "mV" if contents.info.unit == "mV" else "adu"
    for name, gain, first, checksum in zip(contents.leads, gains, firsts, checksums, strict=True):
        label = re.sub(r"[^\w -]", "_", name, flags=re.ASCII)[:40]
        gain_text = np.format_float_positional(gain, trim="-")
        yield f"{path.name} {bits} {gain_text}(0)/{unit} {bits} 0 {first} {checksum} 0 {label}"


def _storage(levels: Levels) -> tuple[int, float]:
    """The bits of a sample and the gain: the converter's own steps, or else far finer ones."""
    peak = max(-levels.low, levels.high, 1e-9)
    for bits in (16, 32):
        if levels.step and peak / levels.step < 2 ** (bits - 1) - 1:
            return bits, float(f"{1 / levels.step:.9g}")
    return 32, 10.0 ** math.floor(math.log10(2**30 / peak))


def _write_annotations(
    contents: ExportContents,
    header: Path,
    fs: float,
    index_at: Callable[[ArrayLike], NDArray[np.int64]],
) -> None:
    beats = zip(contents.beats["t"].tolist(), contents.codes(), strict=True)
    marks = [(t, code[0], code[2:]) for t, code in beats] + _other_marks(contents)
    if not marks:
        header.with_suffix(".qrs").write_bytes(b"\0\0")  # the end mark alone
        return
    times, symbols, notes = zip(*sorted(marks, key=lambda mark: mark[0]), strict=True)
    # A comment at sample 0 would be read as a definition.
    samples = np.maximum(index_at(times), np.maximum.accumulate(np.array(symbols) == '"'))
    wfdb.wrann(
        header.stem,
        "qrs",
        samples,
        symbol=list(symbols),
        aux_note=list(notes),
        fs=int(fs) if fs.is_integer() else None,
        write_dir=str(header.parent),
    )


def _other_marks(contents: ExportContents) -> list[_Mark]:
    marks: list[_Mark] = []
    for note in contents.notes:
        end = note.t + note.seconds
        if note.name == "af":
            marks += [(note.t, "+", "(AFIB"), (end, "+", "(N")]
        elif note.name == "marker":
            marks.append((note.t, '"', _ascii(note.text)))
        else:
            name = _ascii(note.name)
            marks += [(note.t, '"', f"{name} on"), (end, '"', f"{name} off")]
    return marks


def _ascii(text: str) -> str:
    return text.encode("ascii", "replace").decode()[:200]
