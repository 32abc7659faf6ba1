"""A monitoring session from start to summary, for one bed or many."""

import gc
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from ecgmon.drivers.source import Source
from ecgmon.monitor.display.screen import watch
from ecgmon.monitor.display.summary import summary_text
from ecgmon.monitor.runtime.outlets import Outlets
from ecgmon.monitor.runtime.plan import Plan
from ecgmon.monitor.runtime.runner import Runner
from ecgmon.monitor.runtime.signals import on_termination
from ecgmon.monitor.runtime.station import Station
from ecgmon.monitor.runtime.warmup import warm_up
from ecgmon.monitor.text import say


def run_session(plan: Plan) -> int:
    """Monitor until the sources end or the user quits. Returns the exit status."""
    runner = Runner()
    with Outlets(plan, runner.quit, lambda: runner.was_quit) as outlets:
        warm_up({bed.settings.profile: bed.settings for bed in plan.beds}.values())
        stations = [_station(plan, index, outlets) for index in range(len(plan.beds))]
        gc.freeze()  # else each full collection walks all of Numba, and holds up the pipeline
        with on_termination(runner.quit):
            _monitor(runner, stations, outlets, ward=plan.ward)
            outlets.close()  # here, where a second Ctrl-C cannot cut a recording short
    return _conclude(plan, stations, outlets)


def _station(plan: Plan, index: int, outlets: Outlets) -> Station:
    bed = plan.beds[index]
    on_failure = partial(outlets.report_failure, index)
    station = Station(_opener(plan, index, outlets), bed.settings, bed.playback, on_failure)
    outlets.connect(index, station)
    return station


def _opener(plan: Plan, index: int, outlets: Outlets) -> Callable[[threading.Event], Source]:
    """In a ward each source opens on its own thread. A lone one must open before the screen."""
    bed = plan.beds[index]

    def open_in_ward(cancel: threading.Event) -> Source:
        source = bed.open(partial(outlets.tell, index), cancel)
        for note in () if outlets.on_screen or plan.is_crowded else source.info.notes:
            say(f"{bed.name}: {note}")
        return source

    if plan.ward:
        return open_in_ward
    source = bed.open(say, threading.Event())
    outlets.callback(source.close)
    for note in source.info.notes:
        say(note)
    return lambda cancel: source


def _monitor(runner: Runner, stations: Sequence[Station], outlets: Outlets, *, ward: bool) -> None:
    runner.start(stations)
    try:
        if outlets.on_screen:
            first = stations[0]
            while first.now < first.playback.lead_in - 1 and not runner.wait(0.005):
                pass
            watch(outlets.boards, runner, ward=ward)
    except BaseException:
        runner.quit()
        raise
    finally:
        while not runner.wait(0.2):  # short waits let Windows deliver Ctrl-C
            pass
        runner.release()


def _conclude(plan: Plan, stations: Sequence[Station], outlets: Outlets) -> int:
    """Print the summary and whatever went wrong."""
    problems = outlets.problems + [
        f"{bed.name}: {station.failure}" if plan.ward else station.failure
        for bed, station in zip(plan.beds, stations, strict=True)
        if station.failure
    ]
    with suppress(OSError):  # the terminal may be gone
        print(summary_text(outlets.boards), file=outlets.summary_stream)
        for message in (*outlets.remarks, *problems):
            say(f"ecgmon: {message}")
    return 1 if problems else 0
