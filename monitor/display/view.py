"""How one person is being looked at: live or frozen, in which lead, at which gain and sweep."""

import math
from collections import defaultdict

from ecgmon.monitor.display.playhead import Playhead
from ecgmon.monitor.display.trace import AutoScale
from ecgmon.monitor.session.history import Past
from ecgmon.monitor.session.log import LogEntry
from ecgmon.monitor.session.model import Session

GAINS = (1.0, 2.0, 4.0, 0.5)  # times the automatic scale
SWEEPS = (16, 32, 8)  # cells a second


class View:
    """The panel that draws the ECG reports `cells` and `shown_leads`, which keys then go by."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.playhead = Playhead()
        self.auto_scales: defaultdict[int, AutoScale] = defaultdict(AutoScale)  # by lead
        self.gain = GAINS[0]
        self.sweep = SWEEPS[0]
        self.lead: int | None = None  # None for as many as fit
        self.treadmill = session.settings.profile == "treadmill"
        self.paced = False
        self.opened: LogEntry | None = None
        self.cells = 72
        self.shown_leads = [0]
        self._frozen: Past | None = None
        self._frozen_end = 0.0

    @property
    def frozen(self) -> bool:
        return self._frozen is not None

    @property
    def past(self) -> Past:
        return self._frozen or self.session.past

    @property
    def end(self) -> float:
        """Where the plots end."""
        return self._frozen_end if self._frozen else self.session.now

    @property
    def strip_end(self) -> float:
        """Where the strip ends: on a whole cell, so that its dots scroll without shimmering."""
        end = self._frozen_end if self._frozen else self.playhead.position
        return math.floor(end * self.sweep) / self.sweep

    def freeze(self) -> None:
        if self._frozen is None:
            self._frozen_end = self.playhead.position if self.session.has_waveform else self.end
            self._frozen = self.session.past

    def go_live(self) -> None:
        self._frozen = self.opened = None

    def open(self, entry: LogEntry) -> bool:
        """Freeze with a line of the log in the middle, unless its signal has gone."""
        if (past := self.session.past_at(entry.t)) is None:
            return False
        after = self.cells / self.sweep / 2 if self.session.has_waveform else 15
        self._frozen, self._frozen_end, self.opened = past, min(entry.t + after, past.end), entry
        return True

    def scroll(self, steps: int) -> None:
        """Move by steps of a few cells. Going back freezes; going past the freeze ends it."""
        self.freeze()
        seconds = steps * (16 / self.sweep if self.session.has_waveform else 10)
        earliest = min(self.past.start + 4, self._frozen_end)
        self._frozen_end = max(self._frozen_end + seconds, earliest)
        if self._frozen_end > self.past.end:
            self.go_live()

    def next_lead(self) -> None:
        """Each lead alone, then as many as fit again."""
        if self.lead is None:
            following = 0 if len(self.shown_leads) > 1 else self.shown_leads[0] + 1
            self.lead = following % max(len(self.session.leads), 1)
        else:
            self.lead = self.lead + 1 if self.lead + 1 < len(self.session.leads) else None

    def next_gain(self) -> None:
        self.gain = GAINS[(GAINS.index(self.gain) + 1) % len(GAINS)]

    def next_sweep(self) -> None:
        self.sweep = SWEEPS[(SWEEPS.index(self.sweep) + 1) % len(SWEEPS)]
