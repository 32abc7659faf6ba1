import math
import re

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap
from ecgmon.monitor.display.drawing.dots import BRAILLE, DOT_BITS
from ecgmon.monitor.display.playhead import Playhead
from ecgmon.monitor.display.trace import AutoScale, columns
from scripts.rigs.screen import OffScreen, Wearer, demo_person, demo_signal, strap


def spikes(seconds, fs, height=1.0):
    """One sample high, every second."""
    values = np.zeros(round(seconds * fs))
    values[round(fs / 2) :: round(fs)] = height
    return values


def top_rows(canvas):
    """For each column of the strip, the highest row with dots in it."""
    dotted = canvas.cells[4:11] >> 8 == BRAILLE >> 8
    return np.where(dotted.any(axis=0), dotted.argmax(axis=0), 99)


def marked(screen):
    return len(re.findall("[N▾]", screen.text().split("\n")[3]))


def test_the_dots_are_numbered_as_unicode_has_them():
    assert chr(BRAILLE + int(DOT_BITS[:, 0].sum())) + chr(BRAILLE + int(DOT_BITS[3].sum())) == "⡇⣀"


@pytest.mark.parametrize("fs", [50, 130, 2048])
def test_no_peak_is_lost_and_the_baseline_is_removed(fs):
    person = Wearer(fs=fs).samples(300 + spikes(20, fs) + np.linspace(0, 2, 20 * fs), packet=997)
    low, high = columns(person.session.past.waveform, 0, 15, 320, 32)
    assert high.reshape(10, 32).max(axis=1) == pytest.approx(1, abs=0.05)
    assert np.abs(low).max() < 0.05


def test_beat_marks_stand_over_the_r_peaks():
    canvas = OffScreen(demo_person("rest", 30)).canvas()
    marks, tops = np.flatnonzero(np.isin(canvas.cells[3], [ord("▾"), ord("N")])), top_rows(canvas)
    assert len(marks) >= 4
    assert all(tops[x - 1 : x + 2].min() <= 1 for x in marks)


@pytest.mark.parametrize("height", [0.8, 3.0, 2500.0])
def test_the_scale_is_true(height):
    canvas = OffScreen(Wearer().samples(spikes(20, 130, height))).canvas(80, 50)
    lines = str(canvas).split("\n")
    strip = lines[4 : next(y for y, line in enumerate(lines) if "−1 s" in line)]
    labels = [(y, line[1:6].replace("k", "e3")) for y, line in enumerate(strip)]
    rows, levels = np.array([(y, float(text)) for y, text in labels if text.strip()]).T
    per_row, top = np.polyfit(rows, levels, 1)
    peak = next(y for y, line in enumerate(strip) if any("⠁" <= c <= "⣿" for c in line))
    assert top + per_row * peak == pytest.approx(height, abs=-per_row)


def test_the_gain_never_zooms_in_on_a_signal_without_beats():
    auto, quiet = AutoScale(), np.full(256, 0.01)
    auto.observe(-quiet, 200 * quiet, 32, beats=True)
    before = auto.scale(10, 1, 0.6)
    auto.observe(-quiet, quiet, 32, beats=False)
    assert auto.scale(10, 1, 0.6) == before


@pytest.mark.parametrize("hole", [Gap(2.0), None])
def test_a_gap_is_shaded_for_as_long_as_it_lasted(hole):
    person = Wearer().samples(spikes(10, 130))
    person.push(hole) if hole else person.samples(np.full(260, np.nan))
    text = OffScreen(person.samples(spikes(1, 130))).text()
    assert "no signal" in text
    assert text.split("\n")[4].count("╱") == pytest.approx(32, abs=2)


def test_freezing_holds_the_plots_while_monitoring_goes_on():
    person, (values, fs) = demo_person("rest", 30), demo_signal("rest")
    screen = OffScreen(person).press("f")
    before = screen.text().split("\n")
    person.samples(values[round(30 * fs) : round(40 * fs)]).alert("af", "medium")
    after = screen.text().split("\n")
    assert after[3:11] == before[3:11]
    assert "af is on" in after[1]
    assert "FROZEN +0m30s, 10 s ago" in after[2]
    assert "FROZEN +0m19s" in screen.press("left", "page_up").text()
    assert "FROZEN +0m04s" in screen.press("home").text()
    assert "FROZEN" not in screen.press("end").text()


def test_gain_and_sweep_keys():
    screen = OffScreen(demo_person("rest", 30))
    beats = marked(screen)
    assert "auto gain ×2" in screen.press("g").text()
    assert marked(screen.press("z")) == pytest.approx(beats / 2, abs=1)


def test_speed_and_pause_keys_apply_only_to_a_replay():
    replay, device = OffScreen(strap(count=5)), OffScreen(strap(count=5), speed=None)
    assert "replay 5×" in replay.press("+", "+").text()
    assert "replay max" in replay.press(*"+" * 9).text()
    assert "PAUSED" in replay.press(" ").text()
    assert "cannot be paused" in device.press(" ").text()
    assert (device.press("+").speed, device.paused) == (None, False)


def test_a_label_is_typed_without_setting_off_keys():
    screen = OffScreen(strap(count=5)).press("n", *"squatt", "backspace", "enter")
    assert screen.people[0].statuses[-1].details == {"label": "squat"}
    assert not screen.press("n", "q", "escape").finished
    assert screen.state.selected.totals.markers == 1
    assert screen.press("n", "interrupt").finished


def test_packets_scroll_evenly_and_with_little_delay():
    playhead, packet, positions = Playhead(), 73 / 130, []
    times = np.arange(100, 130, 0.05)
    for now in times:
        playhead.advance(math.floor(now / packet) * packet, now, 1.0)
        positions.append(playhead.position)
    assert np.diff(positions)[200:] == pytest.approx(0.05, abs=0.007)
    assert 0 < (times - positions)[200:].max() < 1


@pytest.mark.parametrize("height", range(4, 20))
def test_the_scale_always_has_a_label_besides_zero(height):
    for low, high in np.random.default_rng(height).uniform(0.1, 9, (30, 2)):
        auto = AutoScale()
        auto.observe(np.full(64, -low), np.full(64, high), 32, beats=True)
        scale = auto.scale(height, 1, 0.6)
        assert scale.zero >= scale.rows or scale.zero + scale.rows < height
        assert -2 < scale.dots(-low) < scale.dots(high) < 4 * height + 1
