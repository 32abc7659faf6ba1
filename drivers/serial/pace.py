"""Finding the sample rate of a stream that does not state it, from how fast it comes."""

from dataclasses import replace

from ecgmon.drivers.blocks import Intervals
from ecgmon.drivers.errors import InputError
from ecgmon.drivers.live.options import DeviceOptions
from ecgmon.drivers.live.rate import Estimate, RateMeter
from ecgmon.drivers.live.readings import Blank, StreamFormat, count_samples
from ecgmon.drivers.live.watchdog import now
from ecgmon.drivers.serial.listening import Tape, Trial
from ecgmon.drivers.serial.protocols.text import AD8232_FS
from ecgmon.drivers.source import MAX_FS, MIN_FS

_SHORTEST_S, _LONGEST_S = 2.0, 12.0
_PRECISE, _USABLE = 0.004, 0.03  # relative errors
_GLANCE_S = 0.5
_STALLED_S = 4.0
_FASTEST_HEART_HZ = 5.0
_LONGEST_BACKLOG_S = 90.0  # more than a live sender has sent while the monitor started
_FLOOD_BYTES = 4096  # a read this long has probably not emptied the pipe


class NoRate(InputError):
    """The numbers did not come at a rate that an ECG is sampled at."""


def measure(trial: Trial, tape: Tape, options: DeviceOptions, name: str) -> Trial:
    """Listen on where a wrong rate would make the first beats far too fast or slow."""
    if not options.fs and trial.protocol == "text":
        return _measure_text(trial, tape, options, name)
    if not options.fs and any(high > 2 * low for low, high in trial.decoder.signal.plausible):
        _measure_any_rate(trial, tape)
    elif not options.fs and len(trial.decoder.signal.plausible) > 1:
        _check_for_slower_sketch(trial, tape)
    return trial


def _measure_any_rate(trial: Trial, tape: Tape) -> None:
    signal, estimate = trial.decoder.signal, _listen(trial, tape)
    if estimate and any(low <= estimate.fs <= high for low, high in signal.plausible):
        trial.decoder.signal = replace(signal, fs=round(estimate.fs, 2))


def keeps_real_time(trial: Trial, tape: Tape, options: DeviceOptions) -> bool:
    """Whether a pipe carries a live stream, and not a file that comes as fast as it is read."""
    signal, until = settle_rate(trial.decoder.signal, options), now() + _GLANCE_S
    while not tape.is_over and _seconds_in(trial, signal) < _LONGEST_BACKLOG_S:
        size = tape.size
        tape.record()
        trial.follow(tape)
        if now() > until and tape.size - size < _FLOOD_BYTES and not tape.is_over:
            return True
    return False


def _seconds_in(trial: Trial, signal: StreamFormat) -> float:
    readings = [reading for arrival in trial.arrivals for reading in arrival.readings]
    rr_ms = sum(float(r.rr_ms.sum()) for r in readings if isinstance(r, Intervals))
    return count_samples(readings) / (signal.fs or 1.0) + rr_ms / 1000


def _check_for_slower_sketch(trial: Trial, tape: Tape) -> None:
    signal, began = trial.decoder.signal, trial.arrivals[0].time
    (low, high), nominal = min(signal.plausible), signal.fs or 0.0
    while trial.arrivals[-1].time < began + _GLANCE_S:
        if now() > began + 2 * _GLANCE_S or trial.decoder.frames > nominal or tape.is_over:
            return
        tape.record()
        trial.follow(tape)
    count = sum(count_samples(arrival.readings) for arrival in trial.arrivals[1:])
    if low / 2 < count / (trial.arrivals[-1].time - began) < (high + nominal) / 2:
        estimate = _listen(trial, tape)
        if estimate and low <= estimate.fs <= high:
            trial.decoder.signal = replace(signal, fs=round(estimate.fs, 2))


def _measure_text(trial: Trial, tape: Tape, options: DeviceOptions, name: str) -> Trial:
    """Listen until the rate is known, and note it in the signal. Slow numbers are intervals."""
    if not options.protocol and (intervals := _as_intervals(trial, tape, options)):
        return intervals
    estimate = _listen(trial, tape)
    count = sum(count_samples(arrival.readings) for arrival in trial.arrivals)
    seconds = trial.arrivals[-1].time - trial.arrivals[0].time
    if estimate and MIN_FS <= estimate.fs <= MAX_FS:
        signal, fs = trial.decoder.signal, round(estimate.fs, 2)
        note = f"Measured {fs:.1f} samples a second. Intervals are approximate; --fs sets the rate."
        trial.decoder.signal = replace(signal, fs=fs, notes=(*signal.notes, note))
    elif estimate or count > MAX_FS * (seconds + 1) or (tape.ended and not trial.cut):
        pace = f"{estimate.fs:.0f} numbers a second" if estimate else "its numbers all at once"
        raise NoRate(
            f"{name} sends {pace}, which cannot be a sample rate ({MIN_FS:g} to {MAX_FS:g} Hz). "
            "Give the rate with --fs, or --protocol rr if they are RR intervals."
        )
    return trial


def settle_rate(signal: StreamFormat, options: DeviceOptions) -> StreamFormat:
    """The signal with the user's rate, else its own, else a placeholder until one is measured."""
    if signal.content == "rr":
        return signal
    if options.fs:
        # Only a device with rates of its own can overrule the user, and only if it has not theirs.
        is_unheard_of = not any(low <= options.fs <= high for low, high in signal.plausible)
        own = signal.plausible if signal.fs and is_unheard_of else ()
        return replace(signal, fs=options.fs, plausible=own, stated=True)
    return signal if signal.fs else replace(signal, fs=AD8232_FS, provisional=True)


def _listen(trial: Trial, tape: Tape) -> Estimate | None:
    meter, counted = RateMeter(), 0
    began = last_samples = trial.arrivals[0].time
    next_look = began + _SHORTEST_S
    while True:
        for time, readings, _ in trial.arrivals[counted:]:
            if any(isinstance(reading, Blank) for reading in readings):
                meter.interrupt()
            elif count := count_samples(readings):
                meter.add(time, count)
                last_samples = time
        counted = len(trial.arrivals)
        is_late = now() - began > _LONGEST_S or now() - last_samples > _STALLED_S
        is_last = is_late or tape.is_over
        if is_last or now() >= next_look:
            next_look = now() + 0.25
            estimate = meter.estimate()
            # The longer it takes, the less is asked: the rate goes on being measured anyway.
            allowed = _USABLE if is_last else _PRECISE * max(1.0, now() - began - _SHORTEST_S)
            if estimate and estimate.error <= allowed * estimate.fs:
                return estimate
            if is_last:
                return None
        tape.record()
        trial.follow(tape)


def _as_intervals(text: Trial, tape: Tape, options: DeviceOptions) -> Trial | None:
    """Numbers are intervals if they add up to the time that they took to arrive."""
    seconds = text.arrivals[-1].time - text.arrivals[0].time
    if text.decoder.frames > _FASTEST_HEART_HZ * seconds:
        return None
    trial = Trial("rr", options, text.first, cut=text.cut)
    trial.follow(tape)
    blocks = [r for arrival in trial.arrivals for r in arrival.readings if isinstance(r, Intervals)]
    total = sum(float(block.rr_ms.sum()) for block in blocks) / 1000
    return trial if 0.6 * seconds < total < 1.6 * seconds else None
