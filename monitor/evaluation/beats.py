"""Scores detected beats against annotated ones, by the rules of ANSI/AAMI EC57."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import Floats
from ecgmon.drivers.files.annotations import BEAT_SYMBOLS, Annotations
from ecgmon.monitor.evaluation.af import Span, percent, shown

MATCH_S = 0.15
_ROUNDING_S = 1e-9
_PAST_LAST_MARK_S = 5.0  # some databases' labels end long before their signals

Marks = NDArray[np.bool_]


@dataclass(frozen=True)
class BeatScore:
    """Counts, which add up over records."""

    found: int = 0
    missed: int = 0
    false: int = 0
    trusted_found: int = 0
    trusted_false: int = 0

    def __add__(self, other: "BeatScore") -> "BeatScore":
        return BeatScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def as_dict(self) -> dict[str, float]:
        """The figures, with shares in per cent and NaN where undefined."""
        beats = self.found + self.missed
        return {
            "beats": beats,
            "missed": self.missed,
            "false": self.false,
            "se": percent(self.found, beats),
            "ppv": percent(self.found, self.found + self.false),
            "f1": percent(2 * self.found, beats + self.found + self.false),
            "trusted_se": percent(self.trusted_found, beats),
            "trusted_ppv": percent(self.trusted_found, self.trusted_found + self.trusted_false),
        }

    def lines(self) -> list[str]:
        """The figures as text."""
        text = {key: shown(value, 2, "%") for key, value in self.as_dict().items()}
        return [
            f"Beats: Se {text['se']}, +P {text['ppv']}, F1 {text['f1']} "
            f"({self.missed:,} missed and {self.false:,} false in {self.found + self.missed:,})",
            f"Trusted beats: Se {text['trusted_se']}, +P {text['trusted_ppv']}",
        ]


def annotated_beats(annotations: Annotations) -> Floats:
    """The times of the marks that are beats, in order."""
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in annotations.symbols], bool)
    return np.sort(annotations.times[is_beat])


def annotated_flutter(annotations: Annotations) -> list[Span]:
    """Ventricular flutter and fibrillation: from each `[` to its `]`, or to the end."""
    spans, start = [], None
    for t, symbol in zip(annotations.times.tolist(), annotations.symbols, strict=True):
        if symbol == "[" and start is None:
            start = t
        elif symbol == "]" and start is not None:
            spans.append((start, t))
            start = None
    return spans if start is None else [*spans, (start, math.inf)]


def match(reference: Floats, detected: Floats) -> tuple[Marks, Marks]:
    """Which of each sorted series have a partner within 150 ms, one to one.

    Pairing the earliest that can be paired gives the most pairs.
    """
    found, true = np.zeros(len(reference), bool), np.zeros(len(detected), bool)
    marks, times = reference.tolist(), detected.tolist()
    i = k = 0
    while i < len(marks) and k < len(times):
        if abs(marks[i] - times[k]) <= MATCH_S + _ROUNDING_S:
            found[i] = true[k] = True
            i, k = i + 1, k + 1
        elif marks[i] < times[k]:
            i += 1
        else:
            k += 1
    return found, true


def score_beats(
    annotations: Annotations, times: Floats, trusted: Marks, *, start: float = 0.0
) -> BeatScore:
    """Score one record from `start` on, leaving out flutter. A pair counts where its mark lies."""
    reference = annotated_beats(annotations)
    end = annotations.times.max(initial=0.0) + _PAST_LAST_MARK_S
    left_out = [(-math.inf, start), *annotated_flutter(annotations), (end, math.inf)]
    found, true = match(reference, times)
    scored, false = _outside(reference, left_out), ~true & _outside(times, left_out)
    return BeatScore(
        found=int((found & scored).sum()),
        missed=int((~found & scored).sum()),
        false=int(false.sum()),
        trusted_found=int((trusted[true] & scored[found]).sum()),
        trusted_false=int((trusted & false).sum()),
    )


def _outside(times: Floats, spans: Sequence[Span]) -> Marks:
    kept = np.ones(len(times), bool)
    for start, stop in spans:
        kept &= (times < start) | (times >= stop)
    return kept
