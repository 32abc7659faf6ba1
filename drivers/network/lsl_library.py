"""Loading pylsl, and finding the streams that ecgmon can read."""

import re
from functools import cache
from typing import Any

from ecgmon.drivers.errors import InputError

OWN_PREFIX = "ecgmon-"  # of the source IDs of our outlets, which are never read back
_OF_THE_HEART = re.compile(r"e[ck]g|rr|rri|rr[ _-]?intervals?|ibi|r-r", re.IGNORECASE)


@cache
def pylsl() -> Any:
    """Raises InputError if it is not installed."""
    try:
        import pylsl
    except ImportError:
        raise InputError('LSL needs an extra. Install it: pip install "ecgmon[lsl]"') from None
    except RuntimeError:
        raise InputError("pylsl has no liblsl for this system. Install liblsl.") from None
    return pylsl


def numeric_streams(seconds: float) -> list[Any]:
    """Those that answer within this time."""
    found = pylsl().resolve_streams(seconds)
    return [s for s in found if s.channel_format() != pylsl().cf_string and not is_ours(s)]


def is_of_the_heart(stream: Any) -> bool:
    """Whether its type says that it holds an ECG or intervals."""
    return bool(_OF_THE_HEART.fullmatch(stream.type()))


def is_ours(stream: Any) -> bool:
    return bool(stream.source_id().startswith(OWN_PREFIX))
