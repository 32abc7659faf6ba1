"""Paced breathing on the live page: what it shows, and what it may ask for."""

from collections.abc import Callable

from ecgmon.monitor import wording
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.session.paced import IN_SHARE, SHOWN_S
from ecgmon.monitor.web.messages import Message, singles

PACED_ACTIONS: dict[str, Callable[[Session, Message], str | None]] = {
    "pace_slower": lambda session, _: session.pacer.change_rate(-1),
    "pace_faster": lambda session, _: session.pacer.change_rate(1),
    "start_search": lambda session, _: session.pacer.start_search(),
    "stop_search": lambda session, _: session.pacer.stop_search(),
}


def paced_figures(session: Session, wall: float) -> Message:
    """The page moves the pacer on from `phase` by its own clock."""
    pacer = session.pacer
    reading = pacer.reading(session.why_no_rate)
    return {
        "rate": pacer.rate,
        "phase": pacer.phase(wall),
        "inShare": IN_SHARE,
        "swing": wording.number(reading.swing, 1),
        "remark": reading.remark,
        "seconds": SHOWN_S,
        "times": singles(reading.times - session.now),
        "rates": singles(reading.rates),
        "searching": pacer.searching,
        "status": reading.status,
        "lines": [line._asdict() for line in reading.lines],
    }
