"""The last that was heard of a point, and how far it can be trusted."""

import math
from dataclasses import dataclass, field
from typing import Any

from .events import POSTED, TRUSTED_QUALITIES, Event

# A point that changes this often within the window chatters, until it has been still for the hold time. A recloser
# that makes four attempts changes nine times.
CHATTER_CHANGES, CHATTER_WINDOW_SECONDS, CHATTER_HOLD_SECONDS = 10, 30.0, 15.0
# A protection's signal and its breaker's opening belong together if they are at most this far apart.
TRIP_WINDOW_SECONDS = 5.0

# With these doubts the value is still the best that there is.
_USABLE = ("", "stale", "substituted")


@dataclass
class PointState:
    """`value` is the last that could be trusted, and `doubt` says what was wrong with the latest report, if anything.

    `changed` and `changed_at_source` are when it took that value; `heard` is when it was last reported.
    The journal stores the fields by their names, so a new one needs a default, and none may be renamed.
    """

    kind: str
    element: str
    value: Any = None
    doubt: str = "never_received"
    source: str = POSTED
    heard: float = 0.0
    changed: float = 0.0
    changed_at_source: float | None = None
    stale: bool = False
    changes: list[float] = field(default_factory=list)
    chatters_until: float = 0.0
    # The value that it had before its latest run of changes: all that is known of it while it chatters.
    steady: Any = None
    # Of a position: "tripped", or why a trip cannot be ruled out. Of a protection: "unconfirmed" while its breaker's
    # position is not known.
    opening: str = ""
    # Of a position: whether its last opening had no protection signal to go with it.
    unexplained: bool = False
    # Of a protection: its last operation as (received, at the source), until an opening accounts for it.
    operated: tuple[float, float | None] | None = None
    # Of an indicator that has reset itself: the trips for which it still counts.
    held_for: list[str] = field(default_factory=list)
    # Of an indicator: whether it was still on from an earlier fault when the latest trip came.
    left_over: bool = False

    @property
    def means_trip(self) -> bool:
        """Whether the point's switch is taken to stand tripped."""
        return self.opening in ("tripped", "standing", "unconfirmed", "indicated")

    def take(self, event: Event) -> bool:
        """Whether the event changes the trusted value."""
        self.source, self.heard, self.stale = event.source, event.received, False
        if event.quality not in TRUSTED_QUALITIES:
            self.doubt = event.quality
            return False
        if self.kind == "position" and event.value in ("transit", "faulty"):
            self.doubt = event.value
            return False
        self.doubt = "" if event.quality == "good" else event.quality
        if event.value == self.value:
            return False
        if event.snapshot or self.value is None:
            self.steady = event.value
        elif event.received - self.changed > CHATTER_WINDOW_SECONDS:
            self.steady = self.value
        self.value, self.changed, self.changed_at_source = event.value, event.received, event.time
        return True

    def count_change(self, event: Event) -> bool:
        """Whether this change sets the point chattering."""
        # Events that a station has buffered arrive together, but did not happen together.
        at = event.received if event.time is None else event.time
        self.changes = [*self.changes[1 - CHATTER_CHANGES :], at]
        already = self.chatters(event.received)
        if already or (len(self.changes) == CHATTER_CHANGES and abs(at - self.changes[0]) <= CHATTER_WINDOW_SECONDS):
            self.chatters_until = event.received + CHATTER_HOLD_SECONDS
            return not already
        return False

    def chatters(self, now: float) -> bool:
        return now < self.chatters_until

    def doubt_at(self, now: float, max_age_seconds: float | None) -> str:
        """The gravest reason to doubt the value, or nothing if it is sound."""
        if self.chatters(now) and self.doubt != "link_lost":
            return "chatter"
        if not usable(self.doubt):
            return self.doubt
        if self.left_over:
            return "left_over"
        if max_age_seconds and now >= self.heard + max_age_seconds:
            return "old"
        return "stale" if self.stale else self.doubt


def usable(doubt: str) -> bool:
    return doubt in _USABLE


def together(protection: PointState, position: PointState) -> bool:
    """Whether the protection operated about when the switch moved: by the station's clock, if both have its time."""
    received, at_source = protection.operated or (math.inf, None)
    if at_source is not None and position.changed_at_source is not None and protection.source == position.source:
        return abs(at_source - position.changed_at_source) <= TRIP_WINDOW_SECONDS
    return abs(received - position.changed) <= TRIP_WINDOW_SECONDS
