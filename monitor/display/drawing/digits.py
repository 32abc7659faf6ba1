"""Seven-segment figures, as large as the room allows."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import Ink

# Segments run clockwise from a at the top; g is the middle.
_SEGMENTS = {
    "0": "abcdef", "2": "abdeg", "3": "abcdg", "4": "bcfg", "5": "acdfg",
    "6": "acdefg", "7": "abc", "8": "abcdefg", "9": "abcdfg", "-": "g",
}  # fmt: skip
_HALF_BLOCKS = np.array([ord(c) for c in " ▀▄█"], dtype=np.uint64)

Pixels = NDArray[np.bool_]


def draw_number(canvas: Canvas, text: str, ink: Ink, *, sized_for: str = "000") -> None:
    """Centre digits, `-` and `.`. They keep the size at which `sized_for` fits."""
    sized_for = max(sized_for, text, key=len)
    for rows in range(canvas.height, 4 if canvas.ascii_only else 2, -1):
        if _render(sized_for, rows, canvas.ascii_only).shape[1] <= canvas.width:
            cells = _render(text, rows, canvas.ascii_only)
            width = cells.shape[1]
            place = canvas.part(
                (canvas.width - width) // 2, (canvas.height - rows) // 2, width, rows
            )
            place.cells[:], place.inks[:] = cells, ink
            return
    canvas.centre((canvas.height - 1) // 2, (text, ink))


@lru_cache(maxsize=512)
def _render(text: str, rows: int, whole_cells: bool) -> NDArray[np.uint64]:
    """Pixels are half a cell high, which makes them about square."""
    stroke = max(round(rows / 3.3), 1)
    if whole_cells:
        bar = max(stroke // 2, 1)
        height = rows - (rows - bar) % 2
    else:
        bar = stroke
        height = 2 * rows - bar % 2
    width = max(round(1.1 * rows), 3 * stroke)
    gap = np.zeros((height, round(0.75 * stroke)), dtype=np.bool_)
    parts = [p for c in text for p in (gap, _figure(c, width, height, stroke, bar))]
    pixels = np.hstack(parts[1:])
    if whole_cells:
        pixels = pixels.repeat(2, axis=0)
    pixels = np.pad(pixels, ((2 * rows - len(pixels), 0), (0, 0)))
    cells: NDArray[np.uint64] = _HALF_BLOCKS[pixels[::2] + 2 * pixels[1::2]]
    return cells


def _figure(character: str, width: int, height: int, stroke: int, bar: int) -> Pixels:
    if character == ".":
        point = np.zeros((height, stroke), dtype=np.bool_)
        point[-bar:] = True
        return point
    pixels = np.zeros((height, width), dtype=np.bool_)
    if character == "1":  # with a foot, so that from afar it is never a 7
        pixels[:, stroke : 2 * stroke] = pixels[-bar:] = True
        pixels[bar // 2 : bar // 2 + bar, :stroke] = True
        return pixels[:, : 3 * stroke]
    waist = (height - bar) // 2
    upper, lower = slice(waist + bar), slice(waist, None)
    left, right, across = slice(stroke), slice(-stroke, None), slice(None)
    places = {
        "a": (slice(bar), across),
        "b": (upper, right),
        "c": (lower, right),
        "d": (slice(-bar, None), across),
        "e": (lower, left),
        "f": (upper, left),
        "g": (slice(waist, waist + bar), across),
    }
    lit = _SEGMENTS[character]
    for segment in lit:
        pixels[places[segment]] = True
    if bar > 1:
        _round_corners(pixels, character, (bar + 1) // 2)
    return pixels


def _round_corners(pixels: Pixels, character: str, size: int) -> None:
    """Cut the outer corners that the printed figure has round."""
    flips = {"af": (1, 1), "ab": (1, -1), "de": (-1, 1), "cd": (-1, -1)}
    square = {"2": "de", "5": "af", "7": "ab"}.get(character)
    for pair, (down, across) in flips.items():
        if pair != square and set(pair) <= set(_SEGMENTS[character]):
            for row in range(size):
                pixels[::down, ::across][row, : size - row] = False
