"""A Matplotlib renderer that draws into a `Drawing`, so that one chart serves both formats."""

import io
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Transform
from PIL import Image

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.report.drawing import ALONG, Anchor, Bitmap, Box, Drawing, Lettering, Pen
from ecgmon.monitor.report.fonts import text_width

DPI = 144
_MM_PER_PIXEL, _MM_PER_POINT = 25.4 / DPI, 25.4 / 72
_ANCHORS: dict[str, Anchor] = {"left": "start", "right": "end"}


class DrawingRenderer(RendererBase):
    """For a figure of `DPI` and of the drawing's size."""

    def __init__(self, drawing: Drawing) -> None:
        super().__init__()
        self._drawing = drawing

    def flipy(self) -> bool:
        return False

    def points_to_pixels(self, points: Any) -> Any:
        return points * DPI / 72

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._drawing.width / _MM_PER_PIXEL, self._drawing.height / _MM_PER_PIXEL

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        size = self.points_to_pixels(prop.get_size_in_points())
        return text_width(s, size, bold=_is_bold(prop)), 0.93 * size, 0.21 * size

    def draw_text(
        self, gc: GraphicsContextBase, x: float, y: float, s: str, prop: FontProperties,
        angle: float, ismath: Any = False, mtext: Any = None,
    ) -> None:  # fmt: skip
        """Anchored as it was aligned, so that it stays in place in a browser's own font."""
        anchor = _ANCHORS.get(mtext.get_ha(), "middle") if mtext and not angle else "middle"
        along = ALONG[anchor] * self.get_text_width_height_descent(s, prop, ismath)[0]
        turn = np.radians(angle)
        ((x, y),) = self._in_mm(np.array([[x + along * np.cos(turn), y + along * np.sin(turn)]]))
        size, colour = prop.get_size_in_points() * _MM_PER_POINT, to_hex(gc.get_rgb())
        self._drawing.write(Lettering(x, y, s, size, colour, anchor, _is_bold(prop), angle))

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        points, begins = _flattened(path, transform, simplify=rgbFace is None)
        for pen in _pens(gc, rgbFace):
            self._drawing.outline(self._in_mm(points), begins, pen, self._clip(gc))

    def draw_markers(
        self, gc: GraphicsContextBase, marker_path: Path, marker_trans: Transform,
        path: Path, trans: Transform, rgbFace: Any = None,
    ) -> None:  # fmt: skip
        """All in one outline. A filled circle becomes a dot, which takes two points."""
        centres = trans.transform(path.vertices)
        centres = centres[np.isfinite(centres).all(axis=1)]
        shape, begins = _flattened(marker_path, marker_trans, simplify=False)
        pens = _pens(gc, rgbFace)
        is_round = marker_path is Path.unit_circle()
        if is_round and pens and all((p.fill or p.stroke) == pens[0].fill for p in pens):
            width = np.ptp(shape[:, 0]) * _MM_PER_PIXEL + gc.get_linewidth() * _MM_PER_POINT
            pens = [Pen(pens[0].fill, float(width), opacity=pens[0].opacity)]
            shape, begins = np.zeros((2, 2)), np.array([True, False])
        points = self._in_mm((centres[:, None] + shape).reshape(-1, 2))
        for pen in pens:
            self._drawing.outline(points, np.tile(begins, len(centres)), pen, self._clip(gc))

    def draw_image(
        self, gc: GraphicsContextBase, x: float, y: float, im: Any, transform: Any = None
    ) -> None:
        height, width = im.shape[:2]
        if height and width:
            png = io.BytesIO()
            Image.fromarray(im[::-1]).save(png, "png", compress_level=3)
            self._drawing.shapes.append(Bitmap(self._box(x, y, width, height), png.getvalue()))

    def _in_mm(self, pixels: Floats) -> Floats:
        return pixels * (_MM_PER_PIXEL, -_MM_PER_PIXEL) + (0.0, self._drawing.height)

    def _box(self, x: float, y: float, width: float, height: float) -> Box:
        top = self._drawing.height - (y + height) * _MM_PER_PIXEL
        return x * _MM_PER_PIXEL, top, width * _MM_PER_PIXEL, height * _MM_PER_PIXEL

    def _clip(self, gc: GraphicsContextBase) -> Box | None:
        rectangle = gc.get_clip_rectangle()
        return None if rectangle is None else self._box(*map(float, rectangle.bounds))


def _is_bold(font: FontProperties) -> bool:
    return font.get_weight() in ("bold", 700)


def _flattened(path: Path, transform: Transform, *, simplify: bool) -> tuple[Floats, Any]:
    """The path as straight lines: their points, and which of those begin one."""
    clean: Any = path.cleaned(
        transform, remove_nans=True, simplify=simplify and path.should_simplify
    )
    drawn = np.asarray(clean.codes) != Path.STOP
    points, codes = np.asarray(clean.vertices)[drawn], np.asarray(clean.codes)[drawn]
    begins, closes = codes == Path.MOVETO, codes == Path.CLOSEPOLY
    points[closes] = points[begins][np.cumsum(begins)[closes] - 1]
    return points, begins


def _pens(gc: Any, face: Any) -> list[Pen]:
    """One to fill with and one to stroke with, as far as they would be seen."""
    pens, edge = [], gc.get_rgb()
    if face is not None:
        opacity = gc.get_alpha() if gc.get_forced_alpha() or len(face) < 4 else face[3]
        pens.append(Pen(fill=to_hex(face), opacity=float(opacity)))
    if gc.get_linewidth():
        dashes = tuple(float(length) * _MM_PER_POINT for length in gc.get_dashes()[1] or ())
        width, rounded = gc.get_linewidth() * _MM_PER_POINT, gc.get_capstyle() == "round"
        pens.append(Pen(to_hex(edge), width, None, float(edge[3]), dashes, rounded))
    return [pen for pen in pens if pen.opacity]
