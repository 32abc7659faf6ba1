"""Keys and painting, then the real command on a pseudo-terminal."""

import io
import re
import signal
import subprocess

import numpy as np
import pyte
import pytest
from rich.console import Console

from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.drawing.theme import Ink
from ecgmon.monitor.display.terminal.keys import KeyDecoder, console_keys
from ecgmon.monitor.display.terminal.painter import Painter
from scripts.rigs.terminal import ECGMON, TerminalEmulator

COLOUR = re.compile(rb"\x1b\[(?:\d+;)*(?:[349]\d|10\d)(?:;\d+)*m")


@pytest.mark.parametrize("size", [1, 2, 3, 100])
def test_keys_are_the_same_however_their_bytes_are_split(size):
    data, decoder = "a\x1b[D\x1bOA\x1b[5~é\x1b[15~\x1bq\r\x1b".encode(), KeyDecoder()
    chunks = [data[i : i + size] for i in range(0, len(data), size)]
    keys = [key for chunk in [*chunks, b""] for key in decoder.push(chunk)]
    assert keys == ["a", "left", "up", "page_up", "é", "enter", "escape"]


def test_keys_of_the_windows_console():
    assert console_keys("q\xe0K\x00H\x00;\r\x03") == ["q", "left", "up", "enter", "interrupt"]


def test_painting_only_the_changes_leaves_the_right_screen(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    monkeypatch.setenv("TERM", "xterm")
    output, screen, rng = io.StringIO(), pyte.Screen(30, 5), np.random.default_rng(0)
    painter = Painter(Console(file=output, force_terminal=True, color_system="256"))
    canvas = Canvas.blank(30, 5)
    for _ in range(200):
        text = "".join(rng.choice(list("ab ⣿心"), rng.integers(1, 12)))
        canvas.write(rng.integers(30), rng.integers(5), (text, Ink(rng.integers(len(Ink)))))
        painter.paint(canvas)
    pyte.Stream(screen).feed(output.getvalue())
    assert "\n".join(screen.display) == str(canvas)
    sent = output.tell()
    painter.paint(canvas)
    assert output.tell() == sent


def test_the_demo_opens_full_takes_keys_resizes_and_ends_with_a_summary():
    with TerminalEmulator([*ECGMON, "demo"]) as terminal:
        terminal.until("q quit")
        assert "HRV 300 beats" in terminal.text
        assert COLOUR.search(terminal.raw)
        terminal.type("m")
        terminal.until("marker: marker 1")
        terminal.resize(20, 5)
        terminal.until("HR ")
        terminal.resize(130, 40)
        terminal.until("Tachogram")
        terminal.type("\x1b[D")
        terminal.until("FROZEN")
        terminal.type("q")
        assert terminal.finish() == 0
        assert terminal.is_restored()
        assert b"Heart rate  mean" in terminal.raw.split(b"\x1b[?1049l")[-1]


def test_no_colour_in_an_ascii_locale_and_sigterm_restores_the_terminal():
    with TerminalEmulator([*ECGMON, "demo"], NO_COLOR="1", LC_ALL="C") as terminal:
        terminal.until("q quit")
        assert "DFA a1" in terminal.text
        terminal.process.send_signal(signal.SIGTERM)
        assert terminal.finish() == 0
        assert terminal.is_restored()
        screen = terminal.raw.split(b"\x1b[?1049h")[1]
        assert screen.isascii()
        assert not COLOUR.search(screen)


def test_keys_and_the_bell_work_while_standard_input_carries_the_data():
    command = [*ECGMON, "live", "-", "--no-record"]
    with (
        TerminalEmulator(command, stdin=subprocess.PIPE) as terminal,
        terminal.process.stdin as pipe,
    ):
        pipe.write(b"800\n810\n" * 30)
        pipe.flush()
        terminal.until("No data")
        terminal.until(lambda: b"\a" in terminal.raw)
        terminal.type("\x03")
        assert terminal.finish() == 0
        assert terminal.is_restored()


def test_a_hang_up_ends_the_session():
    with TerminalEmulator([*ECGMON, "demo"]) as terminal:
        terminal.until("q quit")
        terminal.hang_up()
        assert terminal.process.wait(60) == 0


def test_a_pipe_gets_plain_lines(ecgmon):
    done = ecgmon("demo", "--speed", "max", "--duration", "30")
    assert re.search(r"\+\d+m\d\ds  HR \d+ bpm", done.stdout)
    assert "\x1b" not in done.stdout
