"""Fast rhythms, of which the recordings hold too little, spliced into any clip."""

import numpy as np
from scipy.signal import fftconvolve

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import FS, SECONDS, Clip, Span, log_uniform, random_span, samples_of, wander
from scripts.beats.hearts import draw, wide_complex

_COUNT = int(SECONDS * FS)


def _repeated(beat: Floats, times: Floats, gains: Floats, pace: float) -> Floats:
    """A recorded complex at each time, played `pace` times as fast."""
    train = np.zeros(2 * _COUNT)
    train[(times * FS).astype(int)] = gains
    quicker = np.interp(np.arange(0, len(beat), pace), np.arange(len(beat)), beat)
    return fftconvolve(train[:_COUNT], quicker)[int(0.15 * FS / pace) :][:_COUNT]


def _tachycardia(rng: np.random.Generator, span: Span, beat: Floats) -> tuple[Floats, Floats]:
    rr, shape = 60 / rng.uniform(130, 250), wide_complex(rng)
    steps = rr * (1 + rng.uniform(0, 0.05) * rng.standard_normal(int(SECONDS / rr)))
    times = span[0] + 0.15 + np.cumsum(steps) - steps[0]
    times = times[times < span[1] - 0.15]
    varied = rng.choice([0.03, 0.1, 0.25])
    gains = 1 + varied * rng.uniform(-1.7, 1.7, len(times))
    if rng.random() < 0.5:
        return _repeated(beat, times, gains, rng.uniform(0.8, 1.05)), times
    waves = [w for t, gain in zip(times, gains, strict=True) for w in shape.waves(t, rr, gain)]
    return draw(waves), times


def _oscillation(rng: np.random.Generator, disorder: float) -> Floats:
    """From flutter's steady wave, through torsades' spindles, to fibrillation."""
    hz = rng.uniform(2.8, 5.5 + 2 * disorder) * (1 + 0.17 * disorder * wander(rng, _COUNT, 4))
    phase = 2 * np.pi * np.cumsum(hz) / FS
    signal = np.sin(phase)
    for harmonic, most in ((2, 0.5), (3, 0.22), (4, 0.08)):
        drift = rng.uniform(0, 6.3) + disorder * wander(rng, _COUNT, 2)
        signal += rng.uniform(0, most) * np.sin(harmonic * phase + drift)
    signal *= np.exp(0.4 * disorder * wander(rng, _COUNT, rng.uniform(0.5, 3)))
    if rng.random() < 0.2:
        signal *= 0.65 + 0.45 * np.sin(np.arange(_COUNT) / FS * rng.uniform(1.2, 3.5))
    return 0.5 * (signal + disorder * rng.uniform(0, 0.5) * wander(rng, _COUNT, 14))


def _splice(clip: Clip, span: Span, signal: Floats, times: Floats, wide: float) -> None:
    clip.drop_beats(*span)
    clip.spikes = np.empty(0)
    order = np.argsort(np.r_[clip.beats, times])
    clip.beats = np.r_[clip.beats, times][order]
    clip.wide = np.r_[clip.wide, np.full(len(times), wide)][order]
    clip.unscored += [(edge - 0.2, edge + 0.2) for edge in span]
    blend = np.zeros(_COUNT)
    blend[samples_of(span)] = 1
    blend = np.convolve(blend, np.full(25, 1 / 25), "same")
    clip.signal += blend * (signal + np.median(clip.signal) - clip.signal)


def _some_span(rng: np.random.Generator) -> Span:
    return (0.0, SECONDS) if rng.random() < 0.12 else random_span(rng, 8, 60)


def add_ventricular(rng: np.random.Generator, clip: Clip, beat: Floats) -> None:
    """Replace a stretch with ventricular tachycardia, flutter or fibrillation."""
    span = _some_span(rng)
    if rng.random() < 0.45:
        signal, times = _tachycardia(rng, span, beat)
        signal *= log_uniform(rng, 0.5, 2.5) * rng.choice([1, -1])
    else:
        disorder = rng.choice([0.1, rng.random(), 1.0])
        signal, times = _oscillation(rng, disorder) * log_uniform(rng, 0.12, 2.0), np.empty(0)
        if disorder < 0.7:  # flutter's waves are as much beats as not
            clip.unscored.append(span)
    _splice(clip, span, signal, times, 1.0)
    clip.ventricular.append(span)


def add_fast_run(rng: np.random.Generator, clip: Clip, beat: Floats) -> None:
    """Replace a stretch with a normal beat at the pace of exercise, an atrial run or fast AF."""
    span, rr = _some_span(rng), 60 / rng.uniform(120, 220)
    steps = rr * np.exp(rng.choice([0.01, 0.03, 0.18]) * rng.standard_normal(int(SECONDS / rr)))
    times = span[0] - 0.1 + np.cumsum(np.maximum(steps, 0.25))
    times = times[times < span[1] - 0.15]
    # The T wave comes sooner at a high rate. The QRS stays as it is.
    places, qrs_end = np.arange(len(beat), dtype=float), 0.21 * FS
    places += np.maximum(places - qrs_end, 0) * (np.sqrt(0.8 / rr) - 1)
    beat = np.interp(places, np.arange(len(beat)), beat)
    gains = log_uniform(rng, 0.6, 1.4) * (1 + rng.uniform(0, 0.25) * np.sin(3 * times))
    _splice(clip, span, _repeated(beat, times, gains, 1.0), times, 0.0)
