"""Bursts of events, collapsed into incidents."""

import math
from collections.abc import Container
from dataclasses import asdict, dataclass, field
from typing import Any

from ...schemes.wording import joined, plural, some
from ..telemetry.assessment import ALARMS, Burst
from ..times import to_iso

# Events this far apart, or less, belong to one incident.
QUIET_SECONDS = 30.0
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
    """`tripped` and `lost` hold all that ever were so. `probability` is that of the cause, if it is inferred.

    `standing` says that one of its breakers is still tripped. The journal stores the fields by their names.
    """

    id: str
    started: float
    updated: float
    ended: float | None = None
    event_count: int = 0
    tripped: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    moved: dict[str, str] = field(default_factory=dict)
    alarms: dict[str, str] = field(default_factory=dict)
    chattering: list[str] = field(default_factory=list)
    cause: str | None = None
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
            what = f"{some(self.tripped)} tripped{' and closed again' if self.kind == 'reclosed' else ''}"
        elif self.chattering:
            what = f"{some(self.chattering)} chattered"
        else:
            alarms = [f"{name} {_ALARM[kind]}" for name, kind in self.alarms.items()]
            what = some(alarms + [f"{name} {'opened' if to == 'open' else to}" for name, to in self.moved.items()])
        lost = f"{plural(len(self.lost), 'load')} lost supply" if self.lost else ""
        inferred = (
            self.probability is not None and f"the likeliest cause is {self.cause} ({_percent(self.probability)})"
        )
        return f"{joined(what, lost, inferred or '')}."

    def shown(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "kind": self.kind,
            "text": self.text,
            "started": to_iso(self.started),
            "updated": to_iso(self.updated),
            "ended": to_iso(self.ended),
            "event_count": self.event_count,
            "tripped": self.tripped,
            "lost": self.lost,
            "cause": self.cause,
            "probability": self.probability,
        }


def _percent(probability: float) -> str:
    """Rounding must not make a cause look certain, or impossible."""
    return "over 99%" if 0.99 < probability < 1 else "under 1%" if 0 < probability < 0.01 else f"{probability:.0%}"


class Incidents:
    """Those that last, and the latest that have ended; oldest first."""

    def __init__(self, kept: dict[str, Any]) -> None:
        self.count: int = kept.get("count", 0)
        self.listed = [Incident(**each) for each in kept.get("listed", ())]

    def kept(self) -> dict[str, Any]:
        return {"count": self.count, "listed": [asdict(each) for each in self.listed]}

    def add(self, burst: Burst, acknowledged: Container[str]) -> Incident | None:
        """The incident that a burst continues or begins, or None if it is not worth one."""
        incident = self._continued(burst, acknowledged)
        if incident is None:
            if not (burst.tripped or burst.moved or burst.alarms or burst.chattering) or not burst.events:
                return None
            self.count += 1
            self.listed.append(incident := Incident(f"incident-{self.count}", burst.first, burst.last))
        incident.updated, incident.event_count = burst.last, incident.event_count + burst.events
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
            if not (incident.standing or alarmed) and now >= incident.updated + QUIET_SECONDS:
                incident.ended = incident.updated
        forgotten = [each.id for each in self.listed if each.ended is not None][:-MOST_ENDED]
        self.listed = [each for each in self.listed if each.id not in forgotten]
        return min(
            (each.updated + QUIET_SECONDS for each in lasting if each.updated + QUIET_SECONDS > now), default=math.inf
        )

    def _continued(self, burst: Burst, acknowledged: Container[str]) -> Incident | None:
        lasting = [each for each in reversed(self.listed) if each.ended is None] if burst.events else []
        # Fresh trouble must not hide in an incident that is old, or that the dispatcher has already dealt with.
        fresh = [
            each for each in lasting if burst.first - each.started <= QUIET_SECONDS and each.id not in acknowledged
        ]
        for incident in lasting:
            if burst.tripped:
                again = (
                    burst.tripped.keys() <= set(incident.tripped) and burst.first - incident.updated <= QUIET_SECONDS
                )
                fits = incident in fresh or (again and (incident.standing or incident.id not in acknowledged))
            elif burst.alarms.items() - incident.alarms.items() or burst.chattering:
                fits = incident in fresh
            else:
                fits = incident.standing or burst.first - incident.updated <= QUIET_SECONDS
            if fits:
                return incident
        return None
