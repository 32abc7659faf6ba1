"""Takes the readings of `ecgmon rest`, and guides the person through a live one."""

import argparse
import json
import math
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.folders import recordings_folder
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.history.readiness import readiness_lines, readiness_of
from ecgmon.monitor.history.readings import RestingReading, load_readings, save_reading
from ecgmon.monitor.history.resting import RestMeter, RestTiming
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.runtime.spec import OPTIONS, SourceSpec
from ecgmon.monitor.runtime.stream import StepStream
from ecgmon.monitor.runtime.warmup import warm_up
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import seconds_into
from ecgmon.monitor.text import printable, say
from ecgmon.monitor.wording import duration, moment, number, quantity, span

_SETTINGS = Settings.for_profile("wearable")
_GUIDE = "Sit or lie as you do for every reading. Keep still, do not talk, and breathe as usual."
_TROUBLES = {
    "learning": "finding the beat",
    "poor_signal": "noisy: keep still",
    "lead_off": "no contact: check the electrodes",
    "no_data": "nothing from the device",
}


def take_readings(args: argparse.Namespace) -> int:
    """One that fails does not stop the rest. Returns the exit status."""
    folder, saved = recordings_folder(), list[RestingReading]()
    failed = False
    for name in args.sources:
        try:
            reading = _take(name, args)
        except InputError as error:
            say(f"ecgmon: {error}")
            failed = True
            continue
        print(json.dumps(reading.as_dict()) if args.json else printable(_text(reading)), flush=True)
        failed |= reading.problem is not None
        if not (reading.problem or args.no_save):
            save_reading(reading, folder)
            saved.append(reading)
    if saved and not args.json:
        _print_readiness(folder, saved[-1])
    return int(failed)


def _print_readiness(folder: Path, newest: RestingReading) -> None:
    own = [reading for reading in load_readings(folder, say) if reading.person == newest.person]
    if any(r.start.date() == newest.start.date() and r.start < newest.start for r in own):
        print("It is kept, but the baseline takes the first reading of each day.")
    for readiness in readiness_of(own):
        print("", *readiness_lines(readiness), sep="\n")


def _take(name: str, args: argparse.Namespace) -> RestingReading:
    options = {key: value for key in OPTIONS if (value := getattr(args, key, None)) is not None}
    spec = SourceSpec(name, options, duration=args.settle + args.duration)
    if spec.is_device:
        warm_up([_SETTINGS])
        start = datetime.now()
    else:
        with closing(spec.open()) as source:
            spec = replace(spec, start=seconds_into(args.start, source.info))
            start = args.date or _start_of(name, source.info, spec.start, needed=not args.no_save)
    meter = RestMeter(RestTiming(spec.start, args.settle, args.duration))
    with StepStream(spec, _SETTINGS, say) as steps:
        for note in steps.info.notes:
            say(note)
        if spec.is_device:
            _guide(steps, meter)
        else:
            for step in steps:
                meter.write(step)
    label = "stdin" if name == "-" else name if spec.is_device else Path(name).name
    return meter.reading(start.replace(microsecond=0, tzinfo=None), args.person, label)


def _start_of(name: str, info: SourceInfo, t: float, *, needed: bool) -> datetime:
    """A file's own time of change is no guide: copying sets it."""
    start = moment(info.start, t)
    if start and start.replace(tzinfo=None) < datetime.now() + timedelta(days=1):
        return start
    if needed:
        fault = "is dated in the future" if start else "does not say when it was recorded"
        raise InputError(f"{name} {fault}. Add --date YYYY-MM-DD, or --no-save.")
    return datetime.now()


def _guide(steps: StepStream, meter: RestMeter) -> None:
    timing, console = meter.timing, Console(stderr=True)
    say(_GUIDE)
    say(f"This takes {span(timing.end_s)}. Ctrl-C abandons it.")
    columns = BarColumn(20), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=timing.end_s)
        for step in steps:
            meter.write(step)
            bar.update(task, completed=step.end, description=_state(step, timing))
            for alert in step.alerts:
                if alert.state == "on":
                    console.print(printable(alert.message), markup=False, highlight=False)
    console.bell()  # the eyes may be closed


def _state(step: Step, timing: RestTiming) -> str:
    settling = step.end < timing.settle_s
    left = duration(math.ceil((timing.settle_s if settling else timing.end_s) - step.end))
    signal = _TROUBLES.get(step.latest.signal) or quantity(step.latest.hr, "bpm")
    return f"{'Settling' if settling else 'Measuring'}, {left} left   {signal}"


def _text(reading: RestingReading) -> str:
    if reading.problem:
        return f"{reading.source}: does not count, as {reading.problem}."
    return (
        f"{reading.source}: {reading.hr:.0f} bpm, ln RMSSD {reading.ln_rmssd:.2f} "
        f"({math.exp(reading.ln_rmssd):.0f} ms), alpha1 {number(reading.alpha1, 2)}, "
        f"over {span(reading.seconds)} with {reading.corrected_pct:.1f} % corrected"
    )
