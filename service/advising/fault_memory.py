"""Remembering where a fault may be, while the dispatcher switches around it.

The advisor is told that a trip came with the switches as they stand. That is no longer so once the plan is under
way, and closing the breaker would make it forget the fault altogether: its next plan could close onto it.
"""

from collections.abc import Callable, Container
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...kb.reading import Record
from ...schemes.wording import some
from ..telemetry.assessment import Burst, Doubt
from ..telemetry.point_state import TRIP_WINDOW_SECONDS

Ask = Callable[[Record], Record | None]
_POSITIONS = ("open", "closed", "unknown")
_EVIDENCE = ("indicators", "failed", "working", "maintenance", "blocked")


@dataclass
class Trip:
    """Breakers that tripped together, and how the other switches stood then.

    `cleared` are the suspects that have since been energised, or reported sound. `located` says that a failure which
    was reported is among its causes, and `standing` that the breakers are all still open.

    Indicators do not tell which trip set them, or which way the current went. So `earlier_indicators` are those that
    another trip had set, and `disturbed` says that fault current may have flowed again since this one. The suspects
    `added` after that may be those of another trip. `blocked` are the protections that were so at the trip.

    The journal stores the fields by their names.
    """

    breakers: list[str]
    positions: dict[str, list[str]]
    suspects: list[str] = field(default_factory=list)
    cleared: list[str] = field(default_factory=list)
    located: bool = False
    standing: bool = True
    earlier_indicators: list[str] = field(default_factory=list)
    disturbed: bool = False
    added: list[str] = field(default_factory=list)
    blocked: list[str] = field(default_factory=list)

    @property
    def remaining(self) -> list[str]:
        return [name for name in self.suspects if name not in self.cleared]

    def repeats(self, earlier: "Trip") -> bool:
        """A breaker that trips again on a trial has found the fault of its first trip, if it can have been no other."""
        same_fault = not earlier.remaining or (bool(self.suspects) and set(self.suspects) <= set(earlier.remaining))
        return same_fault and set(earlier.breakers) <= set(self.breakers)


class FaultMemory:
    """The trips whose fault has not been found or ruled out. `ask` gives an outline, or None for a refusal."""

    def __init__(self, ask: Ask, kept: list[Any]) -> None:
        self._ask, self._trips = ask, [Trip(**each) for each in kept]
        self._seen: Record = {}
        self._presumed: list[Trip] = []
        # When suspects were last given supply. A trip that follows at once shows that this cleared nothing.
        self._tried: dict[str, float] = {}
        # The loads that the last `amend` happened to find lost.
        self.lost: set[str] = set()

    def kept(self) -> list[Any]:
        return [asdict(trip) for trip in self._trips]

    def amend(self, situation: Record, burst: Burst) -> list[Doubt]:
        """Put into the situation, as failed, the suspects that the advisor could no longer find for itself."""
        seen = {key: situation[key] for key in ("scheme", "tripped", *_POSITIONS, *_EVIDENCE) if key in situation}
        self.lost = set()
        if seen != self._seen or burst.tripped or burst.cleared:
            were_on = [name for name, on in self._seen.get("indicators", {}).items() if on]
            self._seen = seen
            self._review(burst, [name for name in were_on if name not in burst.stuck])
        return self._presume(situation)

    def earlier_indicators(self, breakers: list[str]) -> set[str]:
        """Those that were on from another trip when the first of these breakers tripped."""
        earlier = [set(trip.earlier_indicators) for trip in self._trips if set(trip.breakers) <= set(breakers)]
        return set[str].intersection(*earlier) if earlier else set()

    def _presume(self, situation: Record) -> list[Doubt]:
        doubts = []
        for trip in self._presumed:
            later = {name for each in self._trips[self._trips.index(trip) + 1 :] for name in each.breakers}
            opened = [name for name in trip.breakers if name in situation.get("tripped", ()) and name not in later]
            situation["tripped"] = [name for name in situation.get("tripped", ()) if name not in opened]
            situation["open"] = [*situation.get("open", ()), *opened]
            new = [name for name in trip.remaining if name not in situation.get("failed", ())]
            situation["failed"] = [*situation.get("failed", ()), *new]
            cause = f"it may have tripped {some(trip.breakers)}, and has not been energised since"
            doubts += [
                Doubt(f"{name}.failed", "failed", name, "presumed", f"{name} is presumed faulty: {cause}")
                for name in new
            ]
        if not situation.get("tripped"):
            situation.pop("indicators", None)
        for key in [key for key, value in situation.items() if not value]:
            del situation[key]
        if "tripped" in situation and situation.keys() & {"open", "closed", "maintenance"}:
            situation["switched_since_trip"] = False
        return doubts

    def _review(self, burst: Burst, indicators_on: list[str]) -> None:
        tripped = self._seen.get("tripped", [])
        for trip in self._trips:
            still = [name for name in trip.breakers if name in tripped and name not in burst.tripped]
            trip.standing = trip.standing and still == trip.breakers
            trip.disturbed = trip.disturbed or bool(burst.tripped) or "closed" in burst.moved.values()
        # Of breakers that tripped together, those that stay open when one is closed are part of no new trip.
        known = {name for trip in self._trips for name in trip.breakers if name not in burst.tripped}
        for trip in self._trips:
            if trip.standing and not trip.located and not set(trip.suspects).intersection(self._seen.get("failed", ())):
                self._find_suspects(trip)
        if new := [name for name in tripped if name not in known]:
            self._recall(self._begin(new, indicators_on), burst)
        for trip in self._trips:
            self._narrow(trip, burst)
        self._trips = [trip for trip in self._trips if trip.remaining or set(trip.breakers) & set(tripped)]
        self._presumed = [trip for trip in self._trips if not self._evident(trip)]
        if len(self._trips) > 1 and self._hide_each_other():
            self._presumed = list(self._trips)

    def _hide_each_other(self) -> bool:
        """Whether the advisor misses a suspect of one trip, as another trip or its fault seems to account for it."""
        wanted = {name for trip in self._trips if trip not in self._presumed for name in trip.remaining}
        self._presume(question := dict(self._seen))
        answer = self._ask(question) if wanted else None
        found = [each["component"] for each in answer["suspects"]] if answer else []
        return not wanted <= {*found, *question.get("failed", ())}

    def _begin(self, breakers: list[str], indicators_on: list[str]) -> Trip:
        trip = Trip(breakers, self._positions(breakers), blocked=self._seen.get("blocked", []))
        if any(each.breakers != breakers or each.earlier_indicators for each in self._trips):
            trip.earlier_indicators = indicators_on
        self._find_suspects(trip)
        self._trips = [*(each for each in self._trips if not trip.repeats(each)), trip]
        return trip

    def _recall(self, trip: Trip, burst: Burst) -> None:
        """Bring back the suspects that were just tried, and that the trip alone does not point to."""
        if tried := [name for name, at in self._tried.items() if burst.first - at <= TRIP_WINDOW_SECONDS]:
            plain = self._suspects(trip, trip.positions, self._seen.get("indicators", {})) or []
            hidden = [name for name in tried if name not in (*plain, *trip.suspects)]
            energised = self._energised(replace(trip, suspects=hidden))
            if dark := [name for name in hidden if name not in energised]:
                trip.suspects, trip.disturbed = [*trip.suspects, *dark], True

    def _positions(self, breakers: list[str]) -> dict[str, list[str]]:
        positions = {key: [name for name in self._seen.get(key, ()) if name not in breakers] for key in _POSITIONS}
        others = (name for name in self._seen.get("tripped", ()) if name not in breakers)
        return positions | {"open": [*positions["open"], *others]}

    def _suspects(self, trip: Trip, positions: dict[str, list[str]], ignored: Container[str] = ()) -> list[str] | None:
        indicators = {name: on for name, on in self._seen.get("indicators", {}).items() if name not in ignored}
        question = self._seen | positions | {"tripped": trip.breakers, "indicators": indicators}
        failed = self._seen.get("failed", ())
        blocked = [*trip.blocked, *self._seen.get("blocked", ())]
        question |= {"blocked": blocked, "switched_since_trip": False}
        answer = self._ask(question) or self._ask(question | {"indicators": None})
        if answer is None:
            return None
        self.lost.update(answer["lost"])
        return [each["component"] for each in answer["suspects"] if each["component"] not in failed]

    def _find_suspects(self, trip: Trip) -> None:
        """An indicator may report late. After a disturbance it can add suspects, but no longer rule one out."""
        if (suspects := self._suspects(trip, trip.positions, trip.earlier_indicators)) is not None:
            added = [name for name in suspects if name not in trip.suspects] if trip.disturbed else []
            trip.suspects, trip.added = [*trip.suspects, *added] if trip.disturbed else suspects, [*trip.added, *added]

    def _narrow(self, trip: Trip, burst: Burst) -> None:
        if found := [name for name in trip.remaining if name in self._seen.get("failed", ())]:
            if set(found) <= set(trip.added):
                trip.suspects, trip.added = [name for name in trip.suspects if name not in trip.added], []
            else:
                # Breakers that tripped together may have had a fault each.
                still = self._suspects(trip, trip.positions, trip.earlier_indicators)
                kept = set(trip.suspects if still is None else still).difference(found)
                trip.suspects, trip.located = [name for name in trip.suspects if name in kept], True
        sound = {*burst.cleared, *self._seen.get("working", ())}
        trip.cleared += [name for name in trip.remaining if name in sound]
        if trip.remaining and not (trip.standing and self._positions(trip.breakers) == trip.positions):
            trip.cleared += (energised := self._energised(trip))
            self._tried |= dict.fromkeys(energised, burst.last)

    def _energised(self, trip: Trip) -> list[str]:
        """The suspects whose fault would trip something, however the switches of unknown position stand."""
        opened = [each for key in ("open", "tripped", "unknown") for each in self._seen.get(key, ())]
        # Work may have been parted from supply at switches that nobody reports.
        work = self._seen.get("maintenance", [])
        if self._positions(trip.breakers) == trip.positions and not (work or set(opened).intersection(trip.breakers)):
            return trip.remaining
        closed = [name for name in self._seen.get("closed", ()) if name not in opened]
        question = {"scheme": self._seen["scheme"], "open": opened, "closed": closed, "maintenance": work}
        # One question rules out most of them.
        dead = set((self._ask(question) or {}).get("network", {}).get("dead", ()))
        doubtful = (name for name in trip.remaining if name not in dead)
        return [name for name in doubtful if (self._ask(question | {"failed": [name]}) or {}).get("tripped")]

    def _evident(self, trip: Trip) -> bool:
        """Whether the advisor, given the switches as they stand now, still comes to the same suspects."""
        if not trip.standing or not set(trip.blocked) <= set(self._seen.get("blocked", ())):
            return False
        positions = self._positions(trip.breakers)
        as_it_began = not (trip.cleared or trip.located or trip.disturbed or trip.earlier_indicators)
        if as_it_began and positions == trip.positions:
            return True
        suspects = self._suspects(trip, positions)
        return suspects is not None and set(suspects) == set(trip.remaining)
