"""From a file's bytes to chunks of whole lines: ASCII-compatible, each ending in one `\\n`."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.limits import MAX_LINE_BYTES, MAX_LOADED_BYTES, MAX_LOADED_VALUES
from ecgmon.drivers.files.text.encoding import wide_encoding

_LIST_VALUES = 64  # a longer row of numbers that stands alone is a list, not a row
_NUMERIC = b"0123456789+-.,;!eEnNaA \t[]\"'"


def narrowed(chunks: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    """The text with plain line ends and no byte-order marks. UTF-16 and UTF-32 become UTF-8."""
    chunks = iter(chunks)
    first = next(chunks, b"")
    encoding = encoding or wide_encoding(first)
    chunks = chain([first], chunks)
    held = b""
    for chunk in _recoded(chunks, encoding) if encoding else chunks:
        chunk = held + chunk
        whole = chunk.rstrip(b"\r") if len(held) < 3 else chunk  # its \n may be yet to come
        held = chunk[len(whole) :]
        yield _tidy(whole)
    yield _tidy(held)


def _recoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode(errors="replace")
    except UnicodeError as error:
        raise InputError(f"the text is not {encoding}: {error}. Check --encoding.") from None


def _tidy(text: bytes) -> bytes:
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    for padding in (codecs.BOM_UTF8, b"\0", b"\x1a"):
        if padding[:1] in text:
            text = text.replace(padding, b"")
    return text


def load(chunks: Iterable[bytes], what: str) -> bytes:
    """The whole text, for a layout that cannot be read piecewise."""
    text, values = bytearray(), 0
    for chunk in chunks:
        text += chunk
        if len(text) > MAX_LOADED_BYTES:
            raise InputError(f"{what} may be at most {MAX_LOADED_BYTES >> 20} MB. Split it.")
        # Once parsed, a list or an object takes the memory of several numbers.
        values += max(map(chunk.count, b",\n")) + 2 * sum(map(chunk.count, b"[{"))
        if values > MAX_LOADED_VALUES:
            raise InputError(
                f"{what} may hold at most {MAX_LOADED_VALUES:,} values. Save it as CSV."
            )
    return bytes(text)


def whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Chunks that end with a line. Only the last may lack its line end."""
    held, line = b"", 1
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if len(held) + (chunk.find(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
            raise InputError(f"line {line} is longer than the limit of {MAX_LINE_BYTES >> 20} MB.")
        if end:
            yield held + memoryview(chunk)[:end]
            held, line = chunk[end:], line + count_lines(chunk)
        else:
            held += chunk
    if held:
        yield held


def count_lines(chunk: bytes) -> int:
    """The number of line ends. Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))


def unfolded(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """A list that is written on one line, with a value on each line instead."""
    first = next(chunks, b"")
    title, _, row = first.rstrip().rpartition(b"\n")
    row = row.strip(b"[] \t")
    separator = re.search(rb"[;\t]|, ", row) or re.search(rb" ", row) or re.search(rb",", row)
    least = _LIST_VALUES if title else 2
    is_list = (
        separator is not None
        and row.count(separator[0]) >= least
        and not row.translate(None, _NUMERIC)
        and b"[" not in row  # a list in the last cell of a row
        and not re.search(rb"(?m)^[-+\s\"']{0,9}\d[\d.,;\s\"'-]{0,200}$|.{500}", title)
    )
    if separator is None or not is_list:
        yield from chain([first], chunks)
        return
    table = bytes.maketrans(separator[0][:1], b"\n")
    yield title + b"\n" * bool(title) + first[len(title) :].lstrip().translate(table, b"[]")
    for chunk in chunks:
        yield chunk.translate(table, b"[]")


def in_chunks(lines: Iterable[str]) -> Iterator[bytes]:
    """Lines that were made in memory, as the chunks of a file."""
    lines = iter(lines)
    while batch := list(islice(lines, 4096)):
        yield "\n".join([*batch, ""]).encode(errors="replace")
