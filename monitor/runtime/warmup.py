"""Loading the compiled kernels before the first sample, and building them where they are missing.

Numba compiles on one core, and holds the interpreter while it does. So the stages are compiled
into the cache by child processes, side by side, and this process stays free to read its devices.
"""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from ecgmon.algorithms.alarms.signs import SIGNS
from ecgmon.algorithms.kernel_cache import cache_folder
from ecgmon.algorithms.numerics.cores import available_cores
from ecgmon.algorithms.rhythm.early_beats import clear_early_beats
from ecgmon.algorithms.tables import (
    AF_CHANGE,
    BEAT,
    INTERVAL,
    LABEL,
    METRICS,
    NO_WAVE,
    RHYTHM,
    TICK,
    VITALS,
    Sensed,
    no_rows,
)
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import DETECTORS, Settings
from ecgmon.monitor.text import say

_MOST_PROCESSES = 4
_NOTICE = "Compiling the signal-processing kernels. This happens once"
_TICK = Sensed(no_rows(BEAT), np.zeros(1, TICK), NO_WAVE)
_NONE = {kind: no_rows(kind) for kind in (BEAT, LABEL, RHYTHM, AF_CHANGE, VITALS, METRICS)}

# A call that needs each stage's kernels. The slowest to compile come first.
_STAGES: dict[str, Callable[[Any], object]] = {
    "beats": lambda p: p.intake.push(Samples(np.zeros(300)), []),
    "labels": lambda p: p.labeller.push(_TICK),
    "vitals": lambda p: p.vitals.push(_TICK),
    "rhythm": lambda p: clear_early_beats(
        labels := np.zeros(1, LABEL), p.rhythm.push(labels, _TICK.ticks, NO_WAVE)[0]
    ),
    "metrics": lambda p: p.window.push(
        np.zeros(1, INTERVAL), _NONE[LABEL], _NONE[RHYTHM], _NONE[VITALS]
    ),
    "correction": lambda p: p.normal.push(_NONE[LABEL], _TICK.ticks),
    "alarms": lambda p: p.alarms.push(
        _NONE[BEAT], np.zeros(1, SIGNS), _NONE[LABEL], _NONE[AF_CHANGE], _NONE[METRICS]
    ),
    "exercise": lambda p: (
        p.exercise and p.exercise.fill(np.zeros(1, INTERVAL), np.zeros(1, METRICS))
    ),
    "breathing": lambda p: p.breathing.fill(
        _NONE[LABEL], _NONE[RHYTHM], NO_WAVE, np.zeros(1, METRICS)
    ),
    "findings": lambda p: p.findings.push(_NONE[BEAT], _NONE[LABEL], _TICK.ticks),
}


class _NotCachedError(Exception):
    pass


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action

    def on_start(self, _: Any) -> None:
        self._action()

    def on_end(self, _: Any) -> None:
        """Nothing follows."""


@cache  # once
def _announce() -> None:
    say(f"{_NOTICE}…")


@cache
def announce_compilation() -> None:
    """From now on, tell the user the first time that a kernel is not in the cache."""
    event.register("numba:compile", _Listener(_announce))


def warm_up(profiles: Iterable[Settings]) -> None:
    """Have every kernel of these pipelines ready, so that none is compiled in mid-stream."""
    for settings in profiles:
        _warm_up("treadmill" if settings.profile == "treadmill" else "bedside", settings.detector)


def warm_up_everything() -> None:
    """For a process that may be handed any person's settings."""
    warm_up(Settings.for_profile("treadmill", detector=detector) for detector in DETECTORS)


@cache
def _warm_up(profile: str, detector: str) -> None:
    missing = [name for name in _STAGES if not _loads(name, profile, detector)]
    if missing:
        progress = _Progress(len(missing))
        if cache_folder() is not None:
            _compile_in_children(deque(missing), [profile, detector], progress)
        for name in missing:  # whatever a child failed at is compiled here
            _run(name, profile, detector)
            progress.done(name)


def _run(name: str, profile: str, detector: str) -> None:
    info = SourceInfo(content="ecg", format="warm-up", fs=128.0)
    _STAGES[name](Pipeline(info, Settings.for_profile(profile, detector=detector)))


def _loads(name: str, profile: str, detector: str) -> bool:
    this_thread = threading.current_thread()

    def give_up() -> None:
        if threading.current_thread() is this_thread:
            raise _NotCachedError

    with suppress(_NotCachedError), event.install_listener("numba:compile", _Listener(give_up)):
        _run(name, profile, detector)
        return True
    return False


class _Progress:
    """One line on standard error. On a terminal it counts the stages."""

    def __init__(self, total: int) -> None:
        self._total, self._done = total, set[str]()
        self._counts = sys.stderr is not None and sys.stderr.isatty()
        if self._counts:
            self._show()
        else:
            _announce()

    def done(self, name: str) -> None:
        if name not in self._done:
            self._done.add(name)
            if self._counts:
                self._show()

    def _show(self) -> None:
        end = "\n" if len(self._done) == self._total else ""
        with suppress(OSError):
            os.write(2, f"\r{_NOTICE}: {len(self._done)} of {self._total}{end}".encode())


def _compile_in_children(names: deque[str], choices: list[str], progress: _Progress) -> None:
    def serve_one_child() -> None:
        with suppress(OSError, IndexError), _start_child(choices) as child:
            assert child.stdout is not None
            while True:
                print(name := names.popleft(), file=child.stdin, flush=True)
                if not child.stdout.readline():
                    return
                progress.done(name)

    count = min(available_cores(), _MOST_PROCESSES, len(names))
    threads = [threading.Thread(target=serve_one_child, daemon=True) for _ in range(count)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def _start_child(choices: list[str]) -> "subprocess.Popen[str]":
    command, pipe = [sys.executable, "-P", "-m", __name__, *choices], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)


if __name__ == "__main__":
    for line in sys.stdin:
        _run(line.strip(), *sys.argv[1:])
        print("done", flush=True)
