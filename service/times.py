"""Times as the service holds them, in seconds since 1970, and as it stores and sends them, in ISO 8601."""

import re
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from ..schemes.problems import suggestion
from ..solvers.errors import GridsageError

# A time outside these years comes from a clock that was never set, or from a slip.
PLAUSIBLE_YEARS = range(1971, 3000)


def to_iso(seconds: float | None) -> str | None:
    """In UTC, and as text that sorts."""
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds")


def from_iso(text: str | None) -> float | None:
    return None if text is None else datetime.fromisoformat(text).timestamp()


def zone_named(name: str) -> tzinfo:
    """A time zone such as Europe/Kyiv, or an offset such as +02:00 for a clock that keeps no summer time."""
    try:
        if re.fullmatch(r"UTC|[+-]\d\d:?\d\d", name):
            return datetime.strptime(name.replace("UTC", "Z"), "%z").tzinfo or UTC
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        near = suggestion(name, available_timezones()) or "; write one such as Europe/Kyiv, UTC or +02:00"
        raise GridsageError(f"there is no time zone {name!r}{near}") from None
