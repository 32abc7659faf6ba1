"""Heart rate turbulence: the sinus node's answer to a ventricular beat (Schmidt et al. 1999).

It is taken of the intervals as they were, never corrected or detrended. A beat qualifies if it is
early by `prematurity` and its pause long by `pause`, as shares of the mean of the five intervals
before it. Those, and the `after` intervals that follow the pause, must be sinus: between normal
beats, 300 to 2,000 ms long, within 20 % of that mean and within 200 ms of the one before.
"""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.parameters import Between, Share
from ecgmon.algorithms.series import Series, Undefined
from ecgmon.algorithms.tables import Label

After = Annotated[int, Between(5, 50)]
Fewest = Annotated[int, Between(1, 10_000)]

_BEFORE, _FITTED = 5, 5
_FIRST_AFTER = _BEFORE + 2  # in a tachogram: past the coupling interval and the pause
_SHORTEST_MS, _LONGEST_MS, _LARGEST_STEP_MS, _LARGEST_SHARE = 300.0, 2000.0, 200.0, 0.2
_SLOPE_WEIGHTS = np.array([-0.2, -0.1, 0.0, 0.1, 0.2])


@estimator(_FIRST_AFTER + _FITTED, constant=True)
def turbulence_onset(
    rr: Series,
    after: After = 15,
    prematurity: Share = 0.2,
    pause: Share = 0.2,
    fewest: Fewest = 5,
    *,
    labels: ArrayLike | None = None,
) -> float:
    """The mean change, in per cent, from the two intervals before a V beat to the two after it.

    Below 0 is normal. `labels` has the letter of the beat that ends each interval. Without them,
    and for `E` beats, timing alone decides. There is no value for under `fewest` beats.
    """
    rows = _tachograms(rr, labels, after, prematurity, pause, fewest)
    earlier = rows[:, _BEFORE - 2 : _BEFORE].sum(axis=1)
    later = rows[:, _FIRST_AFTER : _FIRST_AFTER + 2].sum(axis=1)
    return float(100 * np.mean(later / earlier - 1))


@estimator(_FIRST_AFTER + _FITTED, constant=True)
def turbulence_slope(
    rr: Series,
    after: After = 15,
    prematurity: Share = 0.2,
    pause: Share = 0.2,
    fewest: Fewest = 5,
    *,
    labels: ArrayLike | None = None,
) -> float:
    """The steepest line through five successive intervals of the mean tachogram, in ms a beat.

    Above 2.5 is normal. The parameters are those of `turbulence_onset`.
    """
    mean = _tachograms(rr, labels, after, prematurity, pause, fewest).mean(axis=0)
    return float(np.correlate(mean[_FIRST_AFTER:] - mean[0], _SLOPE_WEIGHTS).max())


def _tachograms(
    rr: Series, labels: ArrayLike | None, after: int, prematurity: float, pause: float, fewest: int
) -> Floats:
    """A row for each beat that qualifies."""
    x, width = rr.original.x, _FIRST_AFTER + after
    starts = rr.starts(width - 1, least=0)
    starts = starts[x[starts + _BEFORE + 1] * (1 - prematurity) >= x[starts + _BEFORE]]
    by_timing = np.ones(len(starts), bool)
    if labels is not None:
        kinds = rr.original.without_breaks(_codes(labels), "labels")
        starts = starts[np.isin(kinds[starts + _BEFORE], (Label.V, Label.E))]
        # From the beat that begins the first interval on, all but one must be normal.
        others = kinds[np.maximum(starts[:, None] + np.arange(-1, width), 0)] != Label.N
        starts = starts[others.sum(axis=1) == 1]
        by_timing = kinds[starts + _BEFORE] == Label.E
    rows: Floats = x[starts[:, None] + np.arange(width)]
    kept = _qualifies(rows, prematurity, pause)
    rows = rows[kept]
    if len(rows) < fewest:
        raise Undefined(
            f"needs {fewest} isolated ventricular beats in sinus rhythm, and has {len(rows)}"
        )
    rr.choose(beats=len(rows))
    if by_timing[kept].any():
        rr.flag("the early beats are known by timing alone, so some may not be ventricular")
    rr.draw("turbulence", interval=range(-_BEFORE - 1, after + 1), rr=rows.mean(axis=0))
    return rows


def _qualifies(rows: Floats, prematurity: float, pause: float) -> NDArray[np.bool_]:
    usual = rows[:, :_BEFORE].mean(axis=1)
    kept: NDArray[np.bool_] = rows[:, _BEFORE] <= (1 - prematurity) * usual
    kept &= rows[:, _BEFORE + 1] >= (1 + pause) * usual
    for sinus in (rows[:, :_BEFORE], rows[:, _FIRST_AFTER:]):
        kept &= ((sinus >= _SHORTEST_MS) & (sinus <= _LONGEST_MS)).all(axis=1)
        kept &= np.abs(sinus - usual[:, None]).max(axis=1) <= _LARGEST_SHARE * usual
        kept &= np.abs(np.diff(sinus)).max(axis=1) <= _LARGEST_STEP_MS
    return kept


def _codes(labels: ArrayLike) -> NDArray[np.uint8]:
    """Letters as the numbers of `Label`. One that it lacks is unknown."""
    given = np.asarray(list(labels) if isinstance(labels, str) else labels)
    if given.dtype.kind in "iu":
        return given.astype(np.uint8, copy=False)
    letters, codes = given.astype(str), np.full(given.shape, Label.Q, np.uint8)
    for label in Label:
        codes[letters == label.name] = label
    return codes
