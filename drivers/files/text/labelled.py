"""Lines as sketches print them, such as `t:5231,ECG:340` or `09:26:53.120 -> 5231,340`.

The text between the values is the same on every line. It gives the columns' names, and is taken
out, which leaves a table with the same line numbers.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

from ecgmon.drivers.files.text.encoding import decode_narrow
from ecgmon.drivers.files.text.title import Hints
from ecgmon.drivers.files.text.vocabulary import Role, role_of

_STAMP = rb"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:\.\d+)?"
_VALUE = rb"(%b|[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)" % _STAMP
_SPLIT = re.compile(rb"(?<![\w.])" + _VALUE)
_LABEL = re.compile(rb"([A-Za-z\x80-\xff][^,;:=\t]*?) *[:=]\s*$")
_UNIT = re.compile(rb" ?(ms|us|s|[mu]?V|bpm)\b")
_SAMPLE_LINES, _LONGEST_LINE = 200, 200

_Template = tuple[bytes, ...]  # the text before, between and after the values


def unlabelled(chunks: Iterator[bytes], hints: Hints) -> Iterator[bytes]:
    """Chunks of whole lines, as a tab-separated table if they were labelled."""
    first = next(chunks, b"")
    lines = [line.strip() for line in first.split(b"\n")[-_SAMPLE_LINES:]]
    lines = [line for line in lines if line]
    seen = Counter(tuple(_SPLIT.split(line)[::2]) for line in lines if len(line) < _LONGEST_LINE)
    labelled = [template for template, n in seen.most_common() if n > 2 and _is_labelled(template)]
    chunks = chain([first], chunks)
    if sum(seen[template] for template in labelled) <= 0.6 * len(lines):
        return chunks
    chosen = max(labelled, key=_names_a_recording)
    hints.names = _names(chosen)
    row = b"\t".join(rb"\g<%d>" % column for column in range(1, len(chosen)))
    rules = [(_pattern(template), row if template == chosen else b"") for template in labelled]
    return (_rewritten(chunk, rules) for chunk in chunks)


def _is_labelled(template: _Template) -> bool:
    between = template[1:-1]
    if len(template) < 2 or any(b"{" in text or b'"' in text for text in template):
        return False
    if (template[0], template[-1]) == (b"(", b")") or (between and b"->" in between[0]):
        return True
    return all(map(_LABEL.search, between or template[:1]))


def _names(template: _Template) -> list[str]:
    names, unit_end = [], 0
    for before, after in pairwise(template):
        label, unit = _LABEL.search(before[unit_end:]), _UNIT.match(after)
        names.append(b" ".join(found[1] for found in (label, unit) if found))
        unit_end = unit.end() if unit else 0
    return [decode_narrow(name) for name in names]


def _names_a_recording(template: _Template) -> bool:
    return any(role_of(name) in (Role.ECG, Role.RR) for name in _names(template))


def _pattern(template: _Template) -> re.Pattern[bytes]:
    return re.compile(rb"(?m)^[ \t]*%b[ \t]*$" % _VALUE.join(map(re.escape, template)))


def _rewritten(chunk: bytes, rules: list[tuple[re.Pattern[bytes], bytes]]) -> bytes:
    for pattern, row in rules:
        chunk = pattern.sub(row, chunk)
    return chunk
