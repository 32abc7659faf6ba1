"""The parts that a report is made of. Every string in them is text, never markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Literal, NamedTuple

from ecgmon.monitor.report.drawing import Drawing
from ecgmon.monitor.wording import DISCLAIMER

Style = Literal["summary", "lead", "small", "caution", "doubt", "parameters"]


class Emphasis(NamedTuple):
    """A table's cell in bold: in the colour of a priority, or as a link to an article's number."""

    text: str
    priority: str | None = None
    article: int | None = None


@dataclass(frozen=True)
class Prose:
    """A paragraph, after a `label` in bold."""

    style: Style
    text: str
    label: str = ""


@dataclass(frozen=True)
class TextTable:
    """The first row is the header. `sides` sets each column to the left (`<`) or right (`>`)."""

    rows: Sequence[Sequence[str | Emphasis]]
    sides: str
    dense: bool = False


class Tile(NamedTuple):
    """One headline figure."""

    label: str
    value: str
    detail: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Card:
    """A picture with what it shows, its limits, and any doubt about this very one."""

    title: str
    picture: Drawing
    shows: str = ""
    limits: str = ""
    doubt: str = ""
    columns: int = 1


@dataclass(frozen=True)
class CardGrid:
    cards: Sequence[Card]
    columns: int = 3


@dataclass(frozen=True)
class TwoColumns:
    """Blocks that flow down one column and then the next. None is split."""

    blocks: Sequence[Sequence[Prose | TextTable]]


Part = Prose | TextTable | Tiles | Card | CardGrid | TwoColumns


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]
    new_page: bool = False


@dataclass(frozen=True)
class Article:
    """One report. `kind` follows the program's name in the masthead."""

    kind: str
    title: str
    subtitle: str
    sections: Sequence[Section]


def section(title: str, *parts: Part | None, lead: str = "", new_page: bool = False) -> Section:
    """A section of the parts that there are. Without any it is left out of the report."""
    present = [part for part in parts if part is not None]
    return Section(title, [Prose("lead", lead)] * bool(lead and present) + present, new_page)


def article(kind: str, title: str, subtitle: str, sections: Iterable[Section | None]) -> Article:
    return Article(kind, title, subtitle, [each for each in sections if each and each.parts])


def grid(cards: Iterable[Card | None], columns: int = 3) -> CardGrid | None:
    present = [card for card in cards if card]
    return CardGrid(present, columns) if present else None


def figures_table(rows: Sequence[Sequence[str]], *, dense: bool = False) -> TextTable:
    """A table with names in its first column and figures in the rest."""
    return TextTable(rows, "<" + ">" * (len(rows[0]) - 1), dense)


def cautions(sentences: Iterable[str]) -> list[Prose]:
    """Warnings that stand out."""
    return [Prose("caution", sentence) for sentence in sentences]


def colophon() -> str:
    """The words that end a report."""
    return (
        f"Made by ecgmon {version('ecgmon')}. {DISCLAIMER}. Every finding here is automatic "
        "and unreviewed; none is a diagnosis."
    )
