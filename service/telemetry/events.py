"""What a station, or a person, reports."""

import re
from datetime import UTC, datetime, tzinfo
from typing import Any, Literal, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo, available_timezones

from ...schemes.problems import suggestion
from ...solvers.errors import GridsageError

Quality: TypeAlias = Literal["good", "substituted", "uncertain", "invalid", "not_topical", "blocked"]

# In the order of a double point's values.
POSITIONS = ("transit", "open", "closed", "faulty")
# The source of events that were posted, and not read from a link.
POSTED = "api"


class EventError(GridsageError):
    """An event is malformed, or names what the scheme does not have."""


class Event(NamedTuple):
    """A point's new value. Times are seconds since 1970: `time` by the source's clock, and `received` by ours.

    A `snapshot` answers an interrogation: it tells how things stand, not that anything has just happened.
    A value of None with good quality withdraws what was known. Beside the kinds of point there are two of the
    service's own: `link`, with a link's new state, and `restart`.
    """

    point: str
    kind: str
    element: str
    value: Any
    quality: str = "good"
    time: float | None = None
    received: float = 0.0
    source: str = POSTED
    snapshot: bool = False


def iso(seconds: float | None) -> str | None:
    """A time as it is stored and sent: in UTC, and as text that sorts."""
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds")


def seconds(text: str | None) -> float | None:
    return None if text is None else datetime.fromisoformat(text).timestamp()


def listing(names: list[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def zone_named(name: str) -> tzinfo:
    """A time zone such as Europe/Kyiv, or an offset such as +02:00 for a clock that keeps no summer time."""
    try:
        if re.fullmatch(r"UTC|[+-]\d\d:?\d\d", name):
            return datetime.strptime(name.replace("UTC", "Z"), "%z").tzinfo or UTC
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = suggestion(name, available_timezones()) or "; write one such as Europe/Kyiv, UTC or +02:00"
        raise GridsageError(f"there is no time zone {name!r}{near}") from None
