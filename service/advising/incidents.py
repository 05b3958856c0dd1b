"""Bursts of events, collapsed into incidents."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from ..telemetry.assessment import ALARMS, Burst
from ..telemetry.events import iso, listing

# Events this many seconds apart, or less, belong to one incident.
QUIET = 30.0
MOST_ENDED = 20

_ALARM = {
    "failed": "has failed",
    "maintenance": "is out for maintenance",
    "blocked": "is blocked",
    "observed": "has occurred",
    "protection": "has a protection signal",
}


@dataclass
class Incident:
    """`tripped` and `lost` hold all that ever were so. `probability` is that of the cause, if it is inferred."""

    id: str
    started: float
    last: float
    ended: float | None = None
    events: int = 0
    tripped: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    moved: dict[str, str] = field(default_factory=dict)
    alarms: dict[str, str] = field(default_factory=dict)
    chattering: list[str] = field(default_factory=list)
    cause: str = ""
    probability: float | None = None
    standing: bool = False

    @property
    def kind(self) -> str:
        if self.tripped:
            return "trip" if self.standing or not self.moved.keys() <= set(self.tripped) else "reclosed"
        return "chatter" if self.chattering else "alarm" if self.alarms else "switching"

    @property
    def text(self) -> str:
        if self.tripped:
            said = [f"{listing(self.tripped)} tripped" + " and closed again" * (self.kind == "reclosed")]
            said += [f"{len(self.lost)} load{'s' * (len(self.lost) > 1)} lost supply"] * bool(self.lost)
        elif self.chattering:
            said = [f"{listing(self.chattering)} chattered"]
        else:
            alarms = [f"{name} {_ALARM[kind]}" for name, kind in self.alarms.items()]
            moves = [f"{name} {'opened' if to == 'open' else to}" for name, to in self.moved.items()]
            said = [listing(alarms + moves)]
        if self.cause and self.probability is not None:
            said.append(f"the likeliest cause is {self.cause} ({self.probability:.0%})")
        return "; ".join(said) + "."

    def shown(self) -> dict[str, Any]:
        times = {key: iso(getattr(self, key)) for key in ("started", "last", "ended")}
        named = {key: getattr(self, key) for key in ("events", "kind", "cause", "text", "tripped", "lost")}
        return {"id": self.id, **times, **named}


class Incidents:
    """Those that last, and the latest that have ended; oldest first."""

    def __init__(self, kept: dict[str, Any]) -> None:
        self.count: int = kept.get("count", 0)
        self.listed = [Incident(**each) for each in kept.get("listed", ())]

    def kept(self) -> dict[str, Any]:
        return {"count": self.count, "listed": [asdict(each) for each in self.listed]}

    def add(self, burst: Burst, acknowledged: Callable[[str], object]) -> Incident | None:
        """The incident that a burst belongs to, unless it is none's and not worth one of its own."""
        incident = self._continued(burst, acknowledged)
        if incident is None:
            if not (burst.tripped or burst.moved or burst.alarms or burst.chattering) or not burst.events:
                return None
            self.count += 1
            self.listed.append(incident := Incident(f"incident-{self.count}", burst.first, burst.last))
        incident.last, incident.events = burst.last, incident.events + burst.events
        incident.tripped = list(dict.fromkeys([*incident.tripped, *burst.tripped]))
        incident.chattering = list(dict.fromkeys([*incident.chattering, *burst.chattering]))
        incident.moved |= burst.moved
        incident.alarms |= burst.alarms
        return incident

    def recover(self, burst: Burst, situation: dict[str, Any], now: float) -> None:
        """Add to the burst the trouble that has no incident, as when the service was killed while it settled."""
        told = {name for each in self.listed if each.ended is None for name in (*each.tripped, *each.alarms)}
        tripped = {name: None for name in situation.get("tripped", ()) if name not in told}
        alarms = {name: kind for kind in ALARMS for name in situation.get(kind, ()) if name not in told}
        if tripped or alarms:
            burst.tripped, burst.alarms = tripped | burst.tripped, alarms | burst.alarms
            if not burst.events:
                burst.first, burst.last, burst.events = now, now, len(tripped) + len(alarms)

    def review(self, situation: dict[str, Any], now: float) -> float:
        """End those that are over. Returns when the next may be."""
        lasting = [each for each in self.listed if each.ended is None]
        for incident in lasting:
            incident.standing = any(name in situation.get("tripped", ()) for name in incident.tripped)
            alarmed = any(name in situation.get(kind, ()) for name, kind in incident.alarms.items())
            if not (incident.standing or alarmed) and now >= incident.last + QUIET:
                incident.ended = incident.last
        dropped = {each.id for each in [each for each in self.listed if each.ended is not None][:-MOST_ENDED]}
        self.listed = [each for each in self.listed if each.id not in dropped]
        return min((each.last + QUIET for each in lasting if each.last + QUIET > now), default=float("inf"))

    def _continued(self, burst: Burst, acknowledged: Callable[[str], object]) -> Incident | None:
        lasting = [each for each in reversed(self.listed) if each.ended is None] if burst.events else []
        # Fresh trouble must not hide in an incident that is old, or that the dispatcher has already dealt with.
        fresh = [each for each in lasting if burst.first - each.started <= QUIET and not acknowledged(each.id)]
        for incident in lasting:
            if burst.tripped:
                again = burst.tripped.keys() <= set(incident.tripped) and burst.first - incident.last <= QUIET
                fits = incident in fresh or (again and (incident.standing or not acknowledged(incident.id)))
            elif burst.alarms.items() - incident.alarms.items() or burst.chattering:
                fits = incident in fresh
            else:
                fits = incident.standing or burst.first - incident.last <= QUIET
            if fits:
                return incident
        return None
