"""What a station, or a person, reports."""

from typing import Any, Literal, NamedTuple, TypeAlias

from ...solvers.errors import GridsageError

Quality: TypeAlias = Literal["good", "substituted", "uncertain", "invalid", "not_topical", "blocked"]

# With any other quality, the value is not used.
TRUSTED_QUALITIES = ("good", "substituted")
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

    @property
    def vouched(self) -> bool:
        """Whether it counts as a person's word, which settles a doubt even if it repeats the value."""
        return self.source == POSTED and not self.snapshot and self.quality in TRUSTED_QUALITIES

    @property
    def is_measurement(self) -> bool:
        return self.kind == "power" or (self.kind == "fact" and not isinstance(self.value, bool))
