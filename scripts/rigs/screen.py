"""A real pipeline feeding a session, and a screen drawn from it, all without a terminal."""

from functools import cache

import numpy as np

from ecgmon.drivers.blocks import Intervals, Samples
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.display.actions import press
from ecgmon.monitor.display.drawing.canvas import Canvas
from ecgmon.monitor.display.pages.page import draw_page
from ecgmon.monitor.display.state import ScreenState
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.session.history import LIVE, WARD
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings


class Wearer:
    """With `fs` None, a strap that gives only intervals."""

    def __init__(self, name="Ada", fs=130.0, settings=None, *, compact=False, sinks=(), **info):
        settings = settings or Settings.for_profile()
        self.info = SourceInfo(content="ecg" if fs else "rr", format="test", fs=fs, **info)
        self.session = Session(name, settings, WARD if compact else LIVE)
        self.session.send = self.push
        self.pipeline = Pipeline(self.info, settings)
        self.sinks = [self.session, *sinks]
        self.statuses = []
        for sink in self.sinks:
            sink.begin(self.info)
        self._publish(self.pipeline.start())

    def _publish(self, step):
        self.statuses += step.statuses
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
        now = self.session.now
        alert = Alert(name, state, priority, now, now, f"{name} is {state}")
        self._publish(Step(None, now, now, alerts=[alert], latest=self.session.latest))
        return self

    def finish(self):
        self._publish(self.pipeline.finish())
        return self


@cache
def demo_signal(name):
    source = open_file(DEMOS[name].path)
    values = np.concatenate([b.by_lead[:, 0] for b in source.blocks() if isinstance(b, Samples)])
    source.close()
    return values, source.info.fs


def demo_person(name, seconds, **options):
    values, fs = demo_signal(name)
    person = Wearer(
        options.pop("called", name), fs, Settings.for_profile(DEMOS[name].profile), **options
    )
    return person.samples(values[: round(seconds * fs)], packet=round(fs))


def resting(count=320, level=800, seed=0):
    """Intervals of sinus rhythm with breathing."""
    noise = np.random.default_rng(seed).normal(0, 0.01, count)
    return np.round(level * (1 + 0.03 * np.sin(np.arange(count) / 1.4) + noise))


def strap(name="Ada", count=320, profile="bedside", **options):
    return Wearer(name, None, Settings.for_profile(profile), **options).intervals(resting(count))


class OffScreen:
    """A screen with no terminal, and controls that act at once. The clock is `state.now`."""

    finished = paused = False

    def __init__(self, *people, ward=False, speed=1.0):
        self.people, self.speed = people, speed
        self.sessions = tuple(person.session for person in people)
        self.state = ScreenState(self, ward=ward)

    def set_speed(self, speed):
        self.speed = speed

    def toggle_pause(self):
        self.paused = not self.paused

    def quit(self, cause=None):
        self.finished = True

    def canvas(self, width=80, height=24, *, ascii_only=False):
        canvas = Canvas.blank(width, height, ascii_only=ascii_only)
        for strip in draw_page(canvas, self.state):
            strip.view.playhead.position = strip.view.session.now
            strip.update()
        return canvas

    def text(self, width=80, height=24):
        return str(self.canvas(width, height))

    def wait(self, seconds):
        """Let wall time pass, with a page drawn every second."""
        for _ in range(seconds):
            self.state.now += 1
            self.state.refresh()
        return self

    def press(self, *keys):
        for key in keys:
            self.canvas()
            press(self.state, key)
        return self
