"""Picture a real run of ecgmon on a pseudo-terminal.

    python -m scripts.capture_screen docs/images/screen.png 120x36 47 demo

The arguments are the picture (.png, or .txt for text), the terminal's size, the seconds to wait
after the first frame, and ecgmon's own arguments.
"""

import sys
import time
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from scripts.rigs.terminal import ECGMON, TerminalEmulator

WIDTH, HEIGHT, MARGIN = 20, 40, 20  # in pixels, before the picture is halved
PAPER, INK = "#121212", "#d0d0d0"
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
PLAIN = ImageFont.truetype(FONTS / "DejaVuSansMono.ttf", 32)
BOLD = ImageFont.truetype(FONTS / "DejaVuSansMono-Bold.ttf", 32)
BLOCKS = {"█": (0, 1), "▀": (0, 0.5), "▄": (0.5, 1)}
ARMS = {"─": "we", "│": "ns", "╭": "se", "╮": "sw", "╰": "ne", "╯": "nw", "┴": "wen"}
ARM_BOXES = {
    "n": (10, 0, 11, 21),
    "s": (10, 20, 11, 39),
    "w": (0, 20, 11, 21),
    "e": (10, 20, 19, 21),
}
DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))  # by bit
NAMED = {"brown": "olive", "brightbrown": "yellow", "brightblack": "gray", "brightgreen": "lime"}


def colour(name, default):
    if name == "default":
        return default
    is_hex = set(name) <= set("0123456789abcdef")
    return f"#{name}" if is_hex else NAMED.get(name, name.removeprefix("bright"))


def draw_cell(draw, x, y, cell):
    """Like most terminals, this draws blocks, frames and braille itself and not from the font."""
    back, fore = colour(cell.bg, PAPER), colour(cell.fg, INK)
    if cell.reverse:
        back, fore = fore, back
    draw.rectangle((x, y, x + WIDTH - 1, y + HEIGHT - 1), back)
    if cell.data in BLOCKS:
        top, bottom = BLOCKS[cell.data]
        draw.rectangle((x, y + top * HEIGHT, x + WIDTH - 1, y + bottom * HEIGHT - 1), fore)
    elif cell.data in ARMS:
        for left, top, right, bottom in map(ARM_BOXES.get, ARMS[cell.data]):
            draw.rectangle((x + left, y + top, x + right, y + bottom), fore)
    elif "⠀" <= cell.data <= "⣿":
        for bit, (column, row) in enumerate(DOTS):
            if ord(cell.data) >> bit & 1:
                left, top = x + column * WIDTH / 2 + 1, y + row * HEIGHT / 4 + 1
                draw.ellipse((left, top, left + 7, top + 7), fore)
    else:
        draw.text((x, y + 1), cell.data, fore, BOLD if cell.bold else PLAIN)


def picture(screen):
    size = screen.columns * WIDTH + 2 * MARGIN, screen.lines * HEIGHT + 2 * MARGIN
    image = Image.new("RGB", size, PAPER)
    draw = ImageDraw.Draw(image)
    for y in range(screen.lines):
        for x in range(screen.columns):
            draw_cell(draw, MARGIN + x * WIDTH, MARGIN + y * HEIGHT, screen.buffer[y][x])
    return image.reduce(2).quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def main(path, size, seconds, *words):
    with TerminalEmulator([*ECGMON, *words], tuple(map(int, size.split("x")))) as terminal:
        terminal.until("q quit")
        due = time.monotonic() + float(seconds)
        alert_bar = terminal.screen.buffer[1]  # which may be flashing, and should be lit
        terminal.until(lambda: time.monotonic() > due and f"#{alert_bar[0].bg}" != PAPER)
        if path.endswith(".txt"):
            lines = (f"{line.rstrip()}\n" for line in terminal.text.split("\n"))
            Path(path).write_text("".join(lines), encoding="utf-8")
        else:
            picture(terminal.screen).save(path, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
