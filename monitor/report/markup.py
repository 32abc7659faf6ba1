"""Building HTML in which every plain string stays text."""

import base64
import html
from collections.abc import Iterable, Sequence

from ecgmon.monitor.text import printable


class Html(str):
    """Markup that is safe as it stands."""

    __slots__ = ()


def join(parts: Iterable[str]) -> Html:
    """The parts one after another, with all but `Html` escaped."""
    return Html("".join(p if isinstance(p, Html) else html.escape(printable(p)) for p in parts))


def tag(spec: str, *children: str, **attributes: str) -> Html:
    """An element. `spec` is its name and classes, as in `p.caution`."""
    name, *classes = spec.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    written = "".join(f' {key}="{join([value])}"' for key, value in attributes.items())
    end = "" if name == "img" else f"</{name}>"
    return Html(f"<{name}{written}>{join(children)}{end}")


def picture(svg: str, description: str) -> Html:
    """An SVG as an image, which keeps its styles and ids to itself."""
    data = base64.b64encode(svg.encode()).decode()
    return tag("img", src=Html(f"data:image/svg+xml;base64,{data}"), alt=description)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], sides: str) -> Html:
    """A table whose columns are set to the left (`<`) or right (`>`)."""

    def row(cell: str, texts: Sequence[str]) -> Html:
        kinds = (cell + (".number" if side == ">" else "") for side in sides)
        return tag("tr", *map(tag, kinds, texts))

    body = tag("tbody", *(row("td", texts) for texts in rows))
    return tag("div.scroll", tag("table", tag("thead", row("th", header)), body))


def section(title: str, *children: str, lead: str = "") -> Html:
    """A titled part of the page; nothing if it has no content."""
    if not any(children):
        return Html()
    return tag("section", tag("h2", title), lead and tag("p.lead", lead), *children)


def card(title: str, image: str, shows: str, limits: str = "", *, columns: int = 1) -> Html:
    """A figure, with a line on what it shows and one on its limits."""
    caption = tag("figcaption", shows, limits and tag("span.limits", tag("b", "Limits. "), limits))
    return tag(f"figure.card.span{columns}", title and tag("h3", title), image, shows and caption)


def grid(cards: Iterable[str]) -> Html:
    """Cards in three columns; nothing if there are none."""
    content = join(cards)
    return tag("div.grid", content) if content else content


def tile(label: str, value: str, detail: str = "", *, alarming: bool = False) -> Html:
    """One headline figure."""
    kind = "div.tile.alarming" if alarming else "div.tile"
    return tag(kind, tag("span.label", label), tag("strong", value), tag("span.detail", detail))


def tiles(figures: Iterable[str]) -> Html:
    """Headline figures side by side."""
    return tag("div.tiles", *figures)


def cautions(sentences: Iterable[str]) -> Html:
    """Warnings that stand out."""
    return join(tag("p.caution", sentence) for sentence in sentences)
