"""A grid of cells to draw on. Whatever falls outside it is cut off, so any size is safe."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len, get_character_cell_size

from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.text import printable

Span = tuple[str, Ink]

_BLANK = ord(" ")
_ELLIPSIS = ord("…")
_COVERED = 0  # the second cell of a wide character


@lru_cache(maxsize=2048)
def _encode(text: str) -> NDArray[np.uint64]:
    """A number for each cell: a character in the low half, an accent on it in the high half."""
    cells: list[int] = []
    for character in unicodedata.normalize("NFC", printable(text)):
        size = get_character_cell_size(character)
        if size:
            cells += [ord(character), _COVERED][:size]
        elif cells and 0 < cells[-1] < 1 << 32 and character != "\ufe0f":  # that one would widen
            cells[-1] |= ord(character) << 32
    return np.array(cells, dtype=np.uint64)


def width_of(*spans: Span) -> int:
    """The cells that these spans take."""
    return sum(len(_encode(text)) for text, _ in spans)


def shorten(name: str, width: int) -> str:
    """The end of a name that is too long: paths, ports and addresses differ at the end."""
    if cell_len(name) <= width:
        return name
    name = name[-width:]
    while name and cell_len(name) >= width:
        name = name[1:]
    return f"…{name}"


@dataclass(slots=True)
class Canvas:
    """A rectangle of cells. The parts cut from it share its memory."""

    cells: NDArray[np.uint64]
    inks: NDArray[np.uint8]
    ascii_only: bool = False

    @classmethod
    def blank(cls, width: int, height: int, *, ascii_only: bool = False) -> "Canvas":
        cells = np.full((height, width), _BLANK, dtype=np.uint64)
        return cls(cells, np.zeros((height, width), dtype=np.uint8), ascii_only)

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def height(self) -> int:
        return int(self.cells.shape[0])

    def part(self, x: int, y: int, width: int | None = None, height: int | None = None) -> "Canvas":
        """A rectangle within; by default it reaches the right and the bottom edge."""
        x, y = max(x, 0), max(y, 0)
        rows = slice(y, None if height is None else y + max(height, 0))
        columns = slice(x, None if width is None else x + max(width, 0))
        return Canvas(self.cells[rows, columns], self.inks[rows, columns], self.ascii_only)

    def rows(self, *heights: int | None) -> list["Canvas"]:
        """Cut into bands. Those of height None share what is left."""
        return [self.part(0, y, None, size) for y, size in _share(self.height, heights)]

    def columns(self, *widths: int | None) -> list["Canvas"]:
        """Cut into columns. Those of width None share what is left."""
        return [self.part(x, 0, size, None) for x, size in _share(self.width, widths)]

    def fill(self, ink: Ink = Ink.TEXT, character: str = " ") -> None:
        self.cells[:] = ord(character)
        self.inks[:] = ink

    def write(self, x: int, y: int, *spans: Span) -> int:
        """Write from column `x`, ending in … if cut short. Returns the column after the text."""
        height, width = self.cells.shape
        if not (0 <= y < height and 0 <= x < width):
            return x
        row, start = self.cells[y], x
        if x and row[x] == _COVERED:
            row[x - 1] = _BLANK
        for text, ink in spans:
            cells = _encode(text)
            end = x + len(cells)
            row[x:end] = cells[: width - x]
            self.inks[y, x:end] = ink
            if end > width:
                if width - start > 1 and row[-1] == _COVERED:
                    row[-2] = _BLANK
                row[-1] = _ELLIPSIS
                return int(width)
            x = end
        if x < width and row[x] == _COVERED:
            row[x] = _BLANK
        return x

    def right(self, y: int, *spans: Span) -> int:
        """Write against the right edge. Returns the column where the text starts."""
        x = max(self.width - width_of(*spans), 0)
        self.write(x, y, *spans)
        return x

    def centre(self, y: int, *spans: Span) -> None:
        self.write(max((self.width - width_of(*spans)) // 2, 0), y, *spans)

    def flow(self, items: Sequence[Sequence[Span]]) -> int:
        """Write items like words, leaving out those that find no room. Returns the rows used."""
        x = y = 0
        for item in items:
            if x and x + width_of(*item) > self.width:
                x, y = 0, y + 1
            x = self.write(x, y, *item) + 2
        return y + 1

    def box(self, *title: Span, note: Span | None = None, foot: Span | None = None) -> "Canvas":
        """Draw a frame and return its inside. The `note` is left out where it does not fit."""
        if self.width < 2 or self.height < 2:
            return self.part(0, 0, 0, 0)
        ends = self.height - 1, self.width - 1
        self.cells[:: ends[0]], self.cells[:, :: ends[1]] = ord("─"), ord("│")
        self.inks[:: ends[0]] = self.inks[:, :: ends[1]] = Ink.FRAME
        self.cells[:: ends[0], :: ends[1]] = _encode("╭╮╰╯").reshape(2, 2)
        edges, space = self.part(1, 0, self.width - 2), (" ", Ink.TEXT)
        used = edges.write(0, 0, space, *title, space)
        if note and used + width_of(note) + 2 <= edges.width:
            edges.right(0, space, note, space)
        if foot:
            edges.right(ends[0], space, foot, space)
        return self.part(1, 1, self.width - 2, self.height - 2)

    def characters(self, y: int) -> list[str]:
        """What each cell of a row shows; the second cell of a wide character is empty."""
        characters: list[str] = self.cells[y].astype("<u8").view("<U2").tolist()
        return characters

    def __str__(self) -> str:
        return "\n".join("".join(self.characters(y)) for y in range(self.height))


def _share(total: int, sizes: tuple[int | None, ...]) -> list[tuple[int, int]]:
    spare, sharing = max(total - sum(size or 0 for size in sizes), 0), sizes.count(None)
    parts, start = [], 0
    for size in sizes:
        if size is None:
            size = spare // sharing
            spare, sharing = spare - size, sharing - 1
        parts.append((start, size))
        start += size
    return parts
