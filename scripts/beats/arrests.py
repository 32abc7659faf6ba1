"""The ventricles stop, and what is left goes on: nothing, P waves, spikes or rare escape beats."""

import numpy as np
from scipy.signal.windows import tukey

from ecgmon.algorithms.kernel import Floats
from scripts.beats.clip import (
    FS,
    SECONDS,
    Clip,
    Span,
    around,
    log_uniform,
    repeated,
    samples_of,
    white,
)
from scripts.beats.hearts import draw, p_wave
from scripts.beats.recordings import level_ends

_BEFORE, _AFTER = int(0.32 * FS), int(0.48 * FS)  # of the median beat
_SPIKE_REACH = int(0.12 * FS)


def _part(beat: Floats, start: int, stop: int) -> Floats:
    """The median beat with all but a stretch around R blanked."""
    part, kept = np.zeros_like(beat), slice(_BEFORE + start, _BEFORE + stop)
    part[:, kept] = level_ends(beat[:, kept], 4) * tukey(stop - start, 8 / (stop - start))
    return part


def _own_spike(rng: np.random.Generator, beat: Floats) -> Floats:
    bends = np.abs(np.diff(beat, 2)).sum(axis=0)[_BEFORE - _SPIKE_REACH : _BEFORE + 8]
    top = int(bends.argmax()) + 1 - _SPIKE_REACH
    return _part(beat, top - 7, top + int(rng.integers(5, 10)))


def _sinus_times(rng: np.random.Generator, span: Span, rr: float) -> Floats:
    steps = rr * (1 + rng.uniform(0, 0.03) * rng.standard_normal(int(SECONDS / rr) + 2))
    times = span[0] - 0.6 * rr + np.cumsum(steps)
    return times[times < span[1]]


def _what_goes_on(rng: np.random.Generator, clip: Clip, beat: Floats, times: Floats) -> Floats:
    starts, chance = times - _BEFORE / FS, rng.random()
    if clip.is_paced and not len(clip.spikes) and chance < 0.8:
        return repeated(_own_spike(rng, beat), starts)
    if chance < 0.45 and not clip.is_paced:
        rr = np.median(np.diff(clip.beats))
        start = -int(min(rng.uniform(0.24, 0.32), 0.45 * rr) * FS)
        stop = -int(rng.uniform(0.06, 0.09) * FS) - 12 * bool(np.nansum(clip.wide) > 30)
        if stop - start > 20:
            gains = rng.uniform(0.8, 1.3) * (1 + rng.uniform(0, 0.15) * np.sin(1.5 * times))
            return repeated(_part(beat, start, stop), starts, gains)
    if chance < 0.7:
        shapes = (p_wave(rng) for _ in beat)
        return np.array([draw([(t + early, *shape) for t in times]) for early, *shape in shapes])
    if chance < 0.85 and not clip.is_paced:
        clip.spikes = times
    return np.zeros_like(clip.signal)


def stop_heart(rng: np.random.Generator, clip: Clip) -> None:
    """Replace a stretch with what is left of the clip's own median beat."""
    moments = clip.moments_between_beats()[4:]
    if len(moments) < 4 or clip.unscored or clip.stopped:
        return
    start = rng.choice(moments[moments < max(35, moments[1])])
    end = start + log_uniform(rng, 2, 150)
    span = (start, SECONDS if end > SECONDS else moments[np.abs(moments - end).argmin()])
    part = samples_of(span)
    if part.stop <= part.start:
        return
    beats = around(clip.signal, clip.beats[clip.beats < start][-24:], _BEFORE, _AFTER)
    beat = np.median(beats - beats.mean(axis=2, keepdims=True), axis=1)
    rr = np.median(np.diff(clip.beats))
    left = _what_goes_on(rng, clip, beat, _sinus_times(rng, span, rr))
    clip.drop_beats(*span)
    if rng.random() < 0.35 and rr > 0.55 and not clip.is_paced:
        escapes = np.arange(start + rng.uniform(1, 4), span[1] - 0.5, rng.uniform(1.5, 5))
        left += repeated(_part(beat, -int(0.09 * FS), _AFTER), escapes - _BEFORE / FS)
        clip.add_beats(escapes, np.nan)
    for lead, added in zip(clip.signal, left, strict=True):
        line = np.linspace(lead[part.start], lead[part.stop - 1], part.stop - part.start)
        lead[part] = line + added[part] + log_uniform(rng, 0.001, 0.025) * white(rng, len(line))
    clip.stopped.append(span)
