"""Tables for the AF detector, made from a simulation's ground truth."""

import numpy as np

from ecgmon.algorithms.rhythm.detector import AfDetector
from ecgmon.algorithms.tables import LABEL, NO_WAVE, TICK, WAVE_RATE, Wave, no_rows
from ecgmon.drivers.simulator.waveform import render


def labels_at(times, **columns):
    labels = np.zeros(len(times), LABEL)
    labels["t"], labels["at"] = times, np.add(times, 0.25)
    labels["rr"] = 1000 * np.diff(times, prepend=np.nan)
    labels["index"], labels["known"] = labels["t"] * WAVE_RATE, labels["at"] * WAVE_RATE
    labels["trusted"], labels["usable"][1:] = True, True
    for name, values in columns.items():
        labels[name] = values
    return labels


def ticks_at(times, clean_leads=1):
    ticks = np.zeros(len(times), TICK)
    ticks["at"] = ticks["settled"] = times
    ticks["clean_leads"] = clean_leads
    return ticks


def lead_of(beats, **options):
    return render(beats, WAVE_RATE, seconds=beats.seconds + 1, **options).astype(np.float32)


def wave_of(*leads):
    return Wave(np.array(leads, np.float32), 0)


def feed(detector, times, **columns):
    """The changes that these beats bring."""
    return detector.push(labels_at(times, **columns), no_rows(TICK), NO_WAVE)[1]


def wait(detector, times):
    return detector.push(no_rows(LABEL), ticks_at(times), NO_WAVE)[1]


def finished(times, **options):
    detector = AfDetector(**options)
    return detector, np.append(feed(detector, times), detector.finish(times[-1] + 1))
