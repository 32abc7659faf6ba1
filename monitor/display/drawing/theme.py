"""The inks of the screen, and what stands in for them on plainer terminals."""

from enum import IntEnum, auto

from rich.style import Style


class Ink(IntEnum):
    """What a cell means. Red, yellow and cyan backgrounds are kept for alerts."""

    TEXT = 0
    BRIGHT = auto()
    DIM = auto()
    FAINT = auto()
    FRAME = auto()
    GRID = auto()
    ECG = auto()
    RATE = auto()
    BLUE = auto()
    VIOLET = auto()
    TEAL = auto()
    PINK = auto()
    ORANGE = auto()
    HIGH = auto()
    MEDIUM = auto()
    LOW = auto()
    HIGH_BAR = auto()
    MEDIUM_BAR = auto()
    LOW_BAR = auto()
    CALM_BAR = auto()
    CHIP = auto()
    EASY_BAR = auto()
    STEADY_BAR = auto()
    HARD_BAR = auto()


# With 256 colours, with 16, and with none. In colour the screen brings its own dark
# background, so that it reads the same on a light terminal.
_STYLES = {
    Ink.TEXT: ("color(252)", "white", ""),
    Ink.BRIGHT: ("bold color(231)", "bold bright_white", "bold"),
    Ink.DIM: ("color(246)", "white", ""),
    Ink.FAINT: ("color(243)", "bright_black", "dim"),
    Ink.FRAME: ("color(239)", "bright_black", "dim"),
    Ink.GRID: ("color(238)", "bright_black", "dim"),
    Ink.ECG: ("bold color(48)", "bold bright_green", "bold"),
    Ink.RATE: ("color(48)", "bright_green", ""),
    Ink.BLUE: ("color(75)", "bright_blue", ""),
    Ink.VIOLET: ("color(141)", "bright_magenta", ""),
    Ink.TEAL: ("color(79)", "cyan", ""),
    Ink.PINK: ("color(211)", "magenta", ""),
    Ink.ORANGE: ("color(215)", "yellow", ""),
    Ink.HIGH: ("bold color(203)", "bold bright_red", "bold"),
    Ink.MEDIUM: ("bold color(220)", "bold bright_yellow", "bold"),
    Ink.LOW: ("color(51)", "bright_cyan", ""),
    Ink.HIGH_BAR: ("bold color(231) on color(160)", "bold bright_white on red", "bold reverse"),
    Ink.MEDIUM_BAR: ("bold color(16) on color(220)", "black on bright_yellow", "bold reverse"),
    Ink.LOW_BAR: ("color(16) on color(44)", "black on cyan", "reverse"),
    Ink.CALM_BAR: ("color(248) on color(235)", "white", ""),
    Ink.CHIP: ("bold color(16) on color(252)", "black on white", "reverse"),
    Ink.EASY_BAR: ("bold color(16) on color(75)", "black on bright_blue", "reverse"),
    Ink.STEADY_BAR: ("bold color(16) on color(215)", "black on yellow", "reverse"),
    Ink.HARD_BAR: ("bold color(16) on color(211)", "black on bright_magenta", "reverse"),
}

LABEL_INK = {"S": Ink.VIOLET, "V": Ink.PINK, "P": Ink.TEAL, "E": Ink.VIOLET, "Q": Ink.DIM}
PRIORITY_INK = {"high": Ink.HIGH, "medium": Ink.MEDIUM, "low": Ink.LOW}
PRIORITY_BAR = {"high": Ink.HIGH_BAR, "medium": Ink.MEDIUM_BAR, "low": Ink.LOW_BAR}


def styles(color_system: str | None) -> list[Style]:
    """The style of each ink, for one of Rich's colour systems or for no colour."""
    if color_system is None:
        return [Style.parse(_STYLES[ink][2] or "none") for ink in Ink]
    choice, paper = (0, "color(233)") if color_system in ("256", "truecolor") else (1, "black")
    return [Style(bgcolor=paper) + Style.parse(_STYLES[ink][choice]) for ink in Ink]
