"""A real pipeline feeding a board, and a screen drawn from it, all without a terminal."""

from functools import cache

import numpy as np

from ecgmon.drivers.blocks import Intervals, Notice, Samples
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.display.actions import press
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.desk import Desk
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.pages.page import draw_page
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings


class Person:
    """With `fs` None, a strap that gives only intervals."""

    def __init__(self, name="Ada", fs=130.0, settings=None, *, compact=False, sinks=(), **info):
        settings = settings or Settings.for_profile()
        self.info = SourceInfo(content="ecg" if fs else "rr", format="test", fs=fs, **info)
        self.board = Board(name, settings, compact=compact)
        self.pipeline = Pipeline(self.info, settings)
        self.sinks = [self.board, *sinks]
        self.events = []
        for sink in self.sinks:
            sink.begin(self.info)
        self._publish(self.pipeline.start())

    def _publish(self, step):
        self.events += step.events
        for sink in self.sinks:
            sink.write(step)

    def push(self, *blocks):
        for block in blocks:
            self._publish(self.pipeline.push(block))
        return self

    def samples(self, values, packet=73):
        return self.push(*(Samples(values[i : i + packet]) for i in range(0, len(values), packet)))

    def intervals(self, rr_ms):
        return self.push(*(Intervals(np.array([rr], dtype=float)) for rr in rr_ms))

    def alert(self, name, priority, state="on"):
        """Put an alert among the steps, as the alarms would."""
        step = self.pipeline.push(Intervals(np.empty(0)))
        step.events.append(Alert(name, state, priority, step.end, step.end, f"{name} is {state}"))
        self._publish(step)
        return self

    def finish(self):
        self._publish(self.pipeline.finish())
        return self


@cache
def demo_signal(name):
    source = open_file(DEMOS[name].path)
    values = np.concatenate([b.values for b in source.blocks() if isinstance(b, Samples)])
    source.close()
    return values, source.info.fs


def demo_person(name, seconds, **options):
    values, fs = demo_signal(name)
    person = Person(
        options.pop("called", name), fs, Settings.for_profile(DEMOS[name].profile), **options
    )
    return person.samples(values[: round(seconds * fs)], packet=round(fs))


def resting(count=320, level=800, seed=0):
    """Intervals of sinus rhythm with breathing."""
    noise = np.random.default_rng(seed).normal(0, 0.01, count)
    return np.round(level * (1 + 0.03 * np.sin(np.arange(count) / 1.4) + noise))


def strap(name="Ada", count=320, profile="bedside", **options):
    return Person(name, None, Settings.for_profile(profile), **options).intervals(resting(count))


class Station:
    """A desk, with controls that act at once. The clock is `desk.now`."""

    finished = paused = False

    def __init__(self, *people, ward=False, speed=1.0):
        self.people, self.speed = people, speed
        self.desk = Desk([person.board for person in people], self, ward=ward)

    def set_speed(self, speed):
        self.speed = speed

    def toggle_pause(self):
        self.paused = not self.paused

    def note(self, source, name, **details):
        self.people[source].push(Notice(name, details))

    def quit(self):
        self.finished = True

    def canvas(self, width=80, height=24, *, ascii_only=False):
        canvas = Canvas.blank(width, height, ascii_only=ascii_only)
        for strip in draw_page(canvas, self.desk):
            strip.view.playhead.position = strip.view.board.history.end
            strip.update()
        return canvas

    def text(self, width=80, height=24):
        return str(self.canvas(width, height))

    def wait(self, seconds):
        """Let wall time pass, with a page drawn every second."""
        for _ in range(seconds):
            self.desk.now += 1
            self.desk.refresh()
        return self

    def press(self, *keys):
        for key in keys:
            self.canvas()
            press(self.desk, key)
        return self
