"""A picture as plain data, in millimetres from its top left corner."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

INK, SOFT, LINE, WASH = "#1c2733", "#5a6877", "#dde3e9", "#f1f4f7"
BLUE, ORANGE, GREEN, PURPLE, RED = "#0f6b8a", "#d9820b", "#3d9970", "#7b5ea7", "#c22f3e"
AMBER = "#a86400"  # orange that can be read as text
PRIORITY_COLOURS = {"high": RED, "medium": AMBER, "low": BLUE}
LABEL_COLOURS = {"N": SOFT, "S": BLUE, "V": RED, "P": PURPLE, "E": AMBER, "Q": SOFT}

PAGE_MM = 190.0  # the width of the text on A4 and on Letter, so a picture this wide is not scaled
UNITS = 50  # points are stored as whole numbers, so many to the millimetre
_FARTHEST_MM = 320.0

Anchor = Literal["start", "middle", "end"]
ALONG = {"start": 0.0, "middle": 0.5, "end": 1.0}  # where in its text an anchor lies
Box = tuple[float, float, float, float]  # left, top, width, height


class Pen(NamedTuple):
    """How an outline is stroked and filled."""

    stroke: str | None = None
    width: float = 0.2
    fill: str | None = None
    opacity: float = 1.0
    dashes: tuple[float, ...] = ()
    rounded: bool = True


class Outline(NamedTuple):
    """Lines through `points`, in `UNITS`. A new one begins wherever `begins` is true."""

    points: NDArray[np.int16]
    begins: NDArray[np.bool_]
    pen: Pen
    clip: Box | None = None


class Lettering(NamedTuple):
    """Text with its baseline at `y`, turned anticlockwise by `angle` degrees."""

    x: float
    y: float
    text: str
    size: float = 2.4
    colour: str = SOFT
    anchor: Anchor = "start"
    bold: bool = False
    angle: float = 0.0


class Bitmap(NamedTuple):
    box: Box
    png: bytes


@dataclass
class Drawing:
    """Shapes from back to front. `description` stands in for them where they cannot be seen."""

    width: float
    height: float
    description: str
    shapes: list[Outline | Lettering | Bitmap] = field(default_factory=list)

    def line(self, x: ArrayLike, y: ArrayLike, pen: Pen, clip: Box | None = None) -> None:
        """A line through the points, lifted wherever one is NaN."""
        points = np.column_stack(np.broadcast_arrays(x, y)).astype(np.float64)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        self.outline(points[known], np.diff(known, prepend=-2) > 1, pen, clip)

    def segments(
        self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, pen: Pen
    ) -> None:
        """Separate straight lines. One of no length is a dot."""
        points = np.column_stack(np.broadcast_arrays(x0, y0, x1, y1)).reshape(-1, 2)
        self.outline(points, np.arange(len(points)) % 2 == 0, pen)

    def rectangle(self, box: Box, pen: Pen) -> None:
        x, y, width, height = box
        self.line([x, x + width, x + width, x, x], [y, y, y + height, y + height, y], pen)

    def outline(
        self, points: ArrayLike, begins: NDArray[np.bool_], pen: Pen, clip: Box | None = None
    ) -> None:
        if len(begins):
            whole = np.rint(np.clip(points, -_FARTHEST_MM, _FARTHEST_MM) * UNITS)
            self.shapes.append(Outline(whole.astype(np.int16), begins, pen, clip))

    def write(self, lettering: Lettering) -> None:
        self.shapes.append(lettering)
