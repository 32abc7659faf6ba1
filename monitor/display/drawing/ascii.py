"""Stand-ins for terminals that cannot show the screen's symbols, cell for cell."""

import unicodedata

from rich.cells import cell_len

from ecgmon.monitor.display.drawing.dots import BRAILLE, DOT_BITS

_SYMBOLS = "─│╭╮╰╯┴┊·●○▾▸█━╱…–−×α←→↑↓²µ"
_PLAIN = "-|+++++:|*ov>#=/~--xa<>^v2u"


def _for_dots(bits: int) -> str:
    """The character that looks most like a piece of a line."""
    left, right = ([row for row in range(4) if bits & DOT_BITS[row, side]] for side in (0, 1))
    top, bottom = min(left + right), max(left + right)
    if bottom - top < 2:
        return "''---._"[top + bottom]
    if left and right and (rise := left[0] + left[-1] - right[0] - right[-1]):
        return "/" if rise > 0 else "\\"
    return "|" if bottom - top == 3 else ":"


class _Table(dict[int, str]):
    def __missing__(self, code: int) -> str:
        letter = unicodedata.normalize("NFKD", chr(code))[0]
        width = cell_len(chr(code))
        self[code] = letter if letter.isascii() and width == 1 else "?" * width
        return self[code]


_TABLE = _Table(zip(map(ord, _SYMBOLS), _PLAIN, strict=True))
_TABLE.update({BRAILLE + bits: _for_dots(bits) for bits in range(1, 256)})


def to_ascii(text: str) -> str:
    """ASCII that takes as many cells as the text does."""
    return text.translate(_TABLE)
