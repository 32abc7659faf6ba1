"""Which font can show each character, and how wide text is.

Helvetica is in every PDF reader and, as Arial, in every browser. Matplotlib's DejaVu is embedded
for most other scripts, and Chinese, Japanese and Korean use the fonts that PDF readers supply.
"""

from functools import cache
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase import pdfmetrics

from ecgmon.monitor.text import printable

_EAST_ASIAN = (
    (range(0x3040, 0x3100), "HeiseiKakuGo-W5"),
    (range(0xAC00, 0xD7B0), "HYGothic-Medium"),
    (range(0x2E80, 0xA000), "STSong-Light"),
    (range(0xFF00, 0xFFF0), "STSong-Light"),
)


def font_runs(text: str, *, bold: bool = False) -> list[tuple[str, str]]:
    """The text in pieces, each with its font. A character that none has becomes its number."""
    text, usual = printable(text), "Helvetica-Bold" if bold else "Helvetica"
    if text.isascii():
        return [(usual, text)]
    runs = [(font, "".join(run)) for font, run in groupby(text, lambda c: _font_of(c, usual))]
    return [
        (font, run) if font else (usual, "".join(f"[U+{ord(c):04X}]" for c in run))
        for font, run in runs
    ]


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    """In the unit of `size`."""
    return sum(pdfmetrics.stringWidth(run, font, size) for font, run in font_runs(text, bold=bold))


@cache
def _font_of(character: str, usual: str) -> str | None:
    if character.encode("cp1252", "ignore"):
        return usual
    for codes, name in _EAST_ASIAN:
        if ord(character) in codes:
            return _east_asian(name)
    return "DejaVuSans" if ord(character) in _dejavu() and ord(character) <= 0xFFFF else None


@cache
def _east_asian(name: str) -> str:
    from reportlab.pdfbase.cidfonts import UnicodeCIDFont

    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name


@cache
def _dejavu() -> frozenset[int]:
    """Registers the font, and gives the characters that it has."""
    import matplotlib
    from reportlab.pdfbase.ttfonts import TTFont

    font = TTFont("DejaVuSans", Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"))
    pdfmetrics.registerFont(font)
    return frozenset(font.face.charToGlyph)
