"""Rewrite the table in docs/measures.md from the code: `python -m scripts.measures_table`."""

import re
from itertools import groupby
from pathlib import Path

from ecgmon.algorithms import MEASURES

PAGE = Path(__file__).resolve().parent.parent / "docs" / "measures.md"
_TABLE = re.compile(r"(?<=<!-- table -->\n).*(?=<!-- end of table -->)", re.DOTALL)


def table():
    lines = ["| Key | Name | Unit | Function | Beats | Parameters |", "|---|---|---|---|--:|---|"]
    for family, group in groupby(MEASURES.values(), lambda row: row.family):
        rows, before = list(group), None
        taken = "whole record" if rows[0].whole_record else "segments"
        lines.append(f"| **{family}** | *{taken}* | | | | |")
        for row in rows:
            settings = ", ".join(map(_setting, row.parameters.items()))
            shown = "as above" if settings and settings == before else settings
            cells = (f"`{row.key}`", row.name, row.unit, f"`{row.function.__name__}`", row.minimum)
            lines.append(f"| {' | '.join(map(str, cells))} | {shown} |")
            before = settings
    return "\n".join(lines) + "\n"


def rewritten(page):
    return _TABLE.sub(lambda _: table(), page)


def _setting(item):
    name, default = item
    if default is None:
        return f"*{name}*"
    return f"{name}={default:g}" if isinstance(default, float) else f"{name}={default}".lower()


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
