"""Plotting in braille: two dots across and four up in each cell, counted from the bottom left."""

import numpy as np
from numpy.typing import NDArray

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import Ink

Floats = NDArray[np.float64]

BRAILLE = 0x2800
DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], dtype=np.uint8)
_CROWDS = np.array([ord(c) for c in " .::oo###"], dtype=np.uint64)  # by the dots in a cell


def draw_spans(canvas: Canvas, low: Floats, high: Floats, ink: Ink) -> None:
    """Fill each column of dots from `low` to `high`, held within the canvas. NaN draws nothing."""
    top = 4 * canvas.height - 1
    level = np.arange(top, -1, -1)[:, None]
    low, high = np.rint(low).clip(0, top), np.rint(high).clip(0, top)
    _stamp(canvas, (level >= low) & (level <= high), ink)


def draw_points(canvas: Canvas, x: Floats, y: Floats, ink: Ink) -> None:
    """Set single dots. Those outside the canvas, or NaN, are left out."""
    dots = np.zeros((4 * canvas.height, 2 * canvas.width), dtype=np.bool_)
    x, y = np.rint(x), np.rint(y)
    inside = (x >= 0) & (x < dots.shape[1]) & (y >= 0) & (y < dots.shape[0])
    dots[-1 - y[inside].astype(np.intp), x[inside].astype(np.intp)] = True
    if not canvas.ascii_only:
        _stamp(canvas, dots, ink)
        return
    crowd = dots.reshape(canvas.height, 4, canvas.width, 2).sum(axis=(1, 3))
    canvas.cells[crowd > 0], canvas.inks[crowd > 0] = _CROWDS[crowd[crowd > 0]], ink


def draw_guide(canvas: Canvas, x: Floats, y: Floats) -> None:
    """A faint line of dots. In ASCII it could not be told from the data, and is left out."""
    if not canvas.ascii_only:
        draw_points(canvas, x, y, Ink.FRAME)


def envelope(times: Floats, values: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest point of a line between each two edges, so that no peak is lost.

    NaN in `values` breaks the line. Where there is no line, both are NaN.
    """
    if not len(times):
        return np.full(len(edges) - 1, np.nan), np.full(len(edges) - 1, np.nan)
    crossing = np.interp(edges, times, values, left=np.nan, right=np.nan)
    first = np.searchsorted(times, edges)
    padded, empty = np.append(values, np.nan), first[:-1] == first[1:]

    def extreme(pick: np.ufunc) -> Floats:
        within = np.where(empty, np.nan, pick.reduceat(padded, first)[:-1])
        result: Floats = pick(within, pick(crossing[:-1], crossing[1:]))
        return result

    return extreme(np.fmin), extreme(np.fmax)


def _stamp(canvas: Canvas, dots: NDArray[np.bool_], ink: Ink) -> None:
    rows = dots.reshape(canvas.height, 4, 2 * canvas.width).view(np.uint8)
    halves = (rows * np.tile(DOT_BITS, canvas.width)).sum(axis=1, dtype=np.uint8)
    bits = halves[:, ::2] | halves[:, 1::2]
    inked = bits > 0
    under = canvas.cells[inked]
    # A cell has one ink, so a guide's dot must go, or it would pass for data.
    kept = (under >> 8 == BRAILLE >> 8) & (canvas.inks[inked] != Ink.FRAME)
    canvas.cells[inked] = np.where(kept, under, BRAILLE) | bits[inked]
    canvas.inks[inked] = ink
