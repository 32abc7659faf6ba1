"""Stand-ins for terminals that cannot show the screen's symbols, cell for cell."""

import unicodedata

from rich.cells import cell_len

from ecgmon.monitor.display.drawing.dots import BRAILLE, DOT_BITS

_SYMBOLS = "─│╭╮╰╯┤┴┊·•●○▾▴▸▲▼◆█▀▄━╱…–−×½α←→↑↓≥≤²µ"
_PLAIN = '-|++++++:.**ov^>^v*#"_=/~--xha<>^v><2u'


def _for_dots(bits: int) -> str:
    rows = [row for row in range(4) if bits & int(DOT_BITS[row].sum())]
    if len(rows) > 2:
        return "|"
    if rows[-1] - rows[0] > 1:
        return ":"
    return "''--.._"[rows[0] + rows[-1]]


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
