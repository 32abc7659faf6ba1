"""Text in whatever encoding it was saved."""

import codecs

_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a byte-order mark or by the zero bytes of ASCII in it."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    head = head[:4096]
    zeros = tuple(2 * head[i::4].count(0) > len(head[i::4]) for i in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def decode_narrow(data: bytes) -> str:
    """UTF-8 where it is valid, else Windows-1252. Digits and separators are the same in all."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def decode_text(data: bytes) -> str:
    """The text of a whole file, without byte-order marks and with `\\n` ending each line."""
    wide = wide_encoding(data)
    text = (
        data.decode(wide, "replace") if wide else decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    )
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_binary(head: bytes) -> bool:
    """Whether control bytes abound. Zeros that pad a log, or a little line noise, do not count."""
    text = head.rstrip(b"\0")
    controls = len(text) - len(text.translate(None, _CONTROLS))
    return bool(head) and not wide_encoding(head) and (not text or controls > 2 + len(text) // 50)
