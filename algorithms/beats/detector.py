"""The public QRS detector."""

from numpy.typing import ArrayLike

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.kernel import Floats


class QrsDetector:
    """Finds R peaks in one lead as its samples arrive.

    The stages are those of Pan and Tompkins (1985); docs/detection.md lists the departures.
    Results do not depend on unit, offset, polarity or how the samples are cut into chunks.
    Most beats are reported 0.26 s after their R peak, and doubtful ones within 1.35 s.

    Parameters
    ----------
    fs : sample rate, from 50 to 2,048 Hz.

    Examples
    --------
    >>> detector = QrsDetector(fs=360.0)
    >>> times = [*detector.push(samples), *detector.flush()]  # doctest: +SKIP
    """

    def __init__(self, fs: float) -> None:
        self._finder = BeatFinder(fs)

    def push(self, samples: ArrayLike) -> Floats:
        """The R peaks that these samples confirm, in seconds from the first sample ever pushed.

        NaN and infinity mark invalid samples.
        """
        return self._finder.push(samples).beats["t"].copy()

    def flush(self) -> Floats:
        """The R peaks still undecided at the end of the input, or before a gap in it."""
        return self._finder.interrupt().beats["t"].copy()
