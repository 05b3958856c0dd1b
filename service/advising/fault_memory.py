"""Remembering where a fault may be, while the dispatcher switches around it.

The advisor takes a trip to have happened with the switches as they stand. That is no longer so once the plan is under
way, and closing the breaker would make it forget the fault altogether: its next plan could close onto it.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from ..journal import Record
from ..telemetry.assessment import Burst, Doubt
from ..telemetry.events import listing

Ask = Callable[[Record], Record | None]
_POSITIONS = ("open", "closed", "unknown")
_EVIDENCE = ("indicators", "failed", "working", "maintenance")


@dataclass
class Trip:
    """Breakers that tripped together, and how the other switches stood then.

    `cleared` are the suspects that have since been energised, or reported sound. `located` says that a failure which
    was reported explains the trip.
    """

    breakers: list[str]
    positions: dict[str, list[str]]
    suspects: list[str] = field(default_factory=list)
    cleared: list[str] = field(default_factory=list)
    located: bool = False
    standing: bool = True

    @property
    def remaining(self) -> list[str]:
        return [name for name in self.suspects if name not in self.cleared]


class Suspicion:
    def __init__(self, ask: Ask, kept: list[Any]) -> None:
        self._ask, self._trips = ask, [Trip(**each) for each in kept]
        self._seen: Record = {}
        self._presumed: list[Trip] = []
        # The loads that the last `amend` happened to find lost.
        self.lost: set[str] = set()

    def kept(self) -> list[Any]:
        return [asdict(trip) for trip in self._trips]

    def amend(self, situation: Record, burst: Burst) -> list[Doubt]:
        """Put into the situation, as failed, the suspects that the advisor could no longer find for itself."""
        seen = {key: situation[key] for key in ("scheme", "tripped", *_POSITIONS, *_EVIDENCE) if key in situation}
        self.lost = set()
        if seen != self._seen or burst.tripped or burst.cleared:
            self._seen = seen
            self._review(burst)
        doubts = []
        for trip in self._presumed:
            opened = trip.breakers if trip.standing else []
            situation["tripped"] = [name for name in situation.get("tripped", ()) if name not in opened]
            situation["open"] = [*situation.get("open", ()), *opened]
            situation["failed"] = [*situation.get("failed", ()), *trip.remaining]
            cause = f"it may have tripped {listing(trip.breakers)}, and has not been energised since"
            doubts += [
                Doubt(f"{name}.failed", "failed", name, "presumed", f"{name} is presumed faulty: {cause}")
                for name in trip.remaining
            ]
        for key in [key for key, value in situation.items() if not value] + ["indicators"] * (
            not situation.get("tripped")
        ):
            situation.pop(key, None)
        return doubts

    def _review(self, burst: Burst) -> None:
        tripped = self._seen.get("tripped", [])
        for trip in self._trips:
            still = [name for name in trip.breakers if name in tripped and name not in burst.tripped]
            trip.standing = trip.standing and still == trip.breakers
        # Of breakers that tripped together, those that stay open when one is closed are part of no new trip.
        known = {name for trip in self._trips for name in trip.breakers if name not in burst.tripped}
        for trip in self._trips:
            if trip.standing and not trip.located and not set(trip.suspects).intersection(self._seen.get("failed", ())):
                self._weigh(trip)
        if new := [name for name in tripped if name not in known]:
            self._begin(new)
        for trip in self._trips:
            self._narrow(trip, burst)
        self._trips = [trip for trip in self._trips if trip.remaining or set(trip.breakers) & set(tripped)]
        self._presumed = [trip for trip in self._trips if not self._evident(trip)]

    def _begin(self, breakers: list[str]) -> None:
        trip = Trip(breakers, self._positions(breakers))
        self._weigh(trip)
        # A breaker that trips again on a trial has found the fault of its first trip.
        self._trips = [
            each
            for each in self._trips
            if not (
                set(each.breakers) <= set(breakers) and (set(each.suspects) & set(trip.suspects) or not each.remaining)
            )
        ]
        self._trips.append(trip)

    def _positions(self, breakers: list[str]) -> dict[str, list[str]]:
        positions = {key: [name for name in self._seen.get(key, ()) if name not in breakers] for key in _POSITIONS}
        others = (name for name in self._seen.get("tripped", ()) if name not in breakers)
        return positions | {"open": [*positions["open"], *others]}

    def _suspects(self, trip: Trip, positions: dict[str, list[str]]) -> list[str] | None:
        question = self._seen | positions | {"tripped": trip.breakers, "ac": False}
        answer = self._ask(question) or self._ask(question | {"indicators": None})
        failed = self._seen.get("failed", ())
        if answer is None:
            return None
        self.lost.update(answer["lost"])
        return [each["component"] for each in answer["suspects"] if each["component"] not in failed]

    def _weigh(self, trip: Trip) -> None:
        if (suspects := self._suspects(trip, trip.positions)) is not None:
            trip.suspects = suspects

    def _narrow(self, trip: Trip, burst: Burst) -> None:
        if set(trip.suspects).intersection(self._seen.get("failed", ())):
            trip.suspects, trip.located = [], True
        sound = {*burst.cleared, *self._seen.get("working", ())}
        trip.cleared += [name for name in trip.remaining if name in sound]
        if trip.remaining and not trip.standing:
            trip.cleared += self._energised(trip)

    def _energised(self, trip: Trip) -> list[str]:
        """The suspects whose fault would trip something, however the switches of unknown position stand."""
        opened = [each for key in ("open", "tripped", "unknown") for each in self._seen.get(key, ())]
        if self._positions(trip.breakers) == trip.positions and not set(opened).intersection(trip.breakers):
            return trip.remaining
        closed = [name for name in self._seen.get("closed", ()) if name not in opened]
        question = {"scheme": self._seen["scheme"], "open": opened, "closed": closed, "ac": False}
        # One question rules out most of them.
        dead = set((self._ask(question) or {}).get("network", {}).get("dead", ()))
        doubtful = (name for name in trip.remaining if name not in dead)
        return [name for name in doubtful if (self._ask(question | {"failed": [name]}) or {}).get("tripped")]

    def _evident(self, trip: Trip) -> bool:
        """Whether the advisor, given the switches as they stand now, still comes to the same suspects."""
        if not trip.standing:
            return False
        positions = self._positions(trip.breakers)
        if positions == trip.positions and not (trip.cleared or trip.located):
            return True
        return set(self._suspects(trip, positions) or ()) == set(trip.remaining)
