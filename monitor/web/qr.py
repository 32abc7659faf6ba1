"""An address as a QR code in text."""

import segno

_QUIET_ZONE = 2  # modules; the standard's 4 would not fit on 24 rows
_CELLS = "█▄▀ "  # by which of a cell's upper and lower module is dark


def qr_lines(text: str) -> list[str]:
    """Two rows of modules to a line. Light modules are ink, as suits a dark terminal."""
    code = segno.make_qr(text, error="L")
    rows = [list(row) for row in code.matrix_iter(border=_QUIET_ZONE)]
    rows.append([0] * len(rows))  # their number is odd
    return [
        "".join(_CELLS[bool(top) + 2 * bool(low)] for top, low in zip(upper, lower, strict=True))
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    ]
