"""A document as a PDF, on A4 or Letter. ECG strips have their true size on both."""

import io
import threading
from collections.abc import Iterator, Sequence

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageBreak,
    PageTemplate,
)

from ecgmon.monitor.report.document import (
    Article,
    Card,
    CardGrid,
    Part,
    Prose,
    Section,
    TextTable,
    Tile,
    Tiles,
    TwoColumns,
    colophon,
)
from ecgmon.monitor.report.drawing import AMBER, BLUE, PAGE_MM, SOFT, WASH
from ecgmon.monitor.report.fonts import text_width
from ecgmon.monitor.report.formats.pdf_drawing import PlacedDrawing, write_line
from ecgmon.monitor.report.formats.pdf_layout import (
    GUTTER,
    BalancedBlocks,
    SideBySide,
    Stack,
    heights_of,
)
from ecgmon.monitor.report.formats.pdf_text import marked_up, paragraph, table
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import DISCLAIMER

PAPERS = {"a4": A4, "letter": LETTER}

_WIDTH, _TOP, _BOTTOM = PAGE_MM * mm, 17 * mm, 14 * mm
_KEPT_WITH_HEADING = 35 * mm  # of a part that can be split
_FOOT = "Automatic and unreviewed. Print at 100 % (actual size) to keep the ECG to scale."
_ONE_AT_A_TIME = threading.Lock()  # ReportLab's fonts and settings are global


def pdf_file(articles: Sequence[Article], paper: str) -> bytes:
    """The whole file. `paper` is one of `PAPERS`."""
    file = io.BytesIO()
    with _ONE_AT_A_TIME:
        rl_config.useA85 = 0  # it would only make the file larger and slower
        story = [item for n, article in enumerate(articles) for item in _article(article, n)]
        _Pages(file, articles[0], PAPERS[paper]).build(story, canvasmaker=_CountingCanvas)
    return file.getvalue()


class _Bookmark(Flowable):
    """An entry of the outline. An article's also sets the running head."""

    def __init__(self, title: str, key: str, article: Article | None = None) -> None:
        super().__init__()
        self.title, self.key, self.article = title, key, article

    def draw(self) -> None:
        self.canv.bookmarkHorizontal(self.key, 0, 0)
        self.canv.addOutlineEntry(self.title[:80], self.key, 0 if self.article else 1)


class _CountingCanvas(Canvas):
    """Each page refers to the number of pages, which is written once it is known."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages")
        self.setFillColor(SOFT)
        write_line(self, 0, 0, str(pages), 7)
        self.endForm()
        self.setViewerPreference("PrintScaling", "None")
        super().save()


class _Pages(BaseDocTemplate):
    def __init__(self, file: io.BytesIO, first: Article, size: tuple[float, float]) -> None:
        title = f"ecgmon {first.kind}: {printable(first.title)}"
        super().__init__(file, pagesize=size, title=title, author="", subject="", creator="ecgmon")
        self._article, self._left, self._top = first, (size[0] - _WIDTH) / 2, size[1] - _TOP
        frame = Frame(self._left, _BOTTOM, _WIDTH, self._top - _BOTTOM, 0, 0, 0, 0)
        self.addPageTemplates(PageTemplate(frames=[frame], onPageEnd=self._decorate))

    def afterFlowable(self, flowable: Flowable) -> None:
        if isinstance(flowable, _Bookmark) and flowable.article:
            self._article = flowable.article

    def _decorate(self, canvas: Canvas, _: object) -> None:
        left, right, head, foot = self._left, self._left + _WIDTH, self._top + 4.5 * mm, 9 * mm
        canvas.setStrokeColor(BLUE)
        canvas.setLineWidth(1.2)
        canvas.line(left, head - 4, right, head - 4)
        canvas.setFillColor(BLUE)
        write_line(canvas, left, head, "ecgmon", 10, bold=True)
        canvas.setFillColor(SOFT)
        about = f"{self._article.kind}: {_fitted(self._article.title)}"
        write_line(canvas, left + 41, head, about, 8)
        write_line(canvas, left, foot, _FOOT, 7)
        canvas.setFont("Helvetica", 8)
        canvas.drawRightString(right, head, DISCLAIMER)
        canvas.setFont("Helvetica", 7)
        canvas.drawRightString(right - 9, foot, f"Page {canvas.getPageNumber()} of ")
        canvas.saveState()
        canvas.translate(right - 9, foot)
        canvas.doForm("pages")
        canvas.restoreState()


def _fitted(title: str) -> str:
    """Short enough for the running head."""
    kept = title[:80]
    while text_width(kept, 8) > 95 * mm:
        kept = kept[:-1]
    return kept + "…" * (kept != title)


def _article(article: Article, number: int) -> Iterator[Flowable]:
    if number:
        yield PageBreak()
    yield _Bookmark(printable(article.title), f"r{number}", article)
    yield paragraph("title", marked_up(article.title, bold=True))
    yield paragraph("subtitle", marked_up(article.subtitle))
    for index, section in enumerate(article.sections):
        yield from _section(section, f"r{number}s{index}")
    yield paragraph("small", marked_up(colophon()))


def _section(section: Section, key: str) -> Iterator[Flowable]:
    items = [item for part in section.parts for item in _part(part, _WIDTH)]
    if section.title:
        heading = paragraph("heading", marked_up(section.title, bold=True))
        opening = [heading, *items[: 1 + isinstance(section.parts[0], Prose)]]
        *above, last = heights_of(opening, _WIDTH)
        last = last if isinstance(opening[-1], SideBySide) else min(last, _KEPT_WITH_HEADING)
        yield CondPageBreak(200 * mm if section.new_page else sum(above) + last)
        yield from (_Bookmark(section.title, key), heading)
    yield from items


def _part(part: Part, width: float) -> Iterator[Flowable]:
    match part:
        case Prose(style, text, label):
            yield paragraph(style, (label and marked_up(label, bold=True)) + marked_up(text))
        case TextTable():
            yield table(part, width)
        case Tiles(tiles):
            each = (width + 4) / len(tiles) - 4
            yield SideBySide([_tile(tile, each) for tile in tiles], 4)
        case Card():
            yield SideBySide([_card(part, width)], after=2 * mm)
        case CardGrid():
            yield from _rows_of_cards(part, width)
        case TwoColumns(blocks):
            column = (width - GUTTER) / 2
            stacks = [[item for each in block for item in _part(each, column)] for block in blocks]
            yield BalancedBlocks([SideBySide([Stack(s, column)], after=4) for s in stacks], column)


def _tile(tile: Tile, width: float) -> Stack:
    lines = [
        paragraph("limits", marked_up(tile.label.upper())),
        paragraph("alarming" if tile.alarming else "figure", marked_up(tile.value, bold=True)),
        paragraph("limits", marked_up(tile.detail)),
    ]
    return Stack(lines, width, "#fcedee" if tile.alarming else WASH, 5)


def _card(card: Card, width: float) -> Stack:
    items: list[Flowable] = [PlacedDrawing(card.picture, width)]
    if card.title:
        items.insert(0, paragraph("card", marked_up(card.title, bold=True)))
    if card.shows:
        items.append(paragraph("caption", marked_up(card.shows)))
    if card.limits:
        doubt = card.doubt and marked_up(f" {card.doubt}", colour=AMBER)
        text = marked_up("Limits. ", bold=True) + marked_up(card.limits) + doubt
        items.append(paragraph("limits", text))
    return Stack(items, width)


def _rows_of_cards(grid: CardGrid, width: float) -> Iterator[Flowable]:
    pitch = (width + GUTTER) / grid.columns
    rows: list[list[Card]] = [[]]
    for card in grid.cards:
        if sum(each.columns for each in rows[-1]) + card.columns > grid.columns:
            rows.append([])
        rows[-1].append(card)
    for row in rows:
        yield SideBySide([_card(card, card.columns * pitch - GUTTER) for card in row])
