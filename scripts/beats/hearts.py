"""Invented hearts, for the shapes and rhythms that 47 people do not show.

These share no code with the project's simulator, which therefore remains a fair test.
"""

from dataclasses import dataclass

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel
from scripts.beats.clip import COUNT, FS, SECONDS, Clip, log_uniform, random_span, wander

Wave = tuple[float, float, float, float]  # centre, height, and the widths of rise and fall
_KINDS = {"sinus": 0.47, "af": 0.12, "paced": 0.18, "block": 0.1, "escape": 0.1, "bare": 0.03}


@kernel()
def _add_waves(signal: Floats, waves: Floats) -> None:
    for centre, height, rise, fall in waves:
        first, last = int((centre - 4 * rise) * FS), int((centre + 4 * fall) * FS)
        for i in range(max(first, 0), min(last + 1, len(signal))):
            away = i / FS - centre
            signal[i] += height * np.exp(-0.5 * (away / (rise if away < 0 else fall)) ** 2)


def draw(waves: list[Wave] | Floats) -> Floats:
    signal = np.zeros(COUNT)
    _add_waves(signal, np.array(waves, np.float64).reshape(-1, 4))
    return signal


@dataclass
class Complex:
    qrs: list[Wave]
    t_wave: Wave  # at 60 bpm
    wide: float

    def waves(self, times: Floats, rr: Floats, gains: Floats) -> Floats:
        """A row for each wave of the beats at these times, which end these intervals."""
        waves = np.tile([*self.qrs, self.t_wave], (len(times), 1, 1))
        waves[:, -1] *= (np.clip(rr, 0.25, 1.8) ** 0.45)[:, None] ** [1, 0, 0.6, 0.6]
        waves[:, :, 0] += times[:, None]
        waves[:, :, 1] *= gains[:, None]
        return waves.reshape(-1, 4)


def narrow_complex(rng: np.random.Generator) -> Complex:
    width = rng.uniform(0.005, 0.015)
    q, s = -rng.uniform(0, 0.3), -rng.choice([rng.uniform(0, 0.4), rng.uniform(0.3, 1.1)])
    qrs = [
        (-width * rng.uniform(2, 3.2), q, width * 0.9, width * 0.8),
        (0.0, 1.0, width * rng.uniform(0.9, 1.3), width),
        (width * rng.uniform(2, 3.4), s, width * 0.9, width * rng.uniform(0.8, 1.4)),
    ]
    if rng.random() < 0.3:  # fragmented, as in a lead across the heart's axis
        places = np.cumsum(rng.uniform(0.012, 0.03, rng.integers(2, 6)))
        sizes = rng.uniform(0.25, 0.8, len(places)) * (-1.0) ** np.arange(len(places))
        width = rng.uniform(0.004, 0.009)
        qrs = [
            (t - places.mean(), size, width, width) for t, size in zip(places, sizes, strict=True)
        ]
    height = rng.uniform(0.05, 0.5) if rng.random() < 0.6 else rng.uniform(0.5, 1.7)
    breadth = rng.uniform(0.028 + 0.005 * height, 0.07)
    sign = rng.choice([1, 1, -1])
    t_wave = (rng.uniform(0.22, 0.38), sign * height, breadth * rng.uniform(1, 1.5), breadth)
    return Complex(qrs, t_wave, 0.0 if width < 0.012 else np.nan)


def wide_complex(rng: np.random.Generator, size: float = 1.0) -> Complex:
    width = rng.uniform(0.018, 0.042)
    qrs = [(0.0, size, width * rng.uniform(0.7, 1.3), width * rng.uniform(0.7, 1.2))]
    for side in (-1, 1):  # a notch, or a wave of the other sign
        if rng.random() < 0.6:
            lesser = rng.uniform(0.01, 0.028)
            centre = side * rng.uniform(0.035, 0.075)
            qrs.append((centre, size * rng.uniform(-0.7, 0.6), lesser, lesser))
    breadth, height = rng.uniform(0.028, 0.08), -size * rng.uniform(0.15, 0.9)
    t_wave = (rng.uniform(0.26, 0.4), height, breadth * rng.uniform(1.1, 2), breadth)
    if rng.random() < 0.4:  # a displaced ST segment
        qrs.append((rng.uniform(0.1, 0.15), height * rng.uniform(0.2, 0.5), 0.025, 0.07))
    return Complex(qrs, t_wave, 1.0)


def bare_complex(rng: np.random.Generator) -> Complex:
    """One wave and nothing else, as a signal generator makes it."""
    width = rng.uniform(0.01, 0.03)
    return Complex([(0.0, 1.0, width, width)], (0.3, 0.0, 0.05, 0.05), np.nan)


def p_wave(rng: np.random.Generator, tallest: float = 0.26) -> Wave:
    width = rng.uniform(0.016 if tallest < 0.5 else 0.013, 0.032)
    height = rng.uniform(0.03, tallest) * rng.choice([1, 1, 1, -1])
    return -rng.uniform(0.12, 0.24), height, width, width * rng.uniform(0.8, 1.2)


def _rate(rng: np.random.Generator) -> float:
    return log_uniform(rng, 45, 130) if rng.random() < 0.55 else rng.uniform(18, 235)


def _rhythm(rng: np.random.Generator, kind: str) -> list[tuple[float, bool]]:
    """Beat times, each marked as ectopic or not."""
    rates, change = (_rate(rng), _rate(rng)), rng.uniform(10, 2 * SECONDS)
    if kind == "escape":
        rates = (rng.uniform(15, 50), rng.uniform(15, 50))
    sway = rng.uniform(0, 0.12) * rng.random()
    jitter = 0.22 if kind == "af" else 0.02 * rng.random()
    every, chance = rng.choice([2, 3, 10**6], p=[0.1, 0.05, 0.85]), rng.choice([0, 0, 0.05, 0.25])
    coupling = rng.uniform(0.45, 0.8)
    time, owed, beats = -rng.uniform(1, 3), 0.0, []
    while time < SECONDS + 1:
        rr = 60 / rates[int(time > change)]
        rr *= np.exp(min(rr, 1) * sway * np.sin(1.5 * time) + jitter * rng.standard_normal())
        ectopic = rr > 0.4 and (len(beats) % every == 1 or rng.random() < chance)
        step = max(min(rr, 1.1) * coupling, 0.28) if ectopic else max(rr + owed, 0.25)
        owed = rr - step if ectopic else 0.0
        time += step
        beats.append((time, ectopic))
    return beats


def _atrial_waves(rng: np.random.Generator) -> Floats:
    """Fibrillation's ripple, or flutter's sawtooth."""
    hz = rng.uniform(4, 8) + rng.choice([0, 0.6]) * wander(rng, 2)
    phase = 2 * np.pi * np.cumsum(hz) / FS
    return rng.uniform(0.01, 0.12) * (np.sin(phase) + 0.35 * np.sin(2 * phase))


def _lead(
    rng: np.random.Generator,
    kind: str,
    times: Floats,
    forms: np.ndarray,
    atrial: Floats,
    tall: bool,
) -> tuple[Floats, Floats]:
    """One view of beats of forms 0 to 2 (-1 where blocked), and whether each is wide."""
    usual = {"sinus": narrow_complex, "af": narrow_complex, "bare": bare_complex}.get(
        kind, wide_complex
    )(rng)
    odd = [wide_complex(rng, log_uniform(rng, 0.4, 2.5) * rng.choice([1, -1])) for _ in range(2)]
    rr, gains = np.diff(times, prepend=-4.0), 1 + rng.uniform(0, 0.25) * np.sin(1.5 * times)
    signal, wide = _atrial_waves(rng) if kind == "af" else np.zeros(COUNT), np.zeros(len(times))
    for form, shape in enumerate((usual, *odd)):
        chosen = forms == form
        signal += draw(shape.waves(times[chosen], rr[chosen], gains[chosen]))
        wide[chosen] = shape.wide
    _, height, rise, fall = p_wave(rng, 0.9 if tall else 0.26)
    return signal + draw([(time, height, rise, fall) for time in atrial]), wide


def invented_clip(rng: np.random.Generator) -> Clip:
    """Sinus rhythm, AF or pacing at any rate, with ectopy, blocked beats or a stopped heart."""
    kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    times, ectopic = np.array(_rhythm(rng, kind)).T
    forms = ectopic * rng.choice([0, 1, 2], len(times), p=rng.dirichlet([0.7, 1, 0.5]))
    stopped = random_span(rng, 3, 120) if rng.random() < 0.3 else (0.0, 0.0)
    stopped = (max(stopped[0], 5.0), stopped[1])
    silent = (times > stopped[0]) & (times < stopped[1])
    forms[silent | (rng.random(len(times)) < rng.choice([0, 0.15], p=[0.9, 0.1]))] = -1
    atrial = times + p_wave(rng)[0] * np.minimum(np.diff(times, prepend=-4.0), 1) ** 0.4
    atrial = atrial[(ectopic == 0) & (~silent | (rng.random() < 0.7))]
    if kind == "escape":  # complete block: the atria keep their own time
        atrial = np.arange(rng.random(), SECONDS, rng.uniform(0.55, 1.1))
    elif kind in ("af", "paced", "bare"):
        atrial = atrial[:0]
    tall = kind != "escape" and rng.random() < 0.25
    (one, wide), (other, _) = (_lead(rng, kind, times, forms, atrial, tall) for _ in range(2))
    clip = Clip(np.array([one, other]), times[forms >= 0], wide[forms >= 0])
    clip.stopped, clip.is_paced = [stopped] if stopped[1] else [], kind == "paced"
    if clip.is_paced:
        clip.spikes = times[ectopic == 0] - rng.uniform(0.03, 0.08)
        if rng.random() < 0.3:  # the atria are paced as well
            clip.spikes = np.sort(np.r_[clip.spikes, clip.spikes - rng.uniform(0.12, 0.22)])
    return clip
