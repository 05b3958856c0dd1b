"""How things stand at one moment: the situation that the points amount to, and what is doubtful in it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .point_state import TRIP_WINDOW_SECONDS, PointState, together, usable
from .watched_scheme import WatchedScheme, max_age_seconds

# For how long a pulse that opened nothing is reported.
_NOT_OPENED_SECONDS = 300.0

# Bad news stands while its point cannot be trusted: unknown is not healthy.
ALARMS = ("failed", "maintenance", "blocked", "observed")
_POINT_DOUBTS = {
    "never_received": "has not been received",
    "link_lost": "is not known, as its link is lost",
    "stale": "is from before a restart, and is not yet confirmed",
    "invalid": "is invalid",
    "not_topical": "is not up to date",
    "blocked": "is blocked at the station",
    "uncertain": "is uncertain",
    "substituted": "was entered by hand",
    "transit": "shows the switch in transit",
    "faulty": "shows the switch both open and closed",
    "chatter": "chatters",
    "old": "is too old",
    "left_over": "was already on before this trip, and is left out",
}
_TRIP_DOUBTS = {
    "no_protection": "{} has opened, and no sound protection signal tells whether it tripped",
    "unseen": "{} was found open, so a trip cannot be ruled out",
    "unconfirmed": "{} is taken to have tripped, on its protection's signal alone",
    "standing": "{} is taken to have tripped, but its protection's signal is from earlier",
    "indicated": "{} is taken to have tripped, as a fault indicator came on when it opened",
    "not_opened": "the protection of {} has operated, but it was not seen to open",
}


class Doubt(NamedTuple):
    point: str
    kind: str
    element: str
    reason: str
    text: str


@dataclass
class Burst:
    """The changes of state since the last assessment. A dict of None is a set that keeps its order.

    `moved` has each switch's last position, `alarms` the kind of each element's alarm, and `cleared` the elements
    that a person has reported sound. `stuck` are the breakers that are newly seen to have let a fault through.
    """

    first: float = math.inf
    last: float = 0.0
    events: int = 0
    tripped: dict[str, None] = field(default_factory=dict)
    moved: dict[str, str] = field(default_factory=dict)
    alarms: dict[str, str] = field(default_factory=dict)
    chattering: dict[str, None] = field(default_factory=dict)
    indicators: dict[str, bool] = field(default_factory=dict)
    cleared: set[str] = field(default_factory=set)
    stuck: set[str] = field(default_factory=set)


class Assessment(NamedTuple):
    """How things stand. Time alone changes that at `expires`. `seen_closed` are switches with a trusted position."""

    situation: dict[str, Any]
    doubts: list[Doubt]
    burst: Burst
    expires: float
    seen_closed: set[str]


def assess(watched: WatchedScheme, states: dict[str, PointState], burst: Burst, now: float) -> Assessment:
    positions = {state.element: state for state in states.values() if state.kind == "position"}
    situation: dict[str, Any] = defaultdict(list, measured={}, indicators={}, facts={})
    doubts: list[Doubt] = []
    deadlines, seen_closed = [math.inf], set[str]()
    for name, state in states.items():
        if not watched.has(state.kind, state.element):
            if state.value is not False:
                text = f"{name} is left out, as the scheme no longer has {state.element}"
                doubts.append(Doubt(name, state.kind, state.element, "gone", text))
            continue
        point = watched.points.get(name)
        max_age = max_age_seconds(point) if point else None
        reason = state.doubt_at(now, max_age)
        _enter(watched, state, reason, situation)
        if state.value == "closed" and state.kind == "position" and usable(reason):
            seen_closed.add(state.element)
        # Nobody should have to post again, after each restart, every alarm that was ever taken back.
        if reason and (point or state.value is not False or reason != "stale"):
            doubts.append(Doubt(name, state.kind, state.element, reason, _sentence(name, state, reason)))
        if reason := _trip_doubt(state, positions.get(state.element), now):
            doubts.append(Doubt(name, state.kind, state.element, reason, _TRIP_DOUBTS[reason].format(state.element)))
        if max_age:
            deadlines.append(state.heard + max_age)
        if state.operated:
            deadlines += [state.operated[0] + TRIP_WINDOW_SECONDS, state.operated[0] + _NOT_OPENED_SECONDS]
        deadlines.append(state.chatters_until)
    for breaker, trip in _passed(watched, states, situation["tripped"]):
        situation["indicators"].setdefault(breaker, True)
        if breaker in seen_closed and breaker not in situation["closed"]:
            situation["closed"].append(breaker)
        if trip in burst.tripped or burst.alarms.get(breaker) == "protection":
            burst.stuck.add(breaker)
    expires = min(each for each in deadlines if each > now)
    return Assessment(_tidied(watched.name, situation), doubts, burst, expires, seen_closed)


def _enter(watched: WatchedScheme, state: PointState, doubt: str, situation: dict[str, Any]) -> None:
    kind, element, value, sound = state.kind, state.element, state.value, usable(doubt)
    if state.means_trip and element not in situation["tripped"]:
        situation["tripped"].append(element)
    if kind == "position":
        if not sound:
            situation["unknown"].append(element)
        last_known = state.steady if doubt == "chatter" else value
        if last_known and last_known != watched.normal.get(element):
            situation[last_known].append(element)
    elif kind == "indicator" and (sound or state.held_for):
        situation["indicators"][element] = bool(value or state.held_for)
    elif kind == "power" and sound:
        situation["measured"][element] = value
    elif kind == "fact" and value is not None and (sound or isinstance(value, bool)):
        situation["facts"][element] = value
    elif (kind in ALARMS and (value or doubt == "chatter")) or (kind == "working" and value and sound):
        situation[kind].append(element)


def _passed(watched: WatchedScheme, states: dict[str, PointState], tripped: list[str]) -> list[tuple[str, str]]:
    """Each breaker whose protection operated as another tripped, and that other. It has let the fault current pass."""
    if not tripped:
        return []
    trips = [state for state in states.values() if state.kind == "position" and state.means_trip]
    signals = (state for state in states.values() if state.operated and state.element not in tripped)
    return [
        (signal.element, trip.element)
        for signal in signals
        for trip in trips
        if watched.has(signal.kind, signal.element) and together(signal, trip)
    ]


def _tidied(scheme: str, situation: dict[str, Any]) -> dict[str, Any]:
    tripped = situation["tripped"]
    for key in "open", "closed":
        situation[key] = [name for name in situation[key] if name not in tripped]
    if not tripped:
        situation["indicators"] = {}
    return {"scheme": scheme} | {key: value for key, value in sorted(situation.items()) if value}


def _trip_doubt(state: PointState, position: PointState | None, now: float) -> str:
    if state.opening in _TRIP_DOUBTS:
        return state.opening
    if state.operated and position and position.value == "closed":
        at, reclosed = state.operated[0], position.unexplained and together(state, position)
        if now >= at + TRIP_WINDOW_SECONDS and (state.value or now < at + _NOT_OPENED_SECONDS) and not reclosed:
            return "not_opened"
    return ""


def _sentence(name: str, state: PointState, doubt: str) -> str:
    said = f"{name} {_POINT_DOUBTS[doubt]}"
    if state.value is None or usable(doubt) or doubt in ("chatter", "left_over"):
        return said
    last = ("on" if state.value else "off") if isinstance(state.value, bool) else state.value
    return f"{said}; it was last {last}"
