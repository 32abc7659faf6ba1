"""A drawing on a page of a PDF, as vectors and real text."""

import io
from functools import cache
from itertools import groupby

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from ecgmon.monitor.report.drawing import ALONG, UNITS, Bitmap, Drawing, Lettering, Outline
from ecgmon.monitor.report.fonts import font_runs, text_width

_colour = cache(HexColor)  # ReportLab is slow to read a colour from text


class PlacedDrawing(Flowable):
    """Scaled to `width`, in points. A drawing that is as wide keeps its true size."""

    def __init__(self, drawing: Drawing, width: float) -> None:
        super().__init__()
        self._drawing = drawing
        self.width, self.height = width, width * drawing.height / drawing.width

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return self.width, self.height

    def draw(self) -> None:
        canvas, scale = self.canv, self.width / self._drawing.width / UNITS
        canvas.transform(scale, 0, 0, -scale, 0, self.height)
        canvas.setLineJoin(1)
        for clip, shapes in groupby(self._drawing.shapes, lambda s: getattr(s, "clip", None)):
            canvas.saveState()
            if clip:
                canvas.addLiteral(
                    "{:.0f} {:.0f} {:.0f} {:.0f} re W n".format(*(UNITS * n for n in clip))
                )
            for shape in shapes:
                canvas.saveState()
                if isinstance(shape, Outline):
                    _outline(canvas, shape)
                elif isinstance(shape, Lettering):
                    _lettering(canvas, shape)
                else:
                    _bitmap(canvas, shape)
                canvas.restoreState()
            canvas.restoreState()


def write_line(
    canvas: Canvas, x: float, y: float, text: str, size: float, *, bold: bool = False
) -> None:
    """One line of any script, from its left end."""
    line = canvas.beginText(x, y)
    for font, run in font_runs(text, bold=bold):
        line.setFont(font, size)
        line.textOut(run)
    canvas.drawText(line)


def _outline(canvas: Canvas, outline: Outline) -> None:
    pen = outline.pen
    if pen.fill:
        canvas.setFillColor(_colour(pen.fill), pen.opacity)
    if pen.stroke:
        canvas.setStrokeColor(_colour(pen.stroke), pen.opacity)
        canvas.setLineWidth(UNITS * pen.width)
        canvas.setLineCap(1 if pen.rounded else 0)
        canvas.setDash([UNITS * length for length in pen.dashes])
    template = "".join(np.where(outline.begins, "%d %d m ", "%d %d l ").tolist())
    paint = "B" if pen.fill and pen.stroke else "f" if pen.fill else "S"
    canvas.addLiteral(template % tuple(outline.points.ravel().tolist()) + paint)


def _lettering(canvas: Canvas, text: Lettering) -> None:
    canvas.transform(UNITS, 0, 0, -UNITS, round(UNITS * text.x), round(UNITS * text.y))
    if text.angle:
        canvas.rotate(text.angle)
    canvas.setFillColor(_colour(text.colour))
    x = -ALONG[text.anchor] * text_width(text.text, text.size, bold=text.bold)
    write_line(canvas, x, 0, text.text, text.size, bold=text.bold)


def _bitmap(canvas: Canvas, bitmap: Bitmap) -> None:
    x, y, width, height = bitmap.box
    canvas.transform(UNITS, 0, 0, -UNITS, UNITS * x, UNITS * (y + height))
    canvas.drawImage(ImageReader(io.BytesIO(bitmap.png)), 0, 0, width, height, mask="auto")
