"""Fast rhythms, of which the recordings hold too little, spliced into any clip."""

import numpy as np

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import (
    COUNT,
    FS,
    SECONDS,
    Clip,
    Span,
    either_sign,
    log_uniform,
    random_span,
    repeated,
    samples_of,
    wander,
    within,
)
from scripts.beats.hearts import draw, wide_complex
from scripts.beats.noises import smoothed
from scripts.beats.strips import Strip, looped

_MARK_S = 0.15  # into a real beat


def _sampled(beat: Floats, places: Floats) -> Floats:
    return np.array([np.interp(places, np.arange(len(lead)), lead) for lead in beat])


def _tachycardia(rng: np.random.Generator, beat: Floats) -> Strip:
    rr, pace = 60 / rng.uniform(120, 285), rng.uniform(0.8, 1.05)
    steps = rr * (1 + rng.uniform(0, 0.05) * rng.standard_normal(int(SECONDS / rr)))
    times = np.cumsum(np.maximum(steps, 0.205))
    gains = 1 + rng.choice([0.03, 0.1, 0.25]) * rng.uniform(-1.7, 1.7, len(times))
    if rng.random() < 0.5:
        quicker = _sampled(beat, np.arange(0, beat.shape[1], pace))
        return repeated(quicker, times - _MARK_S / pace, gains), times
    shapes, rrs = (wide_complex(rng), wide_complex(rng)), np.full(len(times), rr)
    return np.array([draw(shape.waves(times, rrs, gains)) for shape in shapes]), times


def _smooth_tachycardia(rng: np.random.Generator) -> Strip:
    """Complexes that run into one another, marked where the first lead is steepest."""
    hz = rng.uniform(2.3, 4.7) * (1 + rng.uniform(0, 0.04) * wander(rng, 3))
    cycles, orders = np.cumsum(hz) / FS, np.arange(1, 6)[:, None]
    waves = []
    for _ in range(2):
        sizes = rng.uniform(0.15, 0.55) ** (orders - 1)
        phases = 2 * np.pi * orders * np.arange(256) / 256
        # Harmonics nearly in step make one flank steeper than the other.
        waves.append((sizes * np.sin(phases + rng.normal(0, 0.8, (5, 1)))).sum(axis=0))
    signal = 0.45 * np.array(waves)[:, (256 * cycles).astype(int) % 256]
    signal *= np.exp(rng.uniform(0, 0.25) * wander(rng, 1.5))
    marks = np.arange(int(cycles[-1])) + np.abs(np.diff(waves[0])).argmax() / 256
    return signal, np.interp(marks, cycles, np.arange(COUNT) / FS)


def _fibrillation(rng: np.random.Generator) -> Floats:
    hz = rng.uniform(3, 7.5) * (1 + 0.17 * wander(rng, 4))
    phase = 2 * np.pi * np.cumsum(hz) / FS
    signal = np.sin(phase.astype(np.float32))
    for harmonic, most in ((2, 0.5), (3, 0.22), (4, 0.08)):
        drift = rng.uniform(0, 6.3) + wander(rng, 2)
        signal += rng.uniform(0, most) * np.sin((harmonic * phase + drift).astype(np.float32))
    signal *= np.exp(0.4 * wander(rng, rng.uniform(0.5, 3)))
    return 0.5 * (signal + rng.uniform(0, 0.5) * wander(rng, 14))


def _splice(clip: Clip, span: Span, signal: Floats, times: Floats, wide: float) -> None:
    clip.drop_beats(*span)
    clip.add_beats(times[within(times, [span])], wide)
    clip.spikes = clip.spikes[~within(clip.spikes, [span])]
    clip.unscored += [(edge - 0.2, edge + 0.2) for edge in span]
    clip.signal = clip.signal[: len(signal)]
    blend = np.full(COUNT, 1e-9)
    blend[samples_of(span)] = 1
    levels = np.median(clip.signal[:, ::16], axis=1, keepdims=True)
    clip.signal += smoothed(blend, 8) * (signal[: len(levels)] + levels - clip.signal)


def _some_span(rng: np.random.Generator) -> Span:
    return (0.0, SECONDS) if rng.random() < 0.12 else random_span(rng, 3, 60)


def add_ventricular(rng: np.random.Generator, clip: Clip, beat: Floats, real: Strip) -> None:
    """Replace a stretch with ventricular tachycardia or fibrillation, real or invented."""
    chance = rng.random()
    if chance < 0.5:
        signal, times = looped(real, int(rng.integers(real[0].shape[1])))
    elif chance < 0.72:
        signal, times = _tachycardia(rng, beat)
    elif chance < 0.9:
        signal, times = _smooth_tachycardia(rng)
    else:
        signal, times = np.array([_fibrillation(rng), _fibrillation(rng)]), np.empty(0)
    gain = log_uniform(rng, 0.5 if len(times) else 0.12, 2.5) * either_sign(rng)
    span = _some_span(rng)
    _splice(clip, span, gain * signal, times, 1.0)
    clip.is_ventricular, clip.fibrillation = True, [] if len(times) else [span]


def add_fast_run(rng: np.random.Generator, clip: Clip, beat: Floats) -> None:
    """Replace a stretch with a normal beat at the pace of exercise, an atrial run or fast AF."""
    rr = 60 / rng.uniform(120, 240)
    steps = rr * np.exp(rng.choice([0.01, 0.03, 0.18]) * rng.standard_normal(int(SECONDS / rr)))
    times = np.cumsum(np.maximum(steps, 0.23))
    # The T wave comes sooner at a high rate. The QRS stays as it is.
    places = np.arange(beat.shape[1], dtype=float)
    places += np.maximum(places - 0.21 * FS, 0) * (np.sqrt(0.8 / rr) - 1)
    gains = log_uniform(rng, 0.6, 1.4) * (1 + rng.uniform(0, 0.25) * np.sin(3 * times))
    span = _some_span(rng)
    span = (span[0], min(span[1], times[-1]))
    _splice(clip, span, repeated(_sampled(beat, places), times - _MARK_S, gains), times, np.nan)
