"""Turning what a keyboard sends into keys: a character, or a name such as `left`."""

import codecs
import re

_CONTROLS = {
    "\r": "enter",
    "\n": "enter",
    "\x7f": "backspace",
    "\x08": "backspace",
    "\x1b": "escape",
    "\x03": "interrupt",
    "\x0c": "redraw",
}
_SEQUENCES = {
    **{"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"},
    **{"1~": "home", "7~": "home", "4~": "end", "8~": "end", "5~": "page_up", "6~": "page_down"},
}
_SCAN_CODES = {
    **{"H": "up", "P": "down", "M": "right", "K": "left", "G": "home", "O": "end"},
    **{"I": "page_up", "Q": "page_down"},
}
# An escape sequence, Alt with a key (unless it may yet become a sequence), or one character.
_TOKEN = re.compile(r"\x1b(?:\[\[|\[[0-?]*[ -/]*|O)[@-~]|\x1b[ -~]|.", re.DOTALL)
_UNFINISHED = re.compile(r"\x1b(?:\[\[|\[[0-?]{0,32}|O)?\Z")


class KeyDecoder:
    """Decodes a terminal's bytes, however they are split."""

    def __init__(self, encoding: str = "utf-8") -> None:
        self._decoder = codecs.getincrementaldecoder(encoding)(errors="ignore")
        self._held = ""

    def push(self, data: bytes) -> list[str]:
        """Push no bytes once the keyboard is quiet: that tells Esc from the start of an arrow."""
        text = self._held + self._decoder.decode(data)
        unfinished = _UNFINISHED.search(text) if data else None
        self._held = unfinished[0] if unfinished else ""
        tokens = _TOKEN.findall(text.removesuffix(self._held))
        return [key for key in map(_name, tokens) if key]


def _name(token: str) -> str | None:
    if len(token) > 1:
        return _SEQUENCES.get(token[2:])
    return token if token.isprintable() else _CONTROLS.get(token)


def console_keys(characters: str) -> list[str]:
    """Decode what the Windows console gave: a special key is a prefix and a scan code."""
    tokens = re.findall(r"[\x00\xe0].|.", characters, re.DOTALL)
    keys = (_SCAN_CODES.get(token[1]) if len(token) > 1 else _name(token) for token in tokens)
    return [key for key in keys if key]
