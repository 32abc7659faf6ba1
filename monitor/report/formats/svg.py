"""A drawing as SVG, to stand inside a page."""

import base64
import html
from itertools import groupby

import numpy as np

from ecgmon.monitor.report.drawing import UNITS, Bitmap, Box, Drawing, Lettering, Outline, Pen
from ecgmon.monitor.text import printable


def escaped(text: str) -> str:
    """Text that stays text, in an element or in an attribute."""
    return html.escape(printable(text))


def svg(drawing: Drawing) -> str:
    """An element without ids, so that any number can share a page."""
    parts = []
    for clip, shapes in groupby(drawing.shapes, lambda shape: getattr(shape, "clip", None)):
        content = "".join(map(_shape, shapes))
        if clip:
            view = " ".join(str(round(UNITS * side)) for side in clip)
            content = f'<svg {_placed(clip)} viewBox="{view}">{content}</svg>'
        parts.append(content)
    return (
        f'<svg viewBox="0 0 {UNITS * drawing.width:.0f} {UNITS * drawing.height:.0f}" role="img" '
        f'aria-label="{escaped(drawing.description)}">{"".join(parts)}</svg>'
    )


def _shape(shape: Outline | Lettering | Bitmap) -> str:
    if isinstance(shape, Outline):
        return f'<path d="{_path(shape)}"{_pen(shape.pen)}/>'
    if isinstance(shape, Lettering):
        return _text(shape)
    data = base64.b64encode(shape.png).decode()
    return f'<image {_placed(shape.box)} href="data:image/png;base64,{data}"/>'


def _placed(box: Box) -> str:
    return 'x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{:.0f}"'.format(*(UNITS * n for n in box))


def _path(outline: Outline) -> str:
    """Steps from point to point, which are far shorter to write than positions."""
    steps = np.diff(outline.points.astype(np.int32), axis=0, prepend=0)
    template = "".join(np.where(outline.begins, "m%d %d", " %d %d").tolist())
    return (template % tuple(steps.ravel().tolist())).replace(" -", "-")


def _pen(pen: Pen) -> str:
    attributes = {
        "fill": pen.fill or "none",
        "stroke": pen.stroke,
        "stroke-width": pen.stroke and f"{UNITS * pen.width:.1f}",
        "stroke-linecap": pen.stroke and pen.rounded and "round",
        "stroke-dasharray": " ".join(f"{UNITS * length:.0f}" for length in pen.dashes),
        "opacity": pen.opacity < 1 and f"{pen.opacity:.2f}",
    }
    return "".join(f' {name}="{value}"' for name, value in attributes.items() if value)


def _text(text: Lettering) -> str:
    x, y = round(UNITS * text.x), round(UNITS * text.y)
    rest = f' text-anchor="{text.anchor}"' * (text.anchor != "start")
    rest += ' font-weight="bold"' * text.bold
    rest += f' transform="rotate({-text.angle:g} {x} {y})"' * bool(text.angle)
    return (
        f'<text x="{x}" y="{y}" font-size="{UNITS * text.size:.0f}" fill="{text.colour}"{rest}>'
        f"{escaped(text.text)}</text>"
    )
