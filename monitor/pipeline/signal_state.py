"""Whether the signal can be believed, and if not, why and since when."""

import math

from ecgmon.algorithms.beats.finder import Quality
from ecgmon.monitor.pipeline.step import Signal

FRAME_S = 0.5
_NO_DATA_S = 2.0  # a shorter gap leaves the numbers on screen
_POOR_AFTER_S = 2.0  # noise between trusted beats is no poor signal yet
_UNEXPLAINED_S = 6.0  # longer than the longest usable interval and the delay in reporting it
# After a fault that lasted long enough for an alert of its own, the signal gets a fresh chance.
_LONG_GAP_S, _LONG_LEAD_OFF_S = 4.0, 2.0
_INTERVALS_TO_RECOVER = 3
_OFF_THE_BODY = (Quality.SATURATED, Quality.INVALID)
_UNREADABLE = (Quality.NOISY, Quality.FLAT)


class SignalState:
    """Each `*_since` is when that technical fault began, or None while it is absent."""

    def __init__(self) -> None:
        self.no_data_since: float | None = None
        self.lead_off_since: float | None = None
        self.poor_since: float | None = None
        self.device_says_off = False
        self._samples_say_off = False
        self._last_usable = 0.0
        self._usable_run = 0

    def describe(self, now: float, hr: float) -> Signal:
        """The one word for the screen."""
        if self.no_data_since is not None and now - self.no_data_since >= _NO_DATA_S:
            return "no_data"
        if self.lead_off_since is not None:
            return "lead_off"
        if self.poor_since is not None:
            return "poor_signal"
        return "learning" if math.isnan(hr) and self._usable_run < 2 else "good"

    def on_gap(self, t: float, is_explained: bool) -> None:
        """No data from `t` on. A strap that is off the skin has nothing to send, and says so."""
        if is_explained and self.device_says_off:
            self.no_data_since = None
        elif self.no_data_since is None:
            self.no_data_since = t
        self._usable_run = 0

    def on_data(self, t: float) -> None:
        """Data flows from `t` on."""
        if self.no_data_since is not None and t - self.no_data_since >= _LONG_GAP_S:
            self.poor_since, self._last_usable = None, t
        self.no_data_since = None

    def on_tick(self, t: float) -> None:
        """Monitoring that yields nothing is poor whatever the cause, such as many short gaps."""
        if self.no_data_since is None and t - self._last_usable > _UNEXPLAINED_S:
            self._doubt(t)

    def on_device_flag(self, off: bool, t: float) -> None:
        """The device's own word on its electrodes."""
        self.device_says_off = off
        self._update_lead_off(t)

    def on_frame(self, quality: Quality, ventricular: bool, t: float) -> None:
        """The quality of the half second of waveform up to `t`."""
        self._samples_say_off = quality in _OFF_THE_BODY
        self._update_lead_off(t - FRAME_S)
        if ventricular or quality is Quality.QUIET:
            # No usable beats, but the heart is the cause and the signal is not.
            self.poor_since, self._last_usable = None, t
        elif quality in _UNREADABLE:
            self._doubt(t)

    def on_beat(self, t: float, trusted: bool, usable: bool) -> None:
        """A beat; `usable` if the interval that it ends can be measured."""
        if usable:
            self._last_usable = t
            self._usable_run += 1
            if self._usable_run >= _INTERVALS_TO_RECOVER:
                self.poor_since = None
            return
        self._usable_run = 0
        if not trusted:
            self._doubt(t)

    def _doubt(self, t: float) -> None:
        is_new = self.poor_since is None and self.lead_off_since is None
        if is_new and t - self._last_usable > _POOR_AFTER_S:
            self.poor_since = self._last_usable
            self._usable_run = 0

    def _update_lead_off(self, t: float) -> None:
        if self.device_says_off or self._samples_say_off:
            self._usable_run = 0
            if self.lead_off_since is None:
                self.lead_off_since = max(t, 0.0)
        elif self.lead_off_since is not None:
            if t - self.lead_off_since >= _LONG_LEAD_OFF_S:
                self.poor_since, self._last_usable = None, t
            self.lead_off_since = None
