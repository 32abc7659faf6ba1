"""Telling apart the ProtoCentral boards that send three 32-bit words, and their packings.

    MAX30003   ECG, the last RR interval, the heart rate
    MAX30001   ECG, bioimpedance, FF on the frames that have no new bioimpedance
    ADS1293    three ECG channels

The MAX chips' 18-bit code comes in one of three ways, by the version of the Arduino library.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

Words = tuple[int, ...]
_UNUSED_WHEN_SPLIT = 0xFFFC
_FASTEST_BPM = 1000  # the chip reports nonsense in noise


class WordsLayout(NamedTuple):
    """`packing` is `split` for the code's top 16 bits in the word's top half and its other two at
    the bottom, `tagged` for the chip's own word with six tag bits below the code, or `plain`.
    """

    board: str
    channels: tuple[str, ...]
    packing: Literal["split", "tagged", "plain"]

    @property
    def rails(self) -> tuple[int, ...]:
        return (-(2**17), 2**17 - 1)

    def fits(self, words: Words) -> bool:
        return self.packing != "split" or not words[0] & _UNUSED_WHEN_SPLIT

    def code(self, word: int) -> int:
        if self.packing == "split":
            return (word >> 16) * 4 + (word & 3)
        return word >> 6 if self.packing == "tagged" else word


def identify(frames: Sequence[Words]) -> WordsLayout:
    """Majorities decide, since the frames have no checksum."""
    first, second, third = zip(*frames, strict=True)
    is_split = _mostly([not word & _UNUSED_WHEN_SPLIT for word in first])
    has_flag = _mostly([word in (0, 0xFF) for word in third])
    is_lead = _is_lively(third) or _mostly([not 0 <= word <= _FASTEST_BPM for word in third])
    if is_lead and not (has_flag or (is_split and _is_lively(first))):
        return WordsLayout("ADS1293", ("CH1", "CH2", "CH3"), "plain")
    is_tagged = not _is_lively([word & 7 for word in first]) and _is_lively(first)
    packing: Literal["split", "tagged", "plain"] = (
        "split" if is_split else "tagged" if is_tagged else "plain"
    )
    is_max30001 = has_flag and (_is_lively(third) or _is_lively(second))
    return WordsLayout("MAX30001" if is_max30001 else "MAX30003", ("ECG",), packing)


def _mostly(facts: Sequence[bool]) -> bool:
    return sum(facts) >= 0.85 * len(facts)


def _is_lively(words: Sequence[int]) -> bool:
    """A signal changes from frame to frame. An interval or a rate changes once a beat."""
    return sum(a != b for a, b in pairwise(words)) > len(words) / 4
