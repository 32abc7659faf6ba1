"""What is sent, and how several messages become one."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgmon.monitor.events import Priority

MOST_LINES = 20
_FOOTER = "ecgmon is research software, not a medical device."


@dataclass(frozen=True)
class Message:
    """News in words. `priority` is None for good news. Those of one `topic` keep their order."""

    title: str
    body: str
    priority: Priority | None
    topic: str = ""

    @property
    def rank(self) -> int:
        """0 for the most urgent."""
        return ("high", "medium", "low", None).index(self.priority)


def combined(messages: Sequence[Message], left_out: int) -> Message:
    """One message under the most urgent title. Every one of high priority is listed."""
    by_urgency = sorted(range(len(messages)), key=lambda n: (messages[n].rank, -n))
    kept = set(by_urgency[:MOST_LINES])
    lines = [m.body for n, m in enumerate(messages) if n in kept or m.priority == "high"]
    if unlisted := len(messages) - len(lines) + left_out:
        lines.append(f"{unlisted} more are not listed.")
    first = messages[by_urgency[0]]
    others = len(messages) - 1 + left_out
    title = first.title + (f" (and {others} more)" if others else "")
    return Message(title, "\n".join([*lines, _FOOTER]), first.priority)
