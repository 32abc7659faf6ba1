"""Whether a last line without its line end is whole, or was cut as the logger stopped."""

from collections.abc import Sequence

from ecgmon.drivers.files.table.layout import filled
from ecgmon.drivers.files.text.numbers import PADDING


def is_cut(cells: Sequence[str], before: Sequence[Sequence[str]]) -> bool:
    """Whether it has fewer cells, digits or decimals than the rows before it."""
    if len(cells) < min(map(filled, before)):
        return True
    last = cells[-1].strip(PADDING)
    others = [row[len(cells) - 1].strip(PADDING) for row in before if len(row) >= len(cells)]
    if not others or not all(others):
        return False
    if all(other.isdecimal() for other in others):  # 103 from 1039, but not 998 after 1002
        numbers = sorted(float(other) for other in others)
        return not last or (last.isdecimal() and 4 * float(last) < numbers[len(numbers) // 20])
    decimals = [_decimals(other) for other in others]
    return _decimals(last) < min(decimals) == max(decimals)


def _decimals(cell: str) -> int:
    mark = max(cell.rfind("."), cell.rfind(","))
    return len(cell) - mark - 1 if mark >= 0 else 0
