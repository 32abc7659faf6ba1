"""A document as one HTML page that loads nothing and runs nothing."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ecgmon.monitor.report.document import (
    Article,
    Card,
    CardGrid,
    Emphasis,
    Part,
    Prose,
    Section,
    TextTable,
    Tile,
    Tiles,
    TwoColumns,
    colophon,
)
from ecgmon.monitor.report.formats.svg import escaped, svg
from ecgmon.monitor.wording import DISCLAIMER

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def html_page(articles: Sequence[Article]) -> Iterator[str]:
    """The pieces of the page."""
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    title = escaped(f"ecgmon {articles[0].kind}: {articles[0].title}")
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>\n{style}</style></head><body>\n"
    )
    for number, article in enumerate(articles):
        yield f'<article id="r{number}">{_header(article)}\n'
        for section in article.sections:
            yield from _section(section)
        yield f"{_text('footer', colophon())}</article>\n"
    yield "</body></html>\n"


def _element(spec: str, content: Iterable[str]) -> str:
    """`spec` is a name and classes, as in `p.caution`. The content is markup."""
    name, *classes = spec.split(".")
    opening = f'{name} class="{" ".join(classes)}"' if classes else name
    return f"<{opening}>{''.join(content)}</{name}>"


def _text(spec: str, text: str) -> str:
    return _element(spec, [escaped(text)]) if text else ""


def _header(article: Article) -> str:
    name = _element("span", [_text("b", "ecgmon"), escaped(f" {article.kind}")])
    masthead = _element("div.masthead", [name, _text("span", DISCLAIMER)])
    titles = _text("h1", article.title), _text("p.subtitle", article.subtitle)
    return _element("header", [masthead, *titles])


def _section(section: Section) -> Iterator[str]:
    yield ('<section class="new-page">' if section.new_page else "<section>")
    yield _text("h2", section.title)
    yield from map(_part, section.parts)
    yield "</section>\n"


def _part(part: Part) -> str:
    match part:
        case Prose(style, text, label):
            return _element(f"p.{style}", [_text("b", label), escaped(text)])
        case TextTable():
            return _table(part)
        case Tiles(tiles):
            return _element("div.tiles", map(_tile, tiles))
        case Card():
            return _card(part)
        case CardGrid(cards, columns):
            return _element(f"div.grid.of{columns}", map(_card, cards))
        case TwoColumns(blocks):
            return _element("div.columns", (_element("div", map(_part, b)) for b in blocks))


def _table(table: TextTable) -> str:
    def row(name: str, cells: Sequence[str | Emphasis]) -> str:
        specs = (name + ".number" * (side == ">") for side in table.sides)
        return _element("tr", (_element(s, [_cell(c)]) for s, c in zip(specs, cells, strict=True)))

    head = _element("thead", [row("th", table.rows[0])])
    body = _element("tbody", (row("td", cells) for cells in table.rows[1:]))
    return _element("div.scroll" + ".dense" * table.dense, [_element("table", [head, body])])


def _cell(cell: str | Emphasis) -> str:
    if isinstance(cell, str):
        return escaped(cell)
    if cell.article is not None:
        return f'<a href="#r{cell.article}">{escaped(cell.text)}</a>'
    return _text(f"b.{cell.priority}" if cell.priority else "b", cell.text)


def _tile(tile: Tile) -> str:
    lines = map(_text, ("span.label", "strong", "span.detail"), tile[:3])
    return _element("div.tile" + ".alarming" * tile.alarming, lines)


def _card(card: Card) -> str:
    doubt = _text("span.doubt", card.doubt and f" {card.doubt}")
    limits = _element("span.limits", [_text("b", "Limits. "), escaped(card.limits), doubt])
    caption = _element("figcaption", [escaped(card.shows), limits if card.limits else ""])
    content = _text("h3", card.title), svg(card.picture), caption if card.shows else ""
    return _element(f"figure.card.span{card.columns}", content) + "\n"
