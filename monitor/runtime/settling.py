"""Hiding what a pipeline makes of the signal before the moment that the user asked for."""

from dataclasses import replace

from ecgmon.drivers.blocks import LEAD_IN, Gap, Notice, Rate
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.step import Step

_SLACK_S = 1e-6  # sums of lengths carry rounding


class Settling:
    """Puts one lead-in in place of the steps before `start`, and keeps what outlasts them."""

    def __init__(self, start: float) -> None:
        self.is_over = not start
        self._start = start
        self._alerts: dict[str, Alert] = {}
        self._state: dict[str, Step] = {}  # the last change of rate, contact and battery

    def shown(self, step: Step) -> list[Step]:
        """The steps that consumers get in place of this one."""
        if step.block is None and not step.end:
            return [step]
        if step.end > self._start + _SLACK_S or step.start >= self._start - _SLACK_S:
            self.is_over = True
            return [*self._lead_in(step.start), step]
        for alert in step.alerts:
            self._alerts[alert.name] = alert
        if isinstance(step.block, Rate | Notice):
            self._state[getattr(step.block, "name", "rate")] = step
        return []

    def _lead_in(self, t: float) -> list[Step]:
        still_on = [replace(a, at=t) for a in self._alerts.values() if a.state == "on"]
        state = [
            Step(step.block, t, t, statuses=[replace(s, t=t, at=t) for s in step.statuses])
            for step in self._state.values()
        ]
        return [Step(Gap(t, LEAD_IN), 0.0, t, alerts=still_on), *state]
