"""The last that was heard of each point, and how far it can be trusted."""

import math
from dataclasses import dataclass, field
from typing import Any

from .events import POSTED, Event

# A point that changes this often within the window chatters, until it has been still for the hold time. A recloser
# that makes four attempts changes nine times.
CHATTER_CHANGES, CHATTER_WINDOW, CHATTER_HOLD = 10, 30.0, 15.0
# A protection's signal and its breaker's opening belong together if they are at most this many seconds apart.
TRIP_WINDOW = 5.0
# An indicator that has been on for this many seconds with nothing tripped says nothing of the next trip.
LEFT_OVER = 60.0

SAID = {
    "never_received": "has not been received",
    "link_lost": "is not known, as its link is lost",
    "stale": "is from before a restart, and is not yet confirmed",
    "invalid": "is invalid",
    "not_topical": "is not up to date",
    "blocked": "is blocked at the station",
    "uncertain": "is uncertain",
    "substituted": "was entered by hand at the station",
    "transit": "shows the switch in transit",
    "faulty": "shows the switch both open and closed",
    "chatter": "chatters",
    "old": "is too old",
    "left_over": "was already on before this trip, and is left out",
}
# With these doubts the value is still the best that there is.
_USABLE = ("", "stale", "substituted")


@dataclass
class Signal:
    """`value` is the last that could be trusted, and `fault` says why the latest report could not, if so.

    `changed` and `changed_at_source` are when it took that value; `heard` is when it was last reported.
    """

    kind: str
    element: str
    value: Any = None
    fault: str = "never_received"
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

    def take(self, event: Event) -> bool:
        """Whether the event changes the trusted value."""
        self.source, self.heard, self.stale = event.source, event.received, False
        if event.quality not in ("good", "substituted"):
            self.fault = event.quality
            return False
        if self.kind == "position" and event.value in ("transit", "faulty"):
            self.fault = event.value
            return False
        self.fault = "" if event.quality == "good" else event.quality
        if event.value == self.value:
            return False
        if event.snapshot or self.value is None:
            self.steady = event.value
        elif event.received - self.changed > CHATTER_WINDOW:
            self.steady = self.value
        self.value, self.changed, self.changed_at_source = event.value, event.received, event.time
        return True

    def count_change(self, event: Event) -> bool:
        """Whether this change sets the point chattering."""
        # Events that a station has buffered arrive together, but did not happen together.
        at = event.received if event.time is None else event.time
        self.changes = [*self.changes[1 - CHATTER_CHANGES :], at]
        already = self.chatters(event.received)
        if already or (len(self.changes) == CHATTER_CHANGES and abs(at - self.changes[0]) <= CHATTER_WINDOW):
            self.chatters_until = event.received + CHATTER_HOLD
            return not already
        return False

    def chatters(self, now: float) -> bool:
        return now < self.chatters_until

    def doubt(self, now: float, max_age_seconds: float | None) -> str:
        """A key of SAID, or nothing if the value is sound."""
        if self.chatters(now) and self.fault != "link_lost":
            return "chatter"
        if self.fault not in _USABLE:
            return self.fault
        if self.left_over:
            return "left_over"
        if max_age_seconds and now >= self.heard + max_age_seconds:
            return "old"
        return "stale" if self.stale else self.fault


def usable(doubt: str) -> bool:
    return doubt in _USABLE


def together(protection: Signal, position: Signal) -> bool:
    """Whether the protection operated about when the switch moved: by the station's clock, if both have its time."""
    received, at_source = protection.operated or (math.inf, None)
    if at_source is not None and position.changed_at_source is not None and protection.source == position.source:
        return abs(at_source - position.changed_at_source) <= TRIP_WINDOW
    return abs(received - position.changed) <= TRIP_WINDOW
