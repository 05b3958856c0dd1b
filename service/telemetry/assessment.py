"""How things stand at one moment: the situation that the signals amount to, and what is doubtful in it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .point_state import SAID, TRIP_WINDOW, Signal, together, usable
from .scheme_points import Plant

# For how long a pulse that opened nothing is reported.
_NOT_OPENED = 300.0

# Bad news stands while its point cannot be trusted: unknown is not healthy.
ALARMS = ("failed", "maintenance", "blocked", "observed")
_OPENINGS = {
    "no_protection": "{} has opened, and no sound protection signal tells whether it tripped",
    "unseen": "{} was found open, so a trip cannot be ruled out",
    "unconfirmed": "{} is taken to have tripped, on its protection's signal alone",
    "standing": "{} is taken to have tripped, but its protection's signal is from earlier",
}


class Doubt(NamedTuple):
    point: str
    kind: str
    element: str
    reason: str
    text: str


@dataclass
class Burst:
    """The changes of state since the last picture was taken. `moved` has each element's last position."""

    first: float = math.inf
    last: float = 0.0
    events: int = 0
    tripped: dict[str, None] = field(default_factory=dict)
    moved: dict[str, str] = field(default_factory=dict)
    alarms: dict[str, str] = field(default_factory=dict)
    chattering: dict[str, None] = field(default_factory=dict)
    indicators: dict[str, bool] = field(default_factory=dict)
    cleared: set[str] = field(default_factory=set)


class Picture(NamedTuple):
    """How things stand. Time alone changes that at `expires`."""

    situation: dict[str, Any]
    doubts: list[Doubt]
    burst: Burst
    expires: float


def picture_of(plant: Plant, signals: dict[str, Signal], burst: Burst, now: float) -> Picture:
    positions = {signal.element: signal for signal in signals.values() if signal.kind == "position"}
    situation: dict[str, Any] = defaultdict(list, measured={}, indicators={}, facts={})
    doubts: list[Doubt] = []
    deadlines = [math.inf]
    for name, signal in signals.items():
        if not plant.has(signal.kind, signal.element):
            text = f"{name} is left out, as the scheme no longer has {signal.element}"
            doubts.append(Doubt(name, signal.kind, signal.element, "gone", text))
            continue
        point = plant.points.get(name)
        max_age = point.max_age * 3600 if point and point.max_age else None
        reason = signal.doubt(now, max_age)
        _enter(plant, signal, reason, situation)
        if reason and (point or signal.value is not False or reason != "stale"):
            doubts.append(Doubt(name, signal.kind, signal.element, reason, _sentence(name, signal, reason)))
        if trouble := _trip_doubt(signal, positions.get(signal.element), now):
            doubts.append(Doubt(name, signal.kind, signal.element, *trouble))
        if max_age:
            deadlines.append(signal.heard + max_age)
        if signal.operated:
            deadlines += [signal.operated[0] + TRIP_WINDOW, signal.operated[0] + _NOT_OPENED]
        deadlines.append(signal.chatters_until)
    tripped = situation["tripped"] = list(dict.fromkeys(situation["tripped"]))
    for key in "open", "closed":
        situation[key] = [name for name in situation[key] if name not in tripped]
    if not tripped:
        situation["indicators"] = {}
    found = {"scheme": plant.name} | {key: value for key, value in sorted(situation.items()) if value}
    return Picture(found, doubts, burst, min(each for each in deadlines if each > now))


def _enter(plant: Plant, signal: Signal, reason: str, situation: dict[str, Any]) -> None:
    kind, element, value, sound = signal.kind, signal.element, signal.value, usable(reason)
    if kind == "position":
        situation["tripped"] += [element] * (signal.opening in ("tripped", "standing"))
        if not sound:
            situation["unknown"].append(element)
        last_known = signal.steady if reason == "chatter" else value
        if last_known and last_known != plant.normal.get(element):
            situation[last_known].append(element)
    elif kind == "protection":
        situation["tripped"] += [element] * bool(signal.opening)
    elif kind == "indicator" and (sound or signal.held_for):
        situation["indicators"][element] = bool(value or signal.held_for)
    elif kind == "power" and sound:
        situation["measured"][element] = value
    elif kind == "fact" and value is not None and (sound or isinstance(value, bool)):
        situation["facts"][element] = value
    elif (kind in ALARMS and (value or reason == "chatter")) or (kind == "working" and value and sound):
        situation[kind].append(element)


def _trip_doubt(signal: Signal, position: Signal | None, now: float) -> tuple[str, str] | None:
    if signal.opening in _OPENINGS:
        return signal.opening, _OPENINGS[signal.opening].format(signal.element)
    if signal.operated and position and position.value == "closed":
        at, reclosed = signal.operated[0], position.unexplained and together(signal, position)
        if now >= at + TRIP_WINDOW and (signal.value or now < at + _NOT_OPENED) and not reclosed:
            return "not_opened", f"the protection of {signal.element} has operated, but it was not seen to open"
    return None


def _sentence(name: str, signal: Signal, reason: str) -> str:
    shown = {True: "on", False: "off"}[signal.value] if isinstance(signal.value, bool) else signal.value
    return f"{name} {SAID[reason]}" + f"; it was last {shown}" * (
        shown is not None and not usable(reason) and reason not in ("chatter", "left_over")
    )
