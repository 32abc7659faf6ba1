"""Drawing windows of two leads, by kind and then by person, and disguising them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ecgmon.algorithms.alarms.network import PARTS, POINTS, prepare
from ecgmon.algorithms.kernel import kernel
from ecgmon.algorithms.tables import WAVE_RATE
from scripts.alarms.disguises import played, size, spoil
from scripts.alarms.recordings import OTHER, UNKNOWN, Recording
from scripts.training.folds import fold_of, person_of

SHARES = {
    "episode": 0.11,
    "onset": 0.04,
    "run": 0.06,
    "spliced episode": 0.1,
    "spliced V": 0.12,
    "spliced N": 0.04,
    "false alarm": 0.11,
    "intensive care": 0.12,
    "before arrest": 0.05,
    "holter": 0.07,
    "ectopic or fast": 0.12,
    "hand-held": 0.03,
    "hand-held noise": 0.03,
}
_STEP = WAVE_RATE // 4
_MARGIN = 7 * POINTS  # room for the fastest playing


class Material:
    """All recordings end to end, and where windows of each kind may end."""

    def __init__(self, recordings: Sequence[Recording], noises: np.ndarray, folds: int) -> None:
        self.wave = np.hstack([np.zeros((2, _MARGIN), "f4"), *(one.wave for one in recordings)])
        self.truth = np.hstack([np.full(_MARGIN, UNKNOWN, "i1"), *(r.truth for r in recordings)])
        self.noises = noises
        self.ends: dict[str, dict[tuple[str, int], list[np.ndarray]]] = defaultdict(dict)
        offset = _MARGIN
        for one in recordings:
            person = person_of(one.database, one.name), fold_of(one.database, one.name, folds)
            if one.database == "cinc2015":  # a group of numbers is several patients
                person = one.name, person[1]
            for kind, ends in _windows(one):
                if len(ends):
                    self.ends[kind].setdefault(person, []).append(ends + offset)
            offset += len(one.truth)

    def draw(self, rng: np.random.Generator, count: int, without: int | None) -> np.ndarray:
        """The ends of `count` windows, from people who are not in the fold `without`."""
        drawn = []
        for kind, share in SHARES.items():
            people = [np.hstack(e) for (_, fold), e in self.ends[kind].items() if fold != without]
            weights = np.array([min(len(ends), 100) for ends in people]) ** 0.5
            counts = rng.multinomial(int(share * count) + 1, weights / weights.sum())
            drawn += [rng.choice(ends, n) for ends, n in zip(people, counts, strict=True)]
        return rng.permutation(np.hstack(drawn))[:count] - rng.integers(0, _STEP, count)

    def batch(self, rng: np.random.Generator, ends: np.ndarray) -> tuple[np.ndarray, ...]:
        """Inputs (windows, 2, POINTS), truths (windows, PARTS), and which leads can show them."""
        count = len(ends)
        is_other = (self.truth[ends[:, None] - np.arange(0, POINTS, _STEP)] == OTHER).all(axis=1)
        speed = np.exp(rng.uniform(-0.18, 0.2, count))
        pick = np.where(is_other, rng.random(count), 1)
        speed = np.where(pick < 0.12, rng.uniform(1.3, 2.2, count), speed)  # an infant's heart
        speed = np.where(pick < 0.015, rng.uniform(3, 6, count), speed)  # a rat's
        leads = played(self.wave, ends, speed)
        centres = (np.arange(PARTS) + 0.5 - PARTS) * POINTS / PARTS
        truth = self.truth[(ends[:, None] + centres * speed[:, None]).astype(int)]
        leads /= size(leads)
        mixed = rng.normal(0, 0.6, (count, 2, 1)) * (rng.random((count, 1, 1)) < 0.3)
        leads += mixed.astype("f4") * leads[:, ::-1]
        leads *= rng.choice(np.float32([-1, 1]), (count, 2, 1)) / size(leads)
        is_legible = spoil(rng, leads, self.noises, is_other)
        return _prepared(leads), truth, is_legible


def _windows(one: Recording) -> Iterator[tuple[str, np.ndarray]]:
    ends = np.arange(POINTS + WAVE_RATE, len(one.truth), _STEP)
    seen = one.truth[ends[:, None] - np.arange(1, POINTS, _STEP)]
    share, is_other = (seen > OTHER).mean(axis=1), (seen == OTHER).mean(axis=1) > 0.7
    is_other &= share == 0
    if one.note.startswith("spliced"):
        yield one.note, ends[(ends > 8 * WAVE_RATE) & (ends < len(one.truth) - 5 * WAVE_RATE)]
    elif one.database in ("vfdb", "cudb"):
        yield "episode", ends[share == 1]
        yield "onset", ends[(share > 0.2) & (share < 1) & (seen[:, 0] > OTHER)]
        yield "before arrest", ends[is_other]
    elif one.database == "cinc2017":
        yield "hand-held noise" if one.note == "~" else "hand-held", ends
    elif one.database == "cinc2015":
        yield "run", ends[share > 0.2]
        if one.note.endswith("0") and one.note.startswith("Ventricular"):
            yield "false alarm", ends[ends > len(one.truth) - 13 * WAVE_RATE]
        yield "intensive care", ends[is_other]
    else:
        yield "run", ends[share > 0.2]
        yield "holter", ends[is_other]
        odd = one.beats[~np.isin(one.symbols, list("NAS"))]
        is_busy = (_within(odd, ends) >= 3) | (_within(one.beats, ends) >= 10)
        yield "ectopic or fast", ends[is_other & is_busy]


def _within(beats: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.searchsorted(beats, ends) - np.searchsorted(beats, ends - POINTS)


@kernel()
def _prepared(leads: np.ndarray) -> np.ndarray:
    out = np.empty_like(leads)
    for k in range(len(leads)):
        for lead in range(2):
            prepare(leads[k, lead], out[k, lead])
    return out
